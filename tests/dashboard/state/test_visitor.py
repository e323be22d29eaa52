"""Changes to a visitor's state."""

from finescale.study.inputs.demo import demo_study
from finescale_dashboard.server.settings import ServerSettings
from finescale_dashboard.state.visitor import State


def test_an_invalid_change_leaves_the_study_and_says_why():
    state = State(ServerSettings())
    state.change(realizations=10**6)
    assert (state.study, "1000" in state.message) == (demo_study(), True)


def test_the_demo_comes_back_to_its_opening_model_after_the_published_one():
    state = State(ServerSettings())
    opening = state.study
    state.set_preset("published")
    assert state.study.options.climate == "shared"
    state.set_preset("refined")
    assert state.study == opening
