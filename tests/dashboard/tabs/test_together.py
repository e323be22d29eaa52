"""The Together tab, and the way to it from the header's switch."""

from dataclasses import replace

import numpy as np
import pytest

from finescale.common.notices import collecting
from finescale_dashboard.server.settings import ServerSettings
from finescale_dashboard.state import links
from finescale_dashboard.state.view import Pin, View, compared_methods
from finescale_dashboard.state.visitor import VisitorState
from finescale_dashboard.tabs import together
from finescale_dashboard.widgets.headline import headline
from tests.methods.joint.world import study_of


@pytest.mark.parametrize("target", [[2010, 2012], [2050, 2052]])
def test_every_card_has_numbers(linked_file, target):
    study = study_of(linked_file, ["tas", "pr"], train=[2001, 2007], target=target).of_variable("pr")
    view = View(study, pins=(Pin("Pin 1", study.changed(methods=["wg-stationary"]), None),))
    with collecting():
        cards = {card.key: card.content for card in together.cards(view)}
        assert ('aria-label="Link"' in headline(view)) == view.scored
        assert together.cards(replace(view, study=view.pins[0].study))[0].title == "Nothing to link"
    assert {"wet-less-dry-tas", "frozen-share-pr", "density-reference", "rain-by-temperature"} <= set(cards)
    assert all(chart.table()[1] and np.isfinite(chart.box).all() for chart in cards.values())


def test_the_demo_goes_together_and_back_and_a_link_leads_there():
    state = VisitorState(ServerSettings())
    state.change(options={"harmonics": 1})
    state.switch("together")
    assert (state.tab, compared_methods(state.study)) == ("together", ("wg-joint", "qdm"))
    assert [part.options.harmonics for part in state.study.parts()] == [1, 1, 2]
    state.change(options={"link": False}, train=[1960, 1980])
    assert not any(part.options.link for part in state.study.parts())

    other = VisitorState(ServerSettings())
    links.follow(other, links.link(state))
    assert other.together and other.study.whole == state.study.whole
    state.switch("precipitation")
    assert (state.together, state.tab, state.study.variables, state.study.train) == (
        False,
        "compare",
        None,
        (1960, 1980),
    )
    state.switch("temperature")
    assert state.study.options.harmonics == 1


def test_a_study_of_one_variable_finds_the_other_beside_it(linked_file, tmp_path):
    for variable, name in (("temperature", "tasmax"), ("precipitation", "pr")):
        observations = f"[observations]\nfiles = '{linked_file}'\nname = '{name}'\n"
        text = f"variable = '{variable}'\ntrain = [2001, 2007]\ntarget = [2008, 2012]\n{observations}"
        (tmp_path / f"{variable}.toml").write_text(text)
    state = VisitorState(ServerSettings(tmp_path / "precipitation.toml"))
    state.switch("together")
    assert (state.message, state.study.variables, state.study.methods) == ("", ("tasmax", "pr"), ("wg-joint",))
