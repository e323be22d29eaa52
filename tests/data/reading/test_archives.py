import gc
import gzip
import stat
import zipfile

import numpy as np
import pytest

from finescale.common import limits
from finescale.common.folders import cache_folder
from finescale.data.reading import open_source
from tests.data.reading.samples import everything, plain, refused, save, table


def test_members_of_a_zip_stay_in_the_cache_and_go_with_the_source(tmp_path):
    before = set(cache_folder().iterdir())
    link = zipfile.ZipInfo("link.nc")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(f"../../{tmp_path}/escaped.nc", save(tmp_path, plain(3)).read_bytes())
        archive.writestr(link, str(save(tmp_path, plain(3, start="2005-01-01"), "other.nc")))
    source = open_source([tmp_path / "a.zip"], variable=None)
    gc.collect()
    assert everything(source).shape == (3, 12) and not (tmp_path / "escaped.nc").exists()
    (folder,) = set(cache_folder().iterdir()) - before
    del source
    gc.collect()
    assert not folder.exists()


def test_a_zip_beyond_the_limit_is_not_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.nc", bytes(1001))
    refused(tmp_path / "a.zip", "more than the limit")


@pytest.mark.parametrize("method", [zipfile.ZIP_LZMA, zipfile.ZIP_BZIP2, zipfile.ZIP_DEFLATED])
def test_a_damaged_member_gives_one_message(tmp_path, method):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", method) as archive:
        archive.write(save(tmp_path, plain(30)), "a.nc")
    content = bytearray((tmp_path / "a.zip").read_bytes())
    content[44:90] = b"\xff" * 46
    (tmp_path / "a.zip").write_bytes(content)
    refused(tmp_path / "a.zip", "damaged")


def test_gzip(tmp_path):
    (tmp_path / "a.nc.gz").write_bytes(gzip.compress(save(tmp_path, plain(5)).read_bytes()))
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"date,tas (C)\n2001-01-01,1\n2001-01-02,2\n"))
    np.testing.assert_array_equal(everything(open_source([tmp_path / "a.nc.gz"], variable=None)), table(plain(5)))
    assert everything(open_source([tmp_path / "a.csv.gz"], variable=None)).tolist() == [[1], [2]]
