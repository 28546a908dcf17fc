"""The command line: `python -m nysbench --help`."""

import sys

if __name__ == "__main__":
    try:
        from nysbench.harness.cli import main
    except KeyboardInterrupt:
        sys.exit(130)
    sys.exit(main())
