import numpy as np
import pytest
import xarray as xr

from tests.data.reading.samples import everything, opened, refused, save


def ragged(**key):
    return xr.Dataset(
        {
            "tas": ("obs", [1.0, 2, 3, 12, 13], {"units": "degC"}),
            "time": ("obs", [0, 1, 2, 1, 2], {"units": "days since 2001-01-01"}),
            "name": ("site", ["A", "B"], {"cf_role": "timeseries_id"}),
            "lon": ("site", [10.0, 11]),
            "lat": ("site", [60.0, 61]),
            **key,
        }
    )


@pytest.mark.parametrize(
    "key", [("site", [3, 2], {"sample_dimension": "obs"}), ("obs", [0, 0, 0, 1, 1], {"instance_dimension": "site"})]
)
def test_contiguous_and_indexed_ragged_arrays(tmp_path, key):
    source = opened(tmp_path, ragged(key=key))
    assert (source.layout.names, source.layout.lat.tolist(), source.days.date(0)) == (
        ("A", "B"),
        [60, 61],
        "2001-01-01",
    )
    np.testing.assert_array_equal(everything(source), [[1, np.nan], [2, 12], [3, 13]])


def test_counts_that_do_not_add_up_are_refused(tmp_path):
    refused(save(tmp_path, ragged(key=("site", [3, 9], {"sample_dimension": "obs"}))), "doesn't add up")
