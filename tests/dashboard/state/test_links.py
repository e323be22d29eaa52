"""Links lead back to the view that they were made from."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from finescale.study.inputs.demo import demo_study
from finescale_dashboard.server.settings import ServerSettings
from finescale_dashboard.state import links
from finescale_dashboard.state.visitor import VisitorState
from tests.dashboard.several import write_study


def test_a_link_restores_settings_view_and_pins():
    state = VisitorState(ServerSettings())
    state.change(options={"preset": "published", "arma": [2, 1]}, seed=4)
    state.pin()
    state.switch("precipitation")
    state.select(["Aamot", "Trangen"])
    state.change(options={"covariates": []}, target=[2071, 2100])
    state.param.update(tab="fit", model="warm", place=(11.5, 63.25), choices={"season": "July"})
    other = VisitorState(ServerSettings())
    links.follow(other, links.link(state))
    assert (other.view(), other.tab, other.message) == (state.view(), "fit", "")


def test_a_link_of_the_first_format_still_opens():
    state = VisitorState(ServerSettings())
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
    st.sampled_from([1, 2]),
    st.sampled_from(
        ["v", "study", "variable", "train", "catchments", "pins", "cell", "arma", "preset", "observations", "x"]
    ),
    st.text(max_size=8)
    | st.sampled_from(["[[1,2,3]]", "null", "{}", "[1]", "../x.toml", "/etc/hosts", '[["a",null,{"x":1}]]']),
)
def test_no_link_crashes_or_reaches_other_data(version, key, value):
    state = VisitorState(ServerSettings())
    links.follow(state, f"?v={version}&{key}={value}")
    assert state.study.observations.demo
    assert not state.message or state.study == demo_study()


def followed(query, server=None):
    state = VisitorState(server or ServerSettings())
    links.follow(state, query)
    assert state.message == ""
    return state


@pytest.mark.parametrize(
    "query",
    [
        "?v=1&tab=fit",
        "?seed=3",
        "?v=1&variable=precipitation",
        '?v=1&preset=published&pins=[["Pin 1",null,{"preset":"refined","variable":"precipitation"}]]',
        "?v=1&study=own.toml",
        "?v=1&study=own.toml&variable=precipitation&preset=refined",
    ],
)
def test_an_old_link_keeps_its_meaning_when_the_defaults_change(query, tmp_path, change_the_defaults):
    write_study(tmp_path, 'variable = "temperature"', name="own.toml")
    server = ServerSettings(data=tmp_path)
    before = followed(query, server).view()
    change_the_defaults()
    assert followed("?v=2&tab=fit").study.options.patterns == 7
    state = followed(query, server)
    assert state.view() == before
    assert links.link(state).startswith("?v=2&")
    assert followed(links.link(state), server).view() == before


def test_a_link_holds_the_settings_of_every_variable(tmp_path):
    server = ServerSettings(write_study(tmp_path))
    state = VisitorState(server)
    state.change(options={"harmonics": 1})
    state.pin()
    state.switch("pr")
    state.set_preset("published")
    state.compare("climatology", "wg-stationary")
    query = links.link(state)
    assert "variable=pr&" in query and "tasmin.harmonics=1" in query and "pr.preset=published" in query
    assert followed(query, server).view() == state.view()
    assert [part.options.harmonics for part in followed("?v=2&harmonics=3", server).study.parts()] == [3, 3, 3]
