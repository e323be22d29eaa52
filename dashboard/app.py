"""What `panel serve dashboard/app.py` runs."""

from finescale_dashboard.server.command import page_from_arguments

page_from_arguments().servable()
