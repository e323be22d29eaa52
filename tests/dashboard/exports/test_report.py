"""The HTML report."""

import base64
import re

import numpy as np
import pytest

from finescale.cli import main
from finescale.study.config.study import Study
from finescale.study.config.study_file import study_text
from finescale_dashboard.exports import report, report_scores
from finescale_dashboard.state.view import View
from tests.dashboard.several import write_study
from tests.studies import square, stored


@pytest.mark.slow
def test_the_report_stands_alone_and_keeps_text_as_text(tmp_path):
    observations = stored(
        tmp_path / "observed.nc", "temperature", np.random.default_rng(1).normal(5, 3, (365 * 6, 9)), square(3)
    )
    given = {"variable": "temperature", "train": [1961, 1964], "target": [1965, 1966], "options": {"arma": [1, 0]}}
    study = Study.of(given | {"observations": observations | {"label": "<script>$x"}})
    (tmp_path / "study.toml").write_text(study_text(study), encoding="utf-8")
    assert main(["report", str(tmp_path / "study.toml"), "--out", str(tmp_path / "report.html")]) == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert {"Data", "Scores", "Compare", "Fit", "Notices", "Citations", "Settings"} <= set(
        re.findall("<h2>(.*?)</h2>", page)
    )
    assert re.findall("<h[12]>(.*?)</h", page)[:3] == ["Downscaled temperature", "Summary", "Scores"]
    opening = page[: page.index("<details>")]
    assert "fitted to the observations of 1961–1964 and simulated for 1965–1966" in opening
    assert "The reference is Training years. It can&#x27;t be judged on so few years" in opening
    assert "Mean bias of the realizations drawn (°C)" in opening and "iqd_" not in opening
    sizes = {base64.b64decode(start)[16:24] for start in re.findall("base64,(.{32})", page)}  # a PNG's width and height
    assert len(sizes) == 1
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}
    assert "<script" not in page
    assert str(tmp_path) not in page
    assert all(words in page for words in ("synthetic", "log σ =", "Yuan et al. (2019)"))


@pytest.mark.slow
def test_the_report_covers_every_variable(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "picture", lambda *_, **__: b"")  # drawing is slow, and tested above
    assert report.main([str(write_study(tmp_path)), "--out", str(tmp_path / "report.html")]) == 0
    headings = set(re.findall("<h2>(.*?)</h2>", (tmp_path / "report.html").read_text(encoding="utf-8")))
    assert {"Minimum temperature: Fit", "Maximum temperature: Scores", "Precipitation: Compare", "Settings"} <= headings


def test_a_future_is_summed_up_without_scores_and_observations_are_called_so(tmp_path, monkeypatch):
    values = np.random.default_rng(1).normal(5, 3, (365 * 4, 9))
    observations = stored(tmp_path / "grid.nc", "temperature", values, square(3))
    given = {"variable": "temperature", "train": [1961, 1964], "target": [2071, 2072], "options": {"arma": [1, 0]}}
    view = View(Study.of(given | {"observations": observations}))
    words = report_scores.summary(view)
    assert f"against {values.mean():.2f} °C observed in 1961–1964" in words
    assert "no scores" in words
    assert view.observed.series.label == "Synthetic observations, 1961–1964"
    monkeypatch.setattr(View, "synthetic", False)
    assert View(view.study).observed.series.label == "Observed, 1961–1964"
