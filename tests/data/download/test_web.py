import socket
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from finescale.common.errors import InputError
from finescale.common.progress import Cancelled, watching
from finescale.data.download import fetch_catchment, web
from tests.data.download.samples import downloaded, fetch, files
from tests.data.download.servers import weather


@pytest.mark.parametrize("spoil", ["?tg[", ".das"])
def test_passing_faults_leave_no_trace(tmp_path, met, monkeypatch, spoil):
    monkeypatch.setattr(web, "PAUSES", (0.01,) * 5)
    met.spoil, met.faults = spoil, ["503", "drop", "cut", "error"]
    fetch(tmp_path)
    assert not met.faults
    np.testing.assert_array_equal(downloaded(tmp_path), weather("tg", 2001, 16)[:, ::-1])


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


def test_two_downloads_make_one_request_at_a_time(tmp_path, met):
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda name: fetch(tmp_path / name, years=(2001, 2002)), "ab"))
    assert met.busiest == 1


def test_being_offline_is_said_plainly(tmp_path, monkeypatch):
    monkeypatch.setattr(web, "CONNECT_SECONDS", 0.1)
    with socket.socket() as deaf:  # ours, and bound, but not listening
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="offline"):
            fetch(tmp_path, service=f"http://127.0.0.1:{deaf.getsockname()[1]}")
