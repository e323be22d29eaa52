import numpy as np
import xarray as xr

from finescale.common.notices import collecting
from finescale.study.analysis import Study
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs.days import film
from tests.study.made_up import write_grid


def test_a_frame_holds_the_observed_day_beside_a_generator_and_quantile_mapping(tmp_path):
    path = write_grid(tmp_path / "grid.nc", lon=np.arange(4.0), lat=45 + np.arange(4.0))
    keys = {"variable": "temperature", "train": [2000, 2002], "target": [2003, 2004], "methods": ["delta", "xstar"]}
    study = Study.of(keys | {"observations": {"files": str(path)}, "models": {"perfect": {"upscale": 2}}})
    with collecting():
        found = film(View(study, choices={"year": "2004"}))
    cards = found.frame(found.dates.index("3 March"))
    titles = ["Observed, 2004", "Xstar, 2004, free-running", "Quantile mapping, 2004, free-running"]
    assert [card.title for card in cards] == titles and len({card.content.scale for card in cards}) == 1
    (stored,) = xr.load_dataset(path).sel(time="2004-03-03").data_vars.values()
    np.testing.assert_allclose(cards[0].content.values, stored.values.ravel() - 273.15, atol=1e-4)
