"""`python -m experiments.regress`."""

import sys

from experiments.regress.cli import main

if __name__ == "__main__":
    sys.exit(main())
