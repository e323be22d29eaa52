import numpy as np
import pytest
import xarray as xr

from finescale.common.errors import InputError
from finescale.data.reading import open_predictors
from tests.data.reading.samples import everything, in_units, plain, save, table


def test_a_reanalysis_and_a_model_give_the_same_predictors(tmp_path):
    base = plain(30).tas.astype(float)
    levels = xr.DataArray([850.0, 500.0], dims="level", coords={"level": ("level", [850, 500], {"units": "hPa"})})
    height = base + 1e6 / levels
    reanalysis = {"z": (height * 9.80665, "m**2 s**-2"), "msl": (base + 1000, "hPa"), "q850": (abs(base), "g/kg")}
    model = {"zg": (height, "m"), "psl": (base * 100 + 1e5, "Pa"), "hus850": (abs(base) / 1000, "kg kg-1")}
    reanalysis["t2m"], model["tas"] = (base, "degC"), (base + 273.15, "K")
    found = []
    for name, arrays in (("reanalysis.nc", reanalysis), ("model.nc", model)):
        dataset = xr.Dataset({key: array.assign_attrs(units=units) for key, (array, units) in arrays.items()})
        if name == "model.nc":
            dataset = dataset.assign_coords(level=("level", [85_000, 50_000], {"units": "Pa"}))
        found.append(open_predictors([save(tmp_path, dataset, name)]))
    assert list(found[0]) == list(found[1]) == ["hus850", "psl", "tas", "z500", "z850"]
    for key in found[0]:
        np.testing.assert_allclose(everything(found[0][key]), everything(found[1][key]), rtol=1e-6)
    np.testing.assert_allclose(everything(found[1]["z500"]), (table(plain(30)) + 2000) * 9.80665, rtol=1e-6)


def test_wind_at_100_metres_is_not_taken_for_100_hectopascals(tmp_path):
    wind = plain(30).tas.assign_attrs(units="m s-1")
    assert list(open_predictors([save(tmp_path, xr.Dataset({"u100": wind, "u850": wind}))])) == ["ua100m", "ua850"]


def test_levels_that_only_the_file_names_tell(tmp_path):
    air = plain(5).rename(tas="t")
    paths = [
        save(tmp_path, in_units(air, "K", 1, 270), "t_850.nc"),
        save(tmp_path, in_units(air, "K", 1, 240), "t_500.nc"),
    ]
    with pytest.raises(InputError, match=r'levels = \{ "t_500.nc" = 500, "t_850.nc" = 850 \}'):
        open_predictors(paths)
    fields = open_predictors(paths, {"*_850.nc": 850, "t_500.nc": 500})
    np.testing.assert_allclose(everything(fields["ta850"]) - everything(fields["ta500"]), 30, atol=1e-3)
