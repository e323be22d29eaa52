"""`python -m finescale`."""

import sys

from finescale.cli import main

if __name__ == "__main__":
    sys.exit(main())
