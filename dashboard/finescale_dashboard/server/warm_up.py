"""Fitting the first page while the browser is still starting."""

import threading
from contextlib import suppress

from finescale.study.analysis import InputError, collecting
from finescale_dashboard.server.settings import ServerSettings
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs import RESULT_TABS
from finescale_dashboard.tabs.later import postponing
from finescale_dashboard.widgets.catchment_picker import relief
from finescale_dashboard.widgets.headline import headline

FIRST_PAGE_DRAWN = threading.Event()
_PATIENCE_SECONDS = 15.0
"""The longest that the cores are left to the first page, which nobody may open."""


def warm_up(server: ServerSettings) -> None:
    """Compute what the opening page shows first, so that its visitor finds it in the cache."""
    with collecting(), suppress(InputError):  # the page will meet the same error, and show it
        view = View(server.open(""))
        relief(view)
        view.check_size()
        with postponing():
            RESULT_TABS[0].cards(view)
        headline(view)
        # A page that was read from disk has loaded no compiled code, and the first change shouldn't wait for that.
        FIRST_PAGE_DRAWN.wait(_PATIENCE_SECONDS)
        view.subject.simulate(0)
