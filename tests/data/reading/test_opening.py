import numpy as np
import pytest

from tests.data.reading.samples import everything, in_units, opened, plain, table


@pytest.mark.parametrize(("rain", "units", "scale", "offset"), [(0, "degF", 1.8, 32), (1, "kg m-2 s-1", 1 / 86_400, 0)])
def test_files_are_converted(tmp_path, rain, units, scale, offset):
    dataset = plain(rain=rain)
    source = opened(tmp_path, in_units(dataset, units, scale, offset))
    assert source.variable == ("precipitation" if rain else "temperature")
    np.testing.assert_allclose(everything(source), table(dataset), atol=1e-5)


@pytest.mark.parametrize("rain", [False, True])
def test_a_constant_series_is_read(tmp_path, rain):
    dataset = plain(rain=rain)
    table(dataset)[:] = 0
    assert not everything(opened(tmp_path, dataset)).any()
