"""`python -m finescale_dashboard`."""

import sys

from finescale_dashboard.server.command import main

if __name__ == "__main__":
    sys.exit(main())
