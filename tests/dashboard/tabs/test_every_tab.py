"""Every tab of results, as a function, on the demo and on real data."""

import numpy as np
import pytest

from finescale.common.notices import collecting
from finescale.study.config.study import Study
from finescale.study.inputs.demo import demo_study
from finescale_dashboard.exports.report import sections
from finescale_dashboard.plots.charts import Chart
from finescale_dashboard.plots.maps import Map
from finescale_dashboard.state.view import Pin, View
from finescale_dashboard.tabs import RESULT_TABS, compare
from finescale_dashboard.widgets.headline import headline
from tests.studies import germany, winter
from tests.study.analysis.small_studies import small_study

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


@pytest.mark.slow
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


@pytest.mark.parametrize("variable", ["temperature", "precipitation"])
def test_every_tab_has_cards_on_small_data(tmp_path, variable):
    view = View(small_study(tmp_path, variable, methods=["eqm"], options={"arma": [1, 0]}))
    with collecting():
        found = {tab.key: tab.cards(view) for tab in RESULT_TABS if tab.offered(view.study) and not tab.panel}
    assert set(found) == {"compare", "fit", "projection", "signal", "correction", "change", "validation"}
    for cards in found.values():
        plots = [card.content for card in cards if isinstance(card.content, Chart | Map)]
        assert plots and all(plot.table()[1] for plot in plots)
    assert found["compare"][0].caption.startswith(view.quantity.title)


def test_the_cards_name_the_quantity_and_not_only_its_variable(tmp_path):
    study = small_study(tmp_path, "temperature", methods=["eqm"])
    keys = {"observations": {"files": study.observations.files, "name": "tas"}, "models": {"perfect": {"upscale": 3}}}
    minimum = Study.of(
        {"variables": ["tasmin"], "train": study.train, "target": study.target, "methods": ["eqm"]} | keys
    )
    with collecting():
        cards = compare.cards(View(minimum.of_variable("tasmin")))
    assert cards[0].caption.startswith("Minimum temperature")
    assert next(card for card in cards if card.key == "sample-year").content.y == "Minimum temperature (°C)"
