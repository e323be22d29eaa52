"""What a visitor can reach, and what the server accepts, whatever the browser sends."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from finescale.common import limits
from finescale.common.errors import InputError
from finescale_dashboard.server.allowed_files import OUTLINES, SERIES, AllowedFiles, kept_name, labels
from finescale_dashboard.tabs.data.sketch import typed_box
from finescale_dashboard.tabs.data.upload import Receiver

STUDY = 'variable = "temperature"\ntrain = [2000, 2002]\ntarget = [2003, 2004]\n[observations]\nfiles = "{}"\n'


@pytest.fixture
def reach(tmp_path):
    """The visitors' folders lie inside the data folder, as they do when that is the home folder."""
    names = [
        "a/tg_2000.nc",
        "a/tg_2001.nc",
        "b.geojson",
        ".hidden/c.nc",
        "visitors/other/theirs.nc",
        "../out/secret.nc",
    ]
    (own := tmp_path / "data/visitors/own").mkdir(parents=True)
    for path in (tmp_path / "data" / name for name in names):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    for name, target in {"link.nc": "../out/secret.nc", "linked": "../out", "loop.nc": "loop.nc"}.items():
        (tmp_path / "data" / name).symlink_to(target)
    return AllowedFiles(tmp_path / "data", own)


def send(reach, name, *pieces, size=None):
    receiver = Receiver(reach)
    receiver.take({"step": "begin"})
    receiver.take({"step": "file", "name": name, "size": sum(map(len, pieces)) if size is None else size})
    for piece in pieces:
        receiver.take({"step": "piece", "data": piece})
    reach.add(files := receiver.take({"step": "end"}))
    return files[0]


def test_pickers_list_only_what_is_within_reach(reach):
    listing = reach.listing()
    assert labels(listing, SERIES, several=True) == [
        "a/ (2 files)",
        "a/tg_*.nc (2 files)",
        "a/tg_2000.nc",
        "a/tg_2001.nc",
    ]
    assert labels(listing, OUTLINES, several=False) == ["b.geojson"]
    for forged in ("../out/secret.nc", "link.nc", "linked/secret.nc", "visitors/other/theirs.nc"):
        with pytest.raises(InputError, match="not among"):
            reach.paths(listing, [forged])


@pytest.mark.parametrize(
    "name", ["../out/secret.nc", "../out/absent.nc", "link.nc", "linked/*.nc", "visitors/*/theirs.nc", "visitors"]
)
def test_an_uploaded_study_stays_within_reach(reach, name):
    with pytest.raises(InputError, match="outside the data folder"):
        reach.study(send(reach, "study.toml", STUDY.format(name).encode()))


def test_an_uploaded_study_takes_uploads_before_the_data_folder(reach):
    study = send(reach, "study.toml", STUDY.format("a/tg_*.nc").encode())
    assert reach.study(study).observations.files == tuple(str(reach.data / f"a/tg_{year}.nc") for year in (2000, 2001))
    own = send(reach, "tg_1990.nc", b"x")
    assert reach.study(study).observations.files == (str(own),)


def test_messages_lose_the_servers_paths(reach):
    with pytest.raises(InputError, match=r"^a/x.nc is not in the data folder$"), reach.discreet():
        raise InputError(f"{reach.data}/a/x.nc is not in {reach.data}")


def test_a_download_follows_no_link_out(reach):
    with pytest.raises(InputError, match="leads out"):
        reach.download_folder("linked")


@given(st.text("./\\:\0a <", max_size=8))
def test_any_name_becomes_one_file_name(name):
    kept = kept_name(name)
    assert kept.strip(".") == kept != "" and not set(kept) & set("/\\:\0<")


@pytest.mark.parametrize(
    ("pieces", "size", "message"),
    [([], 11, "limit of 10"), ([b"123456"] * 2, 1, "limit of 10"), ([b"12"], 3, "broke off"), (["12"], 2, "broke off")],
)
def test_a_refused_upload_leaves_nothing(reach, monkeypatch, pieces, size, message):
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 10)
    with pytest.raises(InputError, match=message):
        send(reach, "big.nc", *pieces, size=size)
    assert not list(reach.own.iterdir())


def test_a_visitors_uploads_are_limited_in_all(reach, monkeypatch):
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 10)
    for _ in range(10):
        assert send(reach, "../same.nc", b"01234", b"56789").read_bytes() == b"0123456789"
    with pytest.raises(InputError, match="no room"):
        send(reach, "more.nc", b"0")


def test_typed_bounds():
    assert typed_box("179, −19; -178.5 -17").bounds == (179, -19, 181.5, -17)
    for text in ("1 2 3", "1 5 3 2", "nan 1 2 3", "1 2 1 3", "west"):
        with pytest.raises(InputError, match="not a box"):
            typed_box(text)
