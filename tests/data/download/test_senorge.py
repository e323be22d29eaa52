import socket
import tomllib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import shapely.affinity

from finescale.common.errors import InputError
from finescale.common.progress import Cancelled, watching
from finescale.data.cells import Cells
from finescale.data.download import fetch_catchment, fetch_senorge, senorge, web
from finescale.data.reading import open_source, read_catchments, read_elevation
from tests.data.download.servers import elevation, weather


def fetch(folder, **changes):
    request = {"variables": ["temperature"], "years": (2001, 2001), "announce": lambda text: None} | changes
    if "region" not in request:
        request.setdefault("catchments", [fetch_catchment("Gaulfoss")])
    return fetch_senorge(folder, **request)


def downloaded(folder, name="tg"):
    source = open_source(sorted(folder.glob(f"senorge/{name}_*.nc")), variable=None)
    return source.read(Cells.all_of(source.layout), source.days).reshape(-1, *source.layout.shape)


def files(folder):
    return sorted(path.name for path in folder.glob("senorge/*"))


def test_a_download_holds_what_was_served_and_a_study_that_names_it(tmp_path, met, monkeypatch):
    monkeypatch.setattr(senorge, "REQUEST_VALUES", 40_000)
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


def test_the_daily_extremes_are_fetched_with_a_study_of_both(tmp_path):
    paths = fetch(tmp_path, variables=["tasmin", "tasmax", "tasmin"])
    assert [path.name for path in paths] == ["tasmin.toml", "tasmax.toml", "all-variables.toml"]
    study = tomllib.loads(paths[-1].read_text(encoding="utf-8"))
    listed = [path for pattern in study["observations"]["files"] for path in tmp_path.glob(pattern)]
    for variable, name in zip(study["variables"], ("tn", "tx"), strict=True):
        assert open_source(listed, variable=variable).origin == f"{name}_2001.nc"
        np.testing.assert_array_equal(downloaded(tmp_path, name), weather(name, 2001, 16)[:, ::-1])


def test_only_the_window_is_fetched_and_its_size_is_stated_first(tmp_path, met):
    met.side, said = 80, []
    fetch(tmp_path, announce=lambda text: said.append((text, list(met.requests))))
    ((text, before),) = said
    assert "2.1 MB" in text and "38 × 38 cells" in text  # 3 + 10 + 25 cells; 366 fields of 4 bytes a cell
    assert not any("?tg" in request or "?elevation" in request for request in before)
    np.testing.assert_array_equal(downloaded(tmp_path), weather("tg", 2001, 80)[:, 37::-1, :38])


def test_the_window_holds_both_of_two_catchments_with_one_name(tmp_path, met):
    met.side = 80
    near = fetch_catchment("Gaulfoss")
    far = replace(near, outline=shapely.affinity.translate(near.outline, 0.8, 0))
    fetch(tmp_path, catchments=[near, far])
    layout = open_source([tmp_path / "senorge/tg_2001.nc"], variable=None).layout
    assert len(near.cells(layout, "")) == 100 and len(far.cells(layout, "")) > 80


def test_a_region_becomes_the_catchment(tmp_path):
    fetch(tmp_path, region=(9.7, 63.1, 9.9, 63.2))
    (region,) = read_catchments(tmp_path / "catchments.geojson")
    assert region.outline.bounds == (9.7, 63.1, 9.9, 63.2)


@pytest.mark.parametrize("spoil", ["?tg[", ".das"])
def test_passing_faults_leave_no_trace(tmp_path, met, monkeypatch, spoil):
    monkeypatch.setattr(web, "PAUSES", (0.01,) * 5)
    met.spoil, met.faults = spoil, ["503", "drop", "cut", "error"]
    fetch(tmp_path)
    assert not met.faults
    np.testing.assert_array_equal(downloaded(tmp_path), weather("tg", 2001, 16)[:, ::-1])


@pytest.mark.parametrize(("fault", "cause"), [("503", "status 503"), ("cut", "dropped"), ("error", "disk is away")])
def test_a_failed_year_is_not_kept_and_the_download_resumes(tmp_path, met, monkeypatch, fault, cause):
    monkeypatch.setattr(senorge, "REQUEST_VALUES", 50_000)
    met.spoil, met.faults = "2002.nc.dods?tg", [None, *[fault] * 4]
    with pytest.raises(InputError, match=cause):
        fetch(tmp_path, years=(2001, 2002))
    assert files(tmp_path) == ["elevation.nc", "tg_2001.nc"]
    assert not list(tmp_path.glob("*.toml"))
    met.requests.clear()
    fetch(tmp_path, years=(2001, 2002))
    assert all("2002" in request for request in met.requests)
    np.testing.assert_array_equal(downloaded(tmp_path)[365:], weather("tg", 2002, 16)[:, ::-1])


def test_a_silent_server_times_out(tmp_path, met, monkeypatch):
    catchments = [fetch_catchment("Gaulfoss")]
    monkeypatch.setattr(web, "SILENCE_SECONDS", 0.05)
    met.faults = ["silence"] * 4
    with pytest.raises(InputError, match="timed out"):
        fetch(tmp_path, catchments=catchments)


def test_a_download_can_be_cancelled_while_the_server_is_silent(tmp_path, met):
    met.spoil, met.faults = "?tg[", ["silence"]

    def cancel(activity, finished):
        if not met.faults:
            raise Cancelled

    with watching(cancel), pytest.raises(Cancelled):
        fetch(tmp_path)
    assert files(tmp_path) == ["elevation.nc"]


def test_progress_rises_to_the_end(tmp_path):
    shares = []
    with watching(lambda activity, finished: activity.startswith("Downloading") and shares.append(finished)):
        fetch(tmp_path, years=(2001, 2002))
    assert shares == sorted(shares) and shares[-1] == 1 and len(set(shares)) == 4


def test_two_downloads_make_one_request_at_a_time(tmp_path, met):
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda name: fetch(tmp_path / name, years=(2001, 2002)), "ab"))
    assert met.busiest == 1


def test_missing_and_partial_years_are_named_before_anything_is_fetched(tmp_path, met):
    del met.years[2002]
    with pytest.raises(InputError, match="no seNorge file for 1999, 2002"):
        fetch(tmp_path, years=(1999, 2003))
    met.years[2001] = 200
    with pytest.raises(InputError, match="200 of the 365 days of 2001"):
        fetch(tmp_path)
    assert not files(tmp_path)


def test_being_offline_is_said_plainly(tmp_path, monkeypatch):
    monkeypatch.setattr(web, "CONNECT_SECONDS", 0.1)
    with socket.socket() as deaf:  # ours, and bound, but not listening
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="offline"):
            fetch(tmp_path, service=f"http://127.0.0.1:{deaf.getsockname()[1]}")


def test_nothing_in_the_folder_is_overwritten(tmp_path):
    (study,) = fetch(tmp_path)
    assert fetch(tmp_path) == [study]
    study.write_text("# edited")
    assert fetch(tmp_path) == [tmp_path / "temperature-2.toml"]
    assert study.read_text() == "# edited"
    with pytest.raises(InputError, match="another area"):
        fetch(tmp_path, region=(9.7, 63.1, 9.9, 63.2))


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
