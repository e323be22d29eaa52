"""The lessons on offer, and those that are left out."""

import re
import tomllib
from pathlib import Path

import pytest

from finescale_dashboard.tabs.learn import offered_lessons
from tests.dashboard.lessons import BUILT_IN, written


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"version": None}, "version = 2"),
        ({"version": 3, "video": "new"}, "newer Finescale"),
        ({"answer": None}, "'answer' is missing"),
        ({"answer": None, "anwser": "So."}, "Did you mean 'answer'?"),
        ({"steps": []}, "list of texts"),
        ({"tab": "fitt"}, "Did you mean 'fit'?"),
        ({"choices": {"seasons": "July"}}, "Did you mean 'season'?"),
        ({"choices": {"season": "Juli"}}, "Did you mean 'July'?"),
        ({"study": {"observations": {"files": "own.nc"}}}, "unknown key 'study.observations'"),
        ({"study": {"catchments": ["Gaulfos"]}}, "Did you mean 'Gaulfoss'?"),
        ({"study": {"model": "worm"}}, "Did you mean 'warm'?"),
        ({"pin": {"options": {"arma": 9}}}, "'arma' must be"),
    ],
)
def test_a_bad_lesson_is_named_and_the_others_stay(tmp_path, keys, message):
    written(tmp_path, "bad", **keys)
    written(tmp_path, "good")
    lessons, (problem,) = offered_lessons(tmp_path)
    assert list(lessons) == [*BUILT_IN, "good"]
    assert problem.startswith("bad.toml") and message in problem


def test_the_guide_s_example_is_a_lesson(tmp_path):
    guide = (Path(__file__).parents[3] / "docs" / "workshop.md").read_text(encoding="utf-8")
    written(tmp_path, **tomllib.loads(re.search(r"```toml\n(.*?)```", guide, re.DOTALL)[1]))
    lessons, problems = offered_lessons(tmp_path)
    assert problems == [] and lessons["own"].view.pins
