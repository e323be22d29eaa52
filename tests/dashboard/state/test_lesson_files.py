"""Reading lesson files."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from finescale.common.errors import InputError
from finescale_dashboard.state.lesson_files import read_lesson
from tests.dashboard.lessons import written


def test_a_pin_starts_from_the_lesson_s_study(tmp_path):
    study = {"catchments": "Aamot", "model": "warm", "seed": 7, "options": {"harmonics": 1}}
    view = read_lesson(written(tmp_path, study=study, pin={"options": {"trend": False}})).view
    (pin,) = view.pins
    assert (view.catchments, view.model, view.study.seed, view.study.options.harmonics) == (["Aamot"], "warm", 7, 1)
    assert (pin.model, pin.study) == ("warm", view.study.changed(options={"trend": False}))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_lesson_saved_on_windows_reads_the_same(tmp_path, encoding):
    path = written(tmp_path)
    expected = read_lesson(path)
    path.write_text(path.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert read_lesson(path) == expected


@given(
    table=st.sampled_from(["study", "pin", "choices"]),
    key=st.sampled_from(["variable", "train", "target", "methods", "catchments", "model", "seed", "options"]),
    value=st.recursive(
        st.integers(-5, 3000) | st.text(max_size=5) | st.booleans() | st.dates(),
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["preset", "arma"]), inner),
        max_leaves=4,
    ),
)
def test_any_setting_is_read_or_refused_by_name(tmp_path_factory, table, key, value):
    try:
        lesson = read_lesson(written(tmp_path_factory.mktemp("lessons"), **{table: {key: value}}))
    except InputError as error:
        assert str(error).startswith("own.toml: ")
    else:
        assert lesson.view.study.observations.demo


def test_a_version_1_lesson_keeps_its_settings_when_the_defaults_change(tmp_path, change_the_defaults):
    tables = {"study": {"options": {"preset": "published"}}, "pin": {"options": {"preset": "refined"}}}
    old, new = written(tmp_path, "old", version=1, **tables), written(tmp_path, "new", **tables)
    before = read_lesson(old).view
    change_the_defaults()
    assert read_lesson(old).view == before
    assert read_lesson(new).view.pins[0].study.options.patterns == 7
