"""The variables of a study share one area and one calendar."""

import numpy as np
import pandas as pd
import pytest

from finescale.common.errors import InputError
from finescale.study.inputs.area import Area
from tests.studies import result
from tests.study.several import study_of, weather


def training(folder, observations):
    study = study_of(folder, ["climatology"], ["tas", "pr"], observations=observations, models={})
    return [result(Area(part, "all").training) for part in study.parts()]


def test_cells_and_days_that_one_variable_lacks_are_left_out_of_all(tmp_path):
    data = weather()
    data["rr"][:, 0, 0], data["tg"][10:15] = np.nan, np.nan
    data.to_netcdf(tmp_path / "gaps.nc")
    for field, notices in training(tmp_path, {"files": str(tmp_path / "gaps.nc")}):
        assert field.values.shape == (4 * 365 - 5, 11) and not field.has_gaps()
        assert "1 cells are masked, since not all of tas, pr" in notices


def test_stations_are_matched_by_name(tmp_path):
    dates, places = pd.date_range("2001-01-01", "2006-12-31"), {"A": 9.0, "B": 10.0, "C": 11.0}
    for name, stations in (("tas", "ABC"), ("pr", "CA")):
        rows = [
            pd.DataFrame({"station": one, "lon": places[one], "lat": 63, "date": dates, name: dates.day + places[one]})
            for one in stations
        ]
        pd.concat(rows).to_csv(tmp_path / f"{name}.csv", index=False)
    files = {name: {"files": str(tmp_path / f"{name}.csv"), "units": u} for name, u in (("tas", "degC"), ("pr", "mm"))}
    for field, notices in training(tmp_path, files):
        assert (field.cells.layout.names, list(field.values[0])) == (("A", "C"), [10, 12])
        assert "are left out: B." in notices


def test_different_grids_are_refused(tmp_path):
    weather()[["tg"]].to_netcdf(tmp_path / "tas.nc")
    weather()[["rr"]].isel(lon=slice(3)).to_netcdf(tmp_path / "pr.nc")
    with pytest.raises(InputError, match=r"share neither a grid nor a station.*tas\.nc.*pr\.nc"):
        training(tmp_path, {name: {"files": str(tmp_path / f"{name}.nc")} for name in ("tas", "pr")})
