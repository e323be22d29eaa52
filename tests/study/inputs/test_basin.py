import numpy as np
import pytest

from finescale.common.errors import InputError
from finescale.common.notices import collecting
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.inputs.basin import Basin
from tests.studies import winter


def test_gaulfoss_is_followed_outside_the_calibration(shared):
    folder = shared / "data/trondelag"
    observations = {"files": str(folder / "gaulfoss_122.9_daily_1958_2019.csv")}
    runoff = {"discharge": str(folder / "discharge_m3s_1985_2014.csv"), "gauge": "Gaulfoss", "area": 3086}
    keys = {"variables": ["tas", "pr"], "train": [1988, 1997], "folds": 2}
    with collecting():
        fit = evaluate(Basin(Study.of(keys | {"observations": observations, "runoff": runoff}), "all").fit)
    assert min(fit.test_years) == 1998 and fit.kge(fit.test_years) > 0.85


def test_an_outline_gives_the_area_and_the_cells():
    keys = {"variables": ["tas", "pr"], "train": [1957, 1958], "folds": 2, "observations": {"demo": True}}
    tables = {"catchments": {"select": ["Kjeldstad"]}, "models": {"cool": {"demo": "cool"}}}
    basin = Basin(Study.of(keys | tables), "Kjeldstad")
    with collecting():
        areas = evaluate(basin.cell_areas)
    assert basin.square_km == pytest.approx(areas.sum(), rel=0.02)
    assert np.count_nonzero(areas) < len(areas) / 2


def test_part_of_the_year_is_refused(shared):
    with collecting(), pytest.raises(InputError, match="need the whole year"):
        evaluate(Basin(winter(shared, ["tas", "pr"], models={}, runoff={}), "all").fit)
