"""`finescale fetch cordex`, with the real cdsapi against a stand-in on loopback."""

from contextlib import closing

import numpy as np
import pytest

from finescale.cli import main
from finescale.data.cells import Cells
from finescale.data.download import cordex
from finescale.study.config.study_file import load_study
from finescale.study.inputs import sources
from tests.data.download.model_servers import RLON, TOKEN, DataStore
from tests.studies import result
from tests.study.several import weather

TEXT = (
    '# Mine\nvariables = ["tas"]\ntrain = [2001, 2004]\ntarget = [2096, 2099]\n[observations]\nfiles = "observed.nc"\n'
)
RUN = ["--gcm", "mohc_hadgem2_es", "--rcm", "knmi_racmo22e", "--experiment", "rcp85"]


@pytest.fixture
def store(tmp_path, monkeypatch):
    weather().to_netcdf(tmp_path / "observed.nc")
    (tmp_path / "study.toml").write_text(TEXT)
    with closing(DataStore({(2001, 2005)})) as server:
        for name, value in (("URL", server.address), ("KEY", TOKEN), ("RC", str(tmp_path / "absent"))):
            monkeypatch.setenv(f"CDSAPI_{name}", value)
        monkeypatch.setattr(cordex, "ADDRESS", server.address)
        monkeypatch.setattr(cordex, "POLL_SECONDS", 0.1)
        yield server


def fetch(folder, *flags):
    return main(["fetch", "cordex", str(folder / "study.toml"), *RUN, *flags])


def test_blocks_are_cut_kept_resumed_and_added_to_the_study(store, tmp_path, capsys):
    assert fetch(tmp_path) == 2
    said = capsys.readouterr().err
    assert "for 2096–2100" in said and "2.6 GB" in said and "about 4 minutes" in said
    assert (tmp_path / "study.toml").read_text() == TEXT
    store.offered.add((2096, 2099))
    assert [fetch(tmp_path), fetch(tmp_path)] == [0, 0]
    assert [(job["experiment"], job["start_year"]) for job in store.jobs] == [
        ("historical", ["2001"]),
        ("rcp_8_5", ["2096"]),
    ]
    kept = [path for path in (tmp_path / "cordex").rglob("*") if path.is_file()]
    assert len(kept) == 2 and all(
        path.stat().st_size < 3e6 and TOKEN.encode() not in path.read_bytes() for path in kept
    )
    assert (tmp_path / "study.toml").read_text().startswith(TEXT) and TOKEN not in said + capsys.readouterr().err
    study = load_study(tmp_path / "study.toml").parts()[0]
    source = result(sources.model(study, *study.models))[0]
    place = np.array([10.0]), np.array([63.0])
    column = np.abs(RLON - source.layout.from_lonlat(*place)[0]).argmin()
    found = source.read(Cells(source.layout, source.layout.locate(*place)), source.days[[0, -1]])
    assert found.ravel() == pytest.approx([6.85 + column / 100] * 2, abs=1e-3) and source.days.period == (2001, 2099)


def test_a_wrong_token_is_not_repeated_and_a_missing_one_is_explained(store, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("CDSAPI_KEY", "another-secret")
    assert fetch(tmp_path) == 2
    said = capsys.readouterr()
    assert "Authentication failed" in said.err and "another-secret" not in said.err + said.out
    monkeypatch.delenv("CDSAPI_KEY")
    assert fetch(tmp_path) == 2 and "There is no token" in capsys.readouterr().err
