"""Kinds of input that were once misread, against their right series."""

import csv

import numpy as np
import pytest

from finescale.data.reading import open_source
from tests.data.reading.samples import everything


@pytest.mark.parametrize(
    ("file", "variable", "settings"),
    [
        ("dry-is-minus-one/fmi.csv", "pr", {}),
        ("tenths-in-the-preamble/RR_STAID009001.txt", "pr", {}),
        ("inches-unstated/cdo.csv", "pr", {"units": "in"}),
        ("era5-mean-of-amounts/tp.nc", "pr", {}),
        ("era5-land-midnight/tp.nc", "pr", {}),
        ("era5-land-hourly/tp.nc", "pr", {}),
        ("era5-two-versions/t2m.nc", "tas", {}),
        ("three-date-columns/smhi.csv", "tas", {}),
        ("day-of-year/daymet.csv", "pr", {}),
        ("variables-not-stations/ogd.csv", "tas", {"name": "tre200d0", "units": "degC"}),
    ],
)
def test_each_day_has_its_right_value(shared, file, variable, settings):
    path = shared / "cases" / file
    _, *rows = csv.reader(path.with_name("right_values.csv").read_text().splitlines())
    right = {date: float(value or "nan") for date, value in rows if not date.endswith("02-29")}
    source = open_source([path], variable=variable, **settings)
    read = dict(zip(map(source.days.date, range(len(source.days))), everything(source)[:, 0], strict=True))
    assert right.keys() - read.keys() <= {"2004-12-31"}  # Daymet ends a leap year a day early
    dates = sorted(right.keys() & read.keys())
    np.testing.assert_allclose([read[date] for date in dates], [right[date] for date in dates], atol=1e-4)
