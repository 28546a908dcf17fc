"""Speed and memory against their targets. `make bench` runs them; no test is ever timed."""
