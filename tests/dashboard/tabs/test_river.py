import io
import zipfile

import numpy as np
import pytest

from finescale.common.notices import collecting
from finescale.study.execution.running import run_study
from finescale_dashboard.exports.river import hand_over_zip
from finescale_dashboard.plots.charts import Chart
from finescale_dashboard.plots.maps import Map
from finescale_dashboard.state.view import Pin, View
from finescale_dashboard.tabs import river
from tests.study.rivers import river_study, write_river


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_river(tmp_path_factory.mktemp("river"))


def cards_of(view):
    with collecting():
        cards = {card.key: card for card in river.cards(view)}
    for card in cards.values():
        if isinstance(card.content, Chart | Map):
            assert card.content.table()[1] and np.isfinite(card.content.box).all(), card.key
    return cards


def test_a_generator_of_one_variable_gets_a_partner_and_pins_follow(folder):
    study = river_study(folder, ["xstar", "qdm"], ["tas", "pr"]).of_variable("tas")
    cards = cards_of(View(study, pins=(Pin("Pin 1", study.changed(seed=2, runoff=None), None),)))
    rows = cards["river-indices"].content.rows
    assert [row[0] for row in rows[:3]] == ["Gauge", "Observed weather", "Xstar + WG stationary"]
    assert rows[-1][0] == "Pin 1" and rows[-1][1] != rows[2][1]
    assert "KGE 0." in cards["runoff-model"].content.html() and "snow-reference" in cards


def test_a_warmer_future_has_less_snow(folder):
    keys = {
        "models": {"plus": {"change": {"temperature": 4}}},
        "target": [2071, 2076],
        "train": [2001, 2006],
        "runoff": {},
    }
    cards = cards_of(View(river_study(folder, ["delta", "climatology"], ["tas", "pr"], **keys).of_variable("pr")))
    table = cards["river-indices"].content
    snow = table.columns.index("Peak snow (mm)")
    assert "(−" in table.rows[1][snow] and (1, snow) in table.strong and "(+0%)" in table.rows[2][snow]
    assert (cards["snow-simulated"].content.values < 0).all()
    assert "typical parameters" in cards["runoff-model"].content.html()


def test_the_download_has_the_files_of_a_run(folder, tmp_path):
    study = river_study(folder, ["qdm", "climatology"], ["tas", "pr"])
    run_study(study, tmp_path)
    with collecting(), zipfile.ZipFile(io.BytesIO(hand_over_zip(View(study.of_variable("tas"))))) as archive:
        found = {name.removeprefix("synthetic-"): archive.read(name) for name in archive.namelist()}
    assert found == {path.name: path.read_bytes() for path in (tmp_path / "all/series").iterdir()}
