import numpy as np
import pytest
import xarray as xr

from finescale.common.errors import InputError
from finescale.study.config.study import Study
from tests.studies import first_run, result

DAYS = xr.date_range("2001-01-01", "2004-12-31", calendar="noleap", use_cftime=True)
AIR = np.random.default_rng(1).normal(275, 4, (len(DAYS), 1, 1)) + np.random.default_rng(2).normal(
    0, 1, (len(DAYS), 3, 3)
)
DAY_BEFORE = np.roll(AIR[:, 1, 1], 1) - 270


def study_of(folder, *, bounds=False, senorge=False, west=9.0, **predictors):
    fields = xr.Dataset({"t": (("time", "lat", "lon"), AIR, {"units": "K"})})
    fields.assign_coords(time=DAYS, lat=[59.0, 60, 61], lon=west + np.arange(3)).to_netcdf(folder / "air.nc")
    time = ("time", np.arange(len(DAYS)) + 0.25, {"units": "days since 2001-01-01", "calendar": "noleap"})
    observed = xr.Dataset({"tg": ("time", DAY_BEFORE, {"units": "degC"})}, {"time": time, "lon": 10.0, "lat": 60.0})
    if bounds:
        observed.time.attrs["bounds"] = "time_bnds"
        observed["time_bnds"] = ("time", "ends"), np.arange(len(DAYS))[:, None] + np.array([-0.75, 0.25])
    observed.assign_attrs(title="seNorge stand-in" if senorge else "A series").to_netcdf(folder / "observed.nc")
    keys = {"variable": "temperature", "train": [2001, 2003], "target": [2004, 2004]}
    tables = {
        "observations": {"files": str(folder / "observed.nc")},
        "predictors": {"files": str(folder / "air.nc"), "levels": {"air.nc": 850}, **predictors},
    }
    options = {"spatial_predictors": "fields", "predictor_fields": ["ta850"]}
    return Study.of(keys | tables | {"options": options})


def error_and_notices(study):
    field, notices = result(first_run(study.changed(methods=["linear"])).simulated)
    return np.abs(field.values[:, 0] - DAY_BEFORE[-365:]).max(), notices


@pytest.mark.parametrize("told", [{"bounds": True}, {"senorge": True}, {"day_offset": -1}])
def test_a_day_that_starts_the_day_before_is_paired_with_that_day(tmp_path, told):
    error, notices = error_and_notices(study_of(tmp_path, **told))
    assert error < 0.2 and "clearly better" not in notices


@pytest.mark.parametrize("told", [{}, {"bounds": True, "day_offset": 0}])
def test_a_shift_that_fits_clearly_better_is_proposed(tmp_path, told):
    error, notices = error_and_notices(study_of(tmp_path, **told))
    assert error > 5 and "set day_offset = -1" in notices


def test_predictors_without_methods_are_used(tmp_path):
    assert study_of(tmp_path).methods[-1] == "linear-random"


@pytest.mark.parametrize(("west", "distance"), [(-60.0, r"3,55\d"), (28.0, r"9\d\d")])
def test_predictors_from_another_place_are_refused_with_the_distance(tmp_path, west, distance):
    with pytest.raises(InputError, match=rf"air\.nc .*{distance} km"):
        error_and_notices(study_of(tmp_path, west=west))
