name: local
about: "One trial at a time in this process, so that timings mean something"
