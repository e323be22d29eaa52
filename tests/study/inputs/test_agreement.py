import numpy as np
import pytest

from finescale.common.errors import InputError
from finescale.data.cells import Cells, Stations
from finescale.study.analysis.preview import preview
from finescale.study.config.study import Study
from tests.studies import first_run, result, stored

RANDOM = np.random.default_rng(1)
RAIN = RANDOM.gamma(0.8, 6, (365 * 4, 2)) * (RANDOM.random((365 * 4, 2)) < 0.5)
ITALY = Cells.all_of(Stations(("Roma", "Milano"), np.array([12.5, 9.2]), np.array([41.9, 45.5])))


def study_of(folder, observed=RAIN, modelled=RAIN, lon=(12.4, 9.0), lat=(42.0, 45.5)):
    points = Cells.all_of(Stations(("a", "b"), np.array(lon), np.array(lat)))
    return Study.of(
        {
            "variable": "precipitation",
            "train": [1961, 1963],
            "target": [1964, 1964],
            "methods": ["scaling"],
            "observations": stored(folder / "observed.nc", "precipitation", observed, ITALY),
            "models": {"m": stored(folder / "model.nc", "precipitation", modelled, points)},
        }
    )


def said(study):
    return result(first_run(study).simulated)[1]


def test_a_model_from_another_place_is_refused_with_the_distance(tmp_path):
    # Montréal is 6,130 km from Milano along the great circle.
    with pytest.raises(InputError, match=r"model\.nc doesn't cover .* 6,1\d\d km away"):
        said(study_of(tmp_path, lon=(-73.6, -123.1), lat=(45.5, 49.3)))


def test_stations_that_are_dropped_are_named(tmp_path):
    assert "left out: Milano." in said(study_of(tmp_path, lon=(12.4, 12.6), lat=(42.0, 42.0)))
    sparse = RAIN.copy()
    sparse[100:, 0] = np.nan
    assert "are masked: Roma." in said(study_of(tmp_path, sparse))


def test_the_yearly_total_and_the_wet_share_are_stated(tmp_path):
    study, years = study_of(tmp_path), np.where(RAIN < 0.1, 0, RAIN)[: 365 * 3]
    notices = said(study)
    assert f"{365 * years.mean():,.0f} mm a year, with {(years > 0).mean():.0%} of the days wet" in notices
    assert "units" not in notices and f"{365 * RAIN.mean():,.0f} mm a year" in preview(study).models["m"].wetness


def test_totals_that_are_unlikely_or_disagree_are_doubted(tmp_path):
    assert "they may be inches" in said(study_of(tmp_path, RAIN / 25.4))
    study = study_of(tmp_path, modelled=RAIN * 5)
    assert "check the units of both" in said(study) and "units of both" in " ".join(preview(study).notices)
