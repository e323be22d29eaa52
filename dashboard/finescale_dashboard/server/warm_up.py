"""Fitting the first page while the browser is still starting."""

from contextlib import suppress

from finescale.study.analysis import InputError, collecting
from finescale_dashboard.server.settings import ServerSettings
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs import RESULT_TABS
from finescale_dashboard.widgets.catchment_picker import relief
from finescale_dashboard.widgets.headline import headline


def warm_up(server: ServerSettings) -> None:
    """Compute what the opening page shows, so that the first visitor finds it in the cache."""
    with collecting(), suppress(InputError):  # the page will meet the same error, and show it
        view = View(server.open(""))
        relief(view)
        RESULT_TABS[0].cards(view)
        headline(view)
