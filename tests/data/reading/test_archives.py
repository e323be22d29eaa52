import gc
import stat
import zipfile

from finescale.common import limits
from finescale.common.folders import cache_folder
from finescale.data.reading import open_source
from tests.data.reading.samples import everything, plain, refused, save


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
