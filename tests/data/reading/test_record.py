import zipfile

import numpy as np
import pytest

from finescale.common.errors import InputError
from finescale.data.reading import open_source
from tests.data.reading.samples import everything, in_units, opened, plain, save, table


def test_files_on_different_grids_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"file0\.nc and file1\.nc have different grids"):
        opened(tmp_path, plain(3), plain(3, start="2002-01-01").assign_coords(lat=[1.0, 2, 3]))


def test_files_are_aligned_by_date_whatever_their_stamps_and_order(tmp_path):
    starts = ["2001-03-02 18:00", "2001-01-01 00:00", "2001-01-31 12:00", "2001-01-11 06:00"]
    parts = [plain(steps, start=start) for steps, start in zip([5, 10, 30, 20], starts, strict=True)]
    parts[0] = in_units(parts[0], "K", offset=273.15)
    source = opened(tmp_path, *parts)
    assert source.days.date(0) == "2001-01-01" and source.days.follows[1:].all()
    expected = np.concatenate([table(plain(steps)) for steps in (10, 20, 30, 5)])
    np.testing.assert_allclose(everything(source), expected, atol=1e-5)


def test_overlapping_files_in_a_zip_are_joined(tmp_path, said):
    dataset = plain(1095)
    with zipfile.ZipFile(tmp_path / "years.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, steps in {"b/a.nc": slice(300, None), "a/a.nc": slice(400)}.items():
            archive.write(save(tmp_path, dataset.isel(time=steps)), name)
        archive.writestr("README.txt", "Terms of use")
    np.testing.assert_array_equal(everything(open_source([tmp_path / "years.zip"], variable=None)), table(dataset))
    assert "100 time steps from 2001-10-28" in said()


def test_conflicting_duplicates_are_named(tmp_path):
    first, second = plain(20), plain(20).isel(time=slice(10, None))
    with pytest.raises(InputError, match=r"file0\.nc and file1\.nc both hold 2001-01-11"):
        opened(tmp_path, first, in_units(second, "degC", offset=1))
    second.tas[-1, 2, 3] += 1
    with pytest.raises(InputError, match="both hold 2001-01-20"):
        everything(opened(tmp_path, first, second))
