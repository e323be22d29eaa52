"""Fitting the first page while the browser is still starting."""

from contextlib import suppress

from finescale.common.errors import InputError
from finescale.common.notices import collecting
from finescale_dashboard.state import Site
from finescale_dashboard.view import View
from finescale_dashboard.views.headline import headline
from finescale_dashboard.views.picker import relief
from finescale_dashboard.views.tabs import TABS


def warm_up(site: Site) -> None:
    with collecting(), suppress(InputError):  # the page will meet the same error, and show it
        view = View(site.open(""))
        relief(view)
        TABS[0].cards(view)
        headline(view)
