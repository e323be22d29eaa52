import numpy as np
import pytest

from finescale.common.extras import require
from finescale.data.reading import open_predictors, open_source
from tests.data.reading.samples import everything, refused

VALUES = np.random.default_rng(2).uniform(270, 290, (4, 2, 3))
GRID = {
    "Ni": 3, "Nj": 2, "latitudeOfFirstGridPointInDegrees": 61, "latitudeOfLastGridPointInDegrees": 60,
    "longitudeOfFirstGridPointInDegrees": 10, "longitudeOfLastGridPointInDegrees": 12,
    "iDirectionIncrementInDegrees": 1, "jDirectionIncrementInDegrees": 1, "bitsPerValue": 24, "dataTime": 0,
}  # fmt: skip


def write(path, sample, messages):
    eccodes = require("eccodes", "grib", "This test")
    with path.open("wb") as file:
        for keys, values in messages:
            handle = eccodes.codes_grib_new_from_samples(sample)
            for key, value in (GRID | keys).items():
                eccodes.codes_set(handle, key, value)
            eccodes.codes_set_values(handle, values.ravel())
            eccodes.codes_write(handle, file)
            eccodes.codes_release(handle)
    return path


@pytest.mark.parametrize("edition", [1, 2])
def test_temperature_with_a_masked_cell(tmp_path, edition):
    values = VALUES.copy()
    values[:, 0, 0] = 9999
    messages = [({"paramId": 167, "dataDate": 20030101 + day, "bitmapPresent": 1}, values[day]) for day in range(4)]
    path = write(tmp_path / "a.grib", f"regular_ll_sfc_grib{edition}", messages)
    source = open_source([path], variable="temperature")
    assert (source.days.date(0), source.layout.x.tolist(), source.layout.y.tolist()) == (
        "2003-01-01",
        [10, 11, 12],
        [60, 61],
    )
    expected = np.where(values == 9999, np.nan, values - 273.15)[:, ::-1].reshape(4, 6)
    np.testing.assert_allclose(everything(source), expected, atol=1e-3)
    path.write_bytes(path.read_bytes()[:-60])
    refused(path, "truncated")


@pytest.mark.parametrize("hours", [(24,), (6, 12, 18, 24)])
def test_totals_are_dated_to_the_day_that_they_cover(tmp_path, hours):
    messages = [
        ({"paramId": 228, "dataDate": 20030101 + day, "stepType": "accum", "stepRange": f"0-{hour}"}, one * hour / 24e5)
        for day, one in enumerate([*VALUES, *VALUES])
        for hour in hours
    ]
    source = open_source([write(tmp_path / "a.grib", "regular_ll_sfc_grib1", messages)], variable="pr")
    assert source.days.date(0) == "2003-01-01"
    np.testing.assert_allclose(everything(source)[:4], VALUES[:, ::-1].reshape(4, 6) / 100, rtol=1e-4)


def test_pressure_levels(tmp_path):
    messages = [
        ({"paramId": 130, "dataDate": 20030101 + day, "level": level}, VALUES[day] - cooling)
        for day in range(4)
        for level, cooling in ((850, 0), (500, 30))
    ]
    fields = open_predictors([write(tmp_path / "a.grib", "regular_ll_pl_grib1", messages)])
    np.testing.assert_allclose(everything(fields["ta850"]) - everything(fields["ta500"]), 30, atol=1e-3)
