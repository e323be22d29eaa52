"""Changes to a visitor's state."""

from finescale.study.inputs.demo import demo_study
from finescale_dashboard.server.settings import ServerSettings
from finescale_dashboard.state.view import compared_methods
from finescale_dashboard.state.visitor import VisitorState
from tests.dashboard.several import write_study


def test_an_invalid_change_leaves_the_study_and_says_why():
    state = VisitorState(ServerSettings())
    state.change(realizations=10**6)
    assert (state.study, "1000" in state.message) == (demo_study(), True)


def test_the_demo_comes_back_to_its_opening_model_after_the_published_one():
    state = VisitorState(ServerSettings())
    opening = state.study
    state.set_preset("published")
    assert state.study.options.climate == "shared"
    state.set_preset("refined")
    assert state.study == opening


def test_each_of_several_variables_keeps_its_own_options_and_pins(tmp_path):
    state = VisitorState(ServerSettings(write_study(tmp_path)))
    state.change(options={"harmonics": 1}, seed=9)
    state.pin()
    state.switch("tasmax")
    assert (state.study.quantity.name, state.study.options.harmonics, state.study.seed) == ("tasmax", 2, 9)
    assert state.view().pinned == []
    state.switch("tasmin")
    assert (state.study.options.harmonics, len(state.view().pinned)) == (1, 1)


def test_comparing_other_methods_leaves_those_of_another_variable_in_focus(tmp_path):
    keys = 'variables = ["tasmin", "tasmax", "pr"]\nmethods = ["xstar", "wg-stationary"]'
    state = VisitorState(ServerSettings(write_study(tmp_path, keys)))
    state.compare("climatology", "xstar")
    state.switch("pr")
    assert compared_methods(state.study) == ("wg-stationary", "climatology")
