import pytest

from finescale.study.analysis import Study
from finescale_dashboard.server.settings import ServerSettings
from finescale_dashboard.state import links
from finescale_dashboard.state.view import compared_methods
from finescale_dashboard.state.visitor import VisitorState
from finescale_dashboard.state.what_if import WHAT_IF, what_if_of, with_what_if

CHANGE = {"temperature": 3.0, "precipitation": -10.0}
GIVEN = {"train": [1961, 1965], "target": [2071, 2072], "observations": {"demo": True}}


@pytest.mark.parametrize("variables", [{"variable": "precipitation"}, {"variables": ["pr", "tas"]}])
@pytest.mark.parametrize("models", [{}, {"warm": {"demo": "warm"}}])
def test_both_methods_on_the_page_take_it_and_it_can_be_taken_away(variables, models):
    study = Study.of(GIVEN | variables | {"models": models}).parts()[0]
    asking = with_what_if(study, CHANGE)
    for part in asking.whole.parts():
        assert all(WHAT_IF in part.models_for(method) for method in compared_methods(part))
    without = with_what_if(asking, None)
    assert without.models == study.models and without.quantity is study.quantity


def test_a_link_carries_it():
    state, other = (VisitorState(ServerSettings()) for _ in range(2))
    state.param.update(study=with_what_if(state.study, CHANGE), model=WHAT_IF)
    links.follow(other, links.link(state))
    assert (what_if_of(other.study), other.model, other.study) == (CHANGE, WHAT_IF, state.study)
