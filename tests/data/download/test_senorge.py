import tomllib

import numpy as np
import pytest
import xarray as xr

from finescale.common.errors import InputError
from finescale.common.progress import watching
from finescale.data.cells import Cells
from finescale.data.download import year_files
from finescale.data.reading import open_source, read_catchments, read_elevation
from tests.data.download.samples import downloaded, fetch, files
from tests.data.download.servers import elevation, weather


def test_a_download_holds_what_was_served_and_a_study_that_names_it(tmp_path, met, monkeypatch):
    monkeypatch.setattr(year_files, "REQUEST_VALUES", 40_000)
    *paths, joint = fetch(tmp_path, variables=["temperature", "precipitation"], years=(2000, 2002))
    assert tomllib.loads(joint.read_text(encoding="utf-8"))["variables"] == ["tas", "pr"]
    assert [path.name for path in paths] == ["temperature.toml", "precipitation.toml"]
    for path, name in zip(paths, ("tg", "rr"), strict=True):
        study = tomllib.loads(path.read_text(encoding="utf-8"))
        assert (study["train"], study["target"]) == ([2000, 2001], [2002, 2002])
        served = np.delete(np.concatenate([weather(name, year, 16) for year in (2000, 2001, 2002)]), 59, axis=0)
        np.testing.assert_array_equal(downloaded(tmp_path, name), served[:, ::-1])
        source = open_source(list(tmp_path.glob(study["observations"]["files"])), variable=study["variable"])
        assert source.synthetic and source.label != "seNorge"
    (catchment,) = read_catchments(tmp_path / study["catchments"]["file"])
    assert len(catchment.cells(source.layout, "")) == 100
    metres = read_elevation(tmp_path / study["observations"]["elevation"], Cells.all_of(source.layout))
    np.testing.assert_array_equal(metres, elevation(16)[::-1].ravel())
    assert sum("?tg[" in request for request in met.requests) == 9


def test_a_region_becomes_the_catchment(tmp_path):
    fetch(tmp_path, region=(9.7, 63.1, 9.9, 63.2))
    (region,) = read_catchments(tmp_path / "catchments.geojson")
    assert region.outline.bounds == (9.7, 63.1, 9.9, 63.2)


@pytest.mark.parametrize(("fault", "cause"), [("503", "status 503"), ("cut", "dropped"), ("error", "disk is away")])
def test_a_failed_year_is_not_kept_and_the_download_resumes(tmp_path, met, monkeypatch, fault, cause):
    monkeypatch.setattr(year_files, "REQUEST_VALUES", 50_000)
    met.spoil, met.faults = "2002.nc.dods?tg", [None, *[fault] * 4]
    with pytest.raises(InputError, match=cause):
        fetch(tmp_path, years=(2001, 2002))
    assert files(tmp_path) == ["elevation.nc", "tg_2001.nc"]
    assert not list(tmp_path.glob("*.toml"))
    met.requests.clear()
    fetch(tmp_path, years=(2001, 2002))
    assert all("2002" in request for request in met.requests)
    np.testing.assert_array_equal(downloaded(tmp_path)[365:], weather("tg", 2002, 16)[:, ::-1])


def test_progress_rises_to_the_end(tmp_path):
    shares = []
    with watching(lambda activity, finished: activity.startswith("Downloading") and shares.append(finished)):
        fetch(tmp_path, years=(2001, 2002))
    assert shares == sorted(shares) and shares[-1] == 1 and len(set(shares)) == 4


def test_missing_and_partial_years_are_named_before_anything_is_fetched(tmp_path, met):
    del met.years[2002]
    with pytest.raises(InputError, match="no seNorge file for 1999, 2002"):
        fetch(tmp_path, years=(1999, 2003))
    met.years[2001] = 200
    with pytest.raises(InputError, match="200 of the 365 days of 2001"):
        fetch(tmp_path)
    assert not files(tmp_path)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"years": (1900, 2001)}, "from 1957"),
        ({"years": (2002, 2001)}, "2002 to 2001"),
        ({"region": (63, 10, 64, 11)}, "outside seNorge"),
        ({"region": (11, 63, 10, 64)}, "not a box"),
        ({"catchments": []}, "No area"),
        ({"variables": []}, "one or more"),
    ],
)
def test_a_mistaken_request_is_refused_without_asking(tmp_path, met, changes, cause):
    with pytest.raises(InputError, match=cause):
        fetch(tmp_path, **changes)
    assert not met.requests


def test_the_version_and_the_time_bounds_are_kept_and_versions_are_not_mixed(tmp_path, met):
    met.version = "23.09"
    fetch(tmp_path, years=(2001, 2001))
    kept = xr.load_dataset(tmp_path / "senorge/tg_2001.nc")
    assert kept.version == "23.09"
    assert [str(end)[:13] for end in kept.time_bnds.values[0]] == ["2000-12-31T06", "2001-01-01T06"]
    met.version = "24.01"
    with pytest.raises(InputError, match=r"tg_2001.nc is version 23.09; tg_2002.nc is version 24.01"):
        fetch(tmp_path, years=(2001, 2002))
    assert files(tmp_path) == ["elevation.nc", "tg_2001.nc"]
