"""The downloads of a study with several variables are what `finescale run` writes."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import finescale
from finescale.common.notices import collecting
from finescale_dashboard.exports import downloads
from finescale_dashboard.state.view import View
from tests.dashboard.several import write_study

pytestmark = pytest.mark.filterwarnings("ignore::finescale.NoticeWarning")


@pytest.fixture
def download(tmp_path):
    """Save an export beside the data, with maximum temperature in view."""
    view = View(finescale.load_study(write_study(tmp_path)).of_variable("tasmax"))

    def saved(ending):
        with collecting():
            content = next(export for export in downloads.EXPORTS if export.ending == ending).make(view)
        (tmp_path / f"saved-{ending}").write_bytes(content)
        return tmp_path / f"saved-{ending}"

    return saved


def test_the_downloads_repeat_a_run_of_the_downloaded_study(download, tmp_path):
    finescale.run(finescale.load_study(download("study.toml")), out=tmp_path / "out")
    written, simulation = xr.load_dataset(tmp_path / "out/all/wg-joint.nc"), xr.load_dataset(download("simulation.nc"))
    again = finescale.load_model(download("model.nc")).simulate()
    series = pd.read_csv(download("series.csv"))
    assert set(series["variable"]) == {"tasmin", "tasmax", "pr"}
    for name in ("tasmin", "tasmax"):
        np.testing.assert_array_equal(simulation[name], written[name])
        np.testing.assert_array_equal(again[name], written[name])
        means = series.query("data == 'wg-joint' and variable == @name")["value"]
        np.testing.assert_allclose(means, written[name].values.reshape(730, -1).mean(axis=1), atol=0.02)
    scores = set(download("scores.csv").read_text().splitlines())
    assert set((tmp_path / "out/scores.csv").read_text().splitlines()) <= scores


@pytest.mark.slow
def test_the_plots_have_a_folder_for_each_variable(download, monkeypatch):
    monkeypatch.setattr(downloads, "picture", lambda *_, **__: b"")  # drawing is slow, and tested elsewhere
    names = zipfile.ZipFile(io.BytesIO(download("plots.zip").read_bytes())).namelist()
    assert {f"{name}/Compare/synthetic-qq.csv" for name in ("tasmin", "tasmax", "pr")} <= set(names)
