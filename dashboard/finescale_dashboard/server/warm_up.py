"""Fitting the first page while the browser is still starting."""

from contextlib import suppress

from finescale.study.analysis import InputError, collecting
from finescale_dashboard.state.view import View
from finescale_dashboard.state.visitor import ServerSettings
from finescale_dashboard.tabs import TABS
from finescale_dashboard.widgets.headline import headline
from finescale_dashboard.widgets.picker import relief


def warm_up(site: ServerSettings) -> None:
    with collecting(), suppress(InputError):  # the page will meet the same error, and show it
        view = View(site.open(""))
        relief(view)
        TABS[0].cards(view)
        headline(view)
