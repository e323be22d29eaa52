import numpy as np
import pytest
import xarray as xr

from finescale.common.errors import InputError
from finescale.data.reading import open_predictors, source_from_array
from tests.data.reading.samples import everything, opened, plain, save, table

RANDOM = np.random.default_rng(5)
HOURLY = RANDOM.gamma(0.5, 0.5, (70, 24, 1, 1)) * (RANDOM.random((70, 1, 2, 2)) < 0.5)  # mm, in the hours to 01 … 24
DAILY = HOURLY.sum(axis=1).reshape(70, 4)


def era5(millimetres, start, step, *, former=False, units=None, **attributes):
    """As the Climate Data Store gives it now, or as it did."""
    time = xr.date_range(start, periods=millimetres.size // 4, freq=step)
    attributes = {"units": "m", **attributes} | ({} if former else {"GRIB_stepType": "accum"})
    dataset = xr.Dataset(
        {"tp": (("time", "latitude", "longitude"), millimetres.reshape(-1, 2, 2) / 1000, attributes)},
        {"time": time, "latitude": [50.0, 50.25], "longitude": [5.0, 5.25]},
        {"history": "2020-01-01 by grib_to_netcdf-2.16.0"} if former else {},
    )
    dataset.time.encoding["units"] = units or ("hours since 1900-01-01" if former else "seconds since 1970-01-01")
    return dataset


FORMS = {
    "hourly": lambda **how: era5(HOURLY, "2003-01-01 01:00", "h", **how),
    "running totals": lambda **how: era5(HOURLY.cumsum(axis=1), "2003-01-01 01:00", "h", **how),
    "running totals, thinned": lambda **how: era5(HOURLY.cumsum(axis=1)[:, 5::6], "2003-01-01 06:00", "6h", **how),
    "midnight": lambda **how: era5(DAILY, "2003-01-02", "D", **how),
    "means": lambda **how: era5(DAILY / 24, "2003-01-01", "D", cell_methods="time: mean", **how),
    "sums": lambda **how: era5(DAILY, "2003-01-01", "D", cell_methods="time: sum", **how),
    "daily statistics": lambda **how: era5(DAILY, "2003-01-01", "D", units="days since 2003-01-01", **how),
    "summed by xarray": lambda **how: era5(HOURLY, "2003-01-01", "h", **how).resample(time="D").sum(keep_attrs=True),
}


@pytest.mark.parametrize("former", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_amounts_become_the_totals_of_their_own_days(tmp_path, form, former):
    source = opened(tmp_path, FORMS[form](former=former))
    assert source.days.date(0) == "2003-01-01"
    np.testing.assert_allclose(everything(source), DAILY, rtol=1e-5)


@pytest.mark.parametrize("form", ["midnight", "summed by xarray"])
def test_arrays_are_dated_as_their_files_are(form):
    assert source_from_array(FORMS[form]().tp, variable=None).days.date(0) == "2003-01-01"


def test_running_totals_as_a_predictor(tmp_path):
    source = open_predictors([save(tmp_path, FORMS["running totals"]())])["pr"]
    np.testing.assert_allclose(everything(source) * 86_400, DAILY, rtol=1e-5)


@pytest.mark.parametrize(
    ("dataset", "cause"),
    [
        (era5(DAILY / 24, "2003-01-01", "D", units="days since 2003-01-01"), "too small for daily totals"),
        (era5(HOURLY.cumsum(axis=1).mean(axis=1), "2003-01-01", "D", cell_methods="time: mean"), "daily means"),
        (era5(HOURLY.cumsum(axis=1)[:, 11], "2003-01-01 12:00", "D"), "only part"),
    ],
)
def test_what_stays_open_is_refused_by_name(tmp_path, dataset, cause):
    with pytest.raises(InputError, match=rf'{cause}.*"m/h".*mm a year'):
        opened(tmp_path, dataset)


def test_a_stated_rate_is_taken_at_its_word(tmp_path):
    assert opened(tmp_path, FORMS["midnight"](), units="m/day").days.date(0) == "2003-01-02"


def test_final_and_preliminary_data_are_joined(tmp_path):
    whole = plain(20)
    late = xr.DataArray(np.arange(20) >= 15, dims="time")
    both = xr.concat([whole.where(~late), whole.where(late)], "expver").assign_coords(expver=[1, 5])
    both.tas.encoding = {"dtype": "int16", "scale_factor": 0.001, "add_offset": 8.0, "_FillValue": -32767}
    np.testing.assert_allclose(everything(opened(tmp_path, both.transpose("time", ...))), table(whole), atol=1e-3)
