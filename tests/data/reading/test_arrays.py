import numpy as np
import pytest

from finescale.data.reading import source_from_array
from tests.data.reading.samples import everything, in_units, plain, table


@pytest.mark.parametrize("form", ["cftime", "numpy", "dask"])
def test_an_array_reads_as_its_file_does(form):
    dataset = in_units(plain(30), "K", offset=273.15).sortby("lat", ascending=False)
    if form != "cftime":
        dataset = dataset.convert_calendar("standard", use_cftime=False)
    source = source_from_array(dataset.tas.chunk(time=7) if form == "dask" else dataset.tas, variable="temperature")
    assert source.days.date(29) == "2001-01-30"
    np.testing.assert_allclose(everything(source), table(plain(30)), atol=1e-5)
