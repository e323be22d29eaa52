import numpy as np
import pytest

from finescale.data.days import Days
from finescale.study.analysis import Area, Study, paths
from tests.studies import result, square, stored

FINE, COARSE = square(6), square(2, 3000.0)
DAYS = Days.of_years(range(1961, 2021))
WINTER, SUMMER = (12, 1, 2), (6, 7, 8)


@pytest.fixture(scope="module")
def area(tmp_path_factory):
    """From 1965 on, the model's winters warm by 0.1 °C a year in the west and 0.2 °C in the east, and only they."""
    folder, in_winter = tmp_path_factory.mktemp("paths"), np.isin(DAYS.month, WINTER)
    model = 5 + np.outer((DAYS.year - 1965) * in_winter, [0.1, 0.2, 0.1, 0.2])
    observed = np.random.default_rng(0).normal(5, 3, (365 * 9, len(FINE)))
    given = {"variable": "temperature", "train": [1961, 1969], "target": [1971, 2020]}
    given["observations"] = stored(folder / "observed.nc", "temperature", observed, FINE)
    given["models"] = {
        "run": stored(folder / "run.nc", "temperature", model, COARSE),
        "up": {"change": {"temperature": 2}},
    }
    return Area(Study.of(given), "all")


def test_a_known_path_comes_back_by_year_month_and_cell(area):
    path = result(paths.smoothed_path(area, "run"))[0]
    np.testing.assert_allclose(path.by_year(WINTER), 0.15 * (path.years - 1965), atol=0.01)
    np.testing.assert_allclose(path.by_year(SUMMER), 0, atol=0.01)
    np.testing.assert_allclose(path.by_month((2005, 2005)), 6 * np.isin(np.arange(1, 13), WINTER), atol=0.01)
    by_cell = path.by_cell(WINTER, (2005, 2005)).reshape(6, 6)
    assert (by_cell[:, :3].mean(), by_cell[:, 3:].mean()) == pytest.approx((4, 8), abs=0.05)


def test_the_models_own_years_span_both_periods(area):
    years, change = result(paths.model_years(area, "run", WINTER))[0]
    assert 1970 not in years
    np.testing.assert_allclose(change, 0.15 * (years - 1965), atol=1e-3)


def test_a_what_if_is_a_level_path(area):
    np.testing.assert_allclose(result(paths.smoothed_path(area, "up"))[0].by_year(), 2, atol=1e-5)
