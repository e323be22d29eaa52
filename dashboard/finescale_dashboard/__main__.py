"""`python -m finescale_dashboard`."""

import sys

from finescale_dashboard.serve import main

if __name__ == "__main__":
    sys.exit(main())
