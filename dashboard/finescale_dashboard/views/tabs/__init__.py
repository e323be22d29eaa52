"""The tabs, in their order on the page."""

from finescale_dashboard.views.tabs import compare

TABS = (compare.TAB,)
