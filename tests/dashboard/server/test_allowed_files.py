"""The files that a visitor can reach."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from finescale.common.errors import InputError
from finescale_dashboard.server.allowed_files import (
    OUTLINE_SUFFIXES,
    SERIES_SUFFIXES,
    suitable_labels,
    upload_name,
)
from tests.dashboard.uploads import send

STUDY = 'variable = "temperature"\ntrain = [2000, 2002]\ntarget = [2003, 2004]\n[observations]\nfiles = "{}"\n'


def test_pickers_list_only_what_is_within_reach(allowed):
    listing = allowed.listing()
    assert suitable_labels(listing, SERIES_SUFFIXES, several=True) == [
        "a/ (2 files)",
        "a/tg_*.nc (2 files)",
        "a/tg_2000.nc",
        "a/tg_2001.nc",
    ]
    assert suitable_labels(listing, OUTLINE_SUFFIXES, several=False) == ["b.geojson"]
    for forged in ("../out/secret.nc", "link.nc", "linked/secret.nc", "visitors/other/theirs.nc"):
        with pytest.raises(InputError, match="not among"):
            allowed.paths(listing, [forged])


@pytest.mark.parametrize(
    "name", ["../out/secret.nc", "../out/absent.nc", "link.nc", "linked/*.nc", "visitors/*/theirs.nc", "visitors"]
)
def test_an_uploaded_study_stays_within_reach(allowed, name):
    with pytest.raises(InputError, match="outside the data folder"):
        allowed.study(send(allowed, "study.toml", STUDY.format(name).encode()))


def test_an_uploaded_study_takes_uploads_before_the_data_folder(allowed):
    study = send(allowed, "study.toml", STUDY.format("a/tg_*.nc").encode())
    assert allowed.study(study).observations.files == tuple(
        str(allowed.data / f"a/tg_{year}.nc") for year in (2000, 2001)
    )
    own = send(allowed, "tg_1990.nc", b"x")
    assert allowed.study(study).observations.files == (str(own),)


def test_messages_lose_the_servers_paths(allowed):
    with pytest.raises(InputError, match=r"^a/x.nc is not in the data folder$"), allowed.hiding_paths():
        raise InputError(f"{allowed.data}/a/x.nc is not in {allowed.data}")


def test_a_download_follows_no_link_out(allowed):
    with pytest.raises(InputError, match="leads out"):
        allowed.download_folder("linked")


@given(st.text("./\\:\0a <", max_size=8))
def test_any_name_becomes_one_file_name(name):
    kept = upload_name(name)
    assert kept.strip(".") == kept != "" and not set(kept) & set("/\\:\0<")
