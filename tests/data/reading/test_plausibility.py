import numpy as np
import pytest

from finescale.common.errors import InputError
from tests.data.reading.samples import everything, in_units, opened, plain, projected, table


def test_ambiguous_accumulation_is_refused(tmp_path):
    hours = in_units(plain(120, step="h", rain=True), "mm")
    running = hours.copy(deep=True)
    running.pr[:] = table(hours).reshape(5, 24, 3, 4).cumsum(axis=1).reshape(120, 3, 4)
    with pytest.raises(InputError, match=r'running totals.*units = "mm/h"'):
        opened(tmp_path, running)
    thinned = hours.isel(time=slice(None, None, 6))
    thinned.pr.attrs["GRIB_stepType"] = "accum"
    with pytest.raises(InputError, match=r"one hour or the whole step"):
        opened(tmp_path, thinned)
    expected = table(thinned)[1:5].sum(axis=0)  # 06, 12, 18 and 24 o'clock
    np.testing.assert_allclose(everything(opened(tmp_path, thinned, units="mm/6h"))[0], expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("rain", "claimed", "true", "scale", "offset"),
    [
        (False, "K", "degC", 1, 0),
        (False, "degC", "K", 1, 273.15),
        (False, "degC", "degF", 1.8, 32),
        (False, "", "degC", 1, 0),
        (False, "0.1 degC", "degC", 1, 0),
        (False, "hPa", "degC", 1, 0),
        (True, "kg m-2 s-1", "mm", 1, 0),
        (True, "m", "mm", 1, 0),
        (True, "mm/day", "kg m-2 s-1", 1 / 86_400, 0),
    ],
)
def test_wrong_or_missing_units_are_refused_until_they_are_stated(tmp_path, rain, claimed, true, scale, offset):
    dataset = in_units(plain(rain=rain), claimed, scale, offset)
    with pytest.raises(InputError, match=rf'file0\.nc.*`units = "{true}"`'):
        opened(tmp_path, dataset)
    np.testing.assert_allclose(everything(opened(tmp_path, dataset, units=true)), table(plain(rain=rain)), atol=1e-5)


def test_units_are_checked_even_if_the_middle_of_the_grid_is_sea(tmp_path):
    values = np.full((3, 90, 90), np.nan)
    values[:, :8, :8] = np.random.default_rng(1).normal(5, 3, (3, 8, 8))
    with pytest.raises(InputError, match="impossible"):
        opened(tmp_path, projected(values, units="K"))
