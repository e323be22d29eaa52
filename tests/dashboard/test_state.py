"""The dashboard without a browser: tabs as functions, links, the work line and the report."""

import re
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from finescale.cli import main
from finescale.common.notices import collecting
from finescale.common.progress import Cancelled
from finescale.study.config.study import Study
from finescale.study.config.study_file import study_text
from finescale.study.inputs.demo import demo_study
from finescale_dashboard.exports.report import sections
from finescale_dashboard.plots.charts import Chart
from finescale_dashboard.plots.maps import Map
from finescale_dashboard.server import command
from finescale_dashboard.server.fair_queue import FairQueue, Work
from finescale_dashboard.state import links
from finescale_dashboard.state.view import Pin, View
from finescale_dashboard.state.visitor import ServerSettings, State
from finescale_dashboard.widgets.headline import headline
from tests.studies import germany, square, stored, winter

SHORT = {"train": [1957, 1962], "target": [1963, 1966]}


def lez(shared, variable):
    name, units = ("tas", "K") if variable == "temperature" else ("prtot", "kg m-2 s-1")
    folder, common = shared / "data/lez", {"name": name, "units": units}
    model = {"files": sorted(map(str, folder.glob("IPSL*.csv"))), **common}
    observations = {"files": str(folder / "SAFRAN_Lez.csv"), **common}
    return Study.of(
        {
            "variable": variable,
            "train": [1971, 1985],
            "folds": 3,
            "observations": observations,
            "models": {"ipsl": model},
        }
    )


STUDIES = {
    "demo": lambda _: demo_study().changed(**SHORT),
    "demo rain": lambda _: demo_study("precipitation").changed(**SHORT),
    "winter, far": lambda shared: winter(shared, "tas"),
    "winter rain, far": lambda shared: winter(shared, "pr", options={"preset": "published"}),
    "germany rain": lambda shared: germany(shared, "pr"),
    "one series, folds": lambda shared: lez(shared, "temperature"),
    "one series of rain, folds": lambda shared: lez(shared, "precipitation"),
}


@pytest.mark.parametrize("name", STUDIES)
def test_every_tab_has_numbers_on_every_plot(shared, name):
    study = STUDIES[name](shared)
    view = View(study, pins=(Pin("Pin 1", study.changed(seed=2), None),), choices={"season": "January", "maps": "bias"})
    with collecting():
        found = dict(sections(view))
        assert view.area.name.replace("all", "The whole area") in headline(view)
    assert {"Compare", "Fit", "Climate signal", "Bias correction"} <= set(found)
    for cards in found.values():
        assert len({card.key for card in cards}) == len(cards)
        for card in (card for card in cards if isinstance(card.content, Chart | Map)):
            assert card.caption
            assert card.content.table()[1], card.key
            assert np.isfinite(card.content.box).all()
    assert "Pin 1" in next(card for card in found["Compare"] if card.key == "qq").header()


def test_a_link_restores_settings_view_and_pins():
    state = State(ServerSettings())
    state.change(options={"preset": "published", "arma": [2, 1]}, seed=4)
    state.pin()
    state.switch("precipitation")
    state.select(["Aamot", "Trangen"])
    state.change(options={"covariates": []}, target=[2071, 2100])
    state.param.update(tab="fit", model="warm", place=(11.5, 63.25), choices={"season": "July"})
    other = State(ServerSettings())
    links.follow(other, links.link(state))
    assert (other.view(), other.tab, other.message) == (state.view(), "fit", "")


def test_a_link_of_the_first_format_still_opens():
    state = State(ServerSettings())
    links.follow(
        state,
        '?v=1&study=demo&catchments=["Aamot"]&preset=published&arma=[2,1]&tab=fit&show.season=July'
        '&cell=[10.0,63.0]&pins=[["Pin 1","warm",{"seed":2}]]',
    )
    assert (state.study.catchments.select, state.study.options.arma, state.study.options.patterns) == (
        ("Aamot",),
        (2, 1),
        0,
    )
    assert (state.tab, state.choices, state.place, state.pins[0].study.seed) == ("fit", {"season": "July"}, (10, 63), 2)


@given(
    st.sampled_from(
        ["v", "study", "variable", "train", "catchments", "pins", "cell", "arma", "preset", "observations", "x"]
    ),
    st.text(max_size=8)
    | st.sampled_from(["[[1,2,3]]", "null", "{}", "[1]", "../x.toml", "/etc/hosts", '[["a",null,{"x":1}]]']),
)
def test_no_link_crashes_or_reaches_other_data(key, value):
    state = State(ServerSettings())
    links.follow(state, f"?{key}={value}")
    assert state.study.observations.demo
    assert not state.message or state.study == demo_study()


def test_an_invalid_change_leaves_the_study_and_says_why():
    state = State(ServerSettings())
    state.change(realizations=10**6)
    assert (state.study, "1000" in state.message) == (demo_study(), True)


def test_work_waits_in_line_with_its_place_and_a_long_turn_is_given_up():
    line, told = FairQueue(1), threading.Event()
    first, second = (
        Work(lambda *_: None, line),
        Work(lambda label, _: label == "Waiting: number 1 in line" and told.set(), line),
    )
    order = []

    def short_work():
        second("Fitting", 0)
        order.append("short")
        second.rest()

    first("Fitting", 0)
    thread = threading.Thread(target=short_work, daemon=True)
    thread.start()
    assert told.wait(30)
    line.turn_seconds = 0
    first("Fitting", 0.5)
    order.append("long")
    thread.join(30)
    assert order == ["short", "long"]
    first.cancelled.set()
    with pytest.raises(Cancelled):
        first("Fitting", 0.6)


def test_the_server_refuses_a_bad_study_before_it_starts(tmp_path, capsys):
    assert command.main(["--study", str(tmp_path / "absent.toml"), "--port", "0", "--no-browser"]) == 2
    assert "absent.toml" in capsys.readouterr().err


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
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}
    assert "<script" not in page
    assert str(tmp_path) not in page
    assert all(words in page for words in ("synthetic", "log σ =", "Yuan et al. (2019)"))


def test_the_demo_comes_back_to_its_opening_model_after_the_published_one():
    state = State(ServerSettings())
    opening = state.study
    state.set_preset("published")
    assert state.study.options.climate == "shared"
    state.set_preset("refined")
    assert state.study == opening
