"""A projection is added to a download of seNorge. Both come from stand-ins on loopback."""

from contextlib import closing

import pytest

from finescale.common.errors import InputError
from finescale.common.notices import collecting
from finescale.study.analysis import evaluate
from finescale.study.analysis.fetching import NorwayRun
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs.data.download import DownloadOrder
from finescale_dashboard.tabs.data.projection_download import ProjectionOrder
from tests.data.download.model_servers import Projections
from tests.data.download.servers import services

PROJECTION = ProjectionOrder(NorwayRun("mpi-r1i1p1-cclm", "rcp45"), (2071, 2072))


@pytest.fixture(autouse=True)
def met(monkeypatch):
    with services(range(2000, 2003), 16) as (met, _), closing(Projections(16, True)) as projections, collecting():
        monkeypatch.setenv("FINESCALE_NORWAY_PROJECTIONS_URL", projections.address)
        yield met


def test_the_future_years_can_be_simulated(allowed):
    studies = DownloadOrder(("Gaulfoss",), ("temperature",), (2000, 2002), PROJECTION).fetch(None, allowed, print)
    model = PROJECTION.fetch(studies, allowed, print)
    view = View(allowed.study(studies[0]).changed(target=(2071, 2072)), model=model)
    assert view.reference.model == model
    assert evaluate(view.reference.simulated).days.period == (2071, 2072)


def test_years_that_the_projection_lacks_are_refused_before_any_download(allowed, met):
    with pytest.raises(InputError, match=r"1971 to 2100.*First year"):
        DownloadOrder(("Gaulfoss",), ("temperature",), (1960, 2002), PROJECTION).fetch(None, allowed, print)
    assert met.requests == []
