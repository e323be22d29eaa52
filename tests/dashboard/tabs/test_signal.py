import numpy as np
import pytest

from finescale.common.notices import collecting
from finescale_dashboard.state.view import View
from finescale_dashboard.state.what_if import WHAT_IF, with_what_if
from finescale_dashboard.tabs import signal
from tests.study.analysis.small_studies import small_study

QUICK = {"arma": [1, 0], "anisotropy": False}


def cards(view):
    with collecting():
        return {card.key: card for card in signal.cards(view)}


def numbers(rows):
    return np.array([[float(text.replace("−", "-")) for text in row[2:]] for row in rows])


@pytest.mark.parametrize(("variable", "known", "limit"), [("temperature", 2, 0.11), ("precipitation", 30, 4)])
def test_the_generator_delivers_the_seasons_that_the_model_asks_for(tmp_path, variable, known, limit):
    shown = cards(View(small_study(tmp_path, variable, options=QUICK)))
    asked, delivered = numbers(shown["delivered"].content.rows[:2])
    assert asked[-1] == pytest.approx(known, rel=0.4)
    np.testing.assert_allclose(delivered, asked, atol=limit)
    assert {"imposed", "path"} <= shown.keys() and "changes" not in shown


def test_a_what_if_is_shown_as_asked_and_delivered(tmp_path):
    study = with_what_if(small_study(tmp_path, "temperature", options=QUICK, models={}), {"temperature": 3.5})
    rows = cards(View(study, model=WHAT_IF))["delivered"].content.rows
    assert [row[1] for row in rows[:3]] == ["Asked", "XstarTrend", "Delta change"]
    np.testing.assert_allclose(numbers(rows[:3]), 3.5)


def test_the_papers_way_shows_its_regressions_too(tmp_path):
    shown = cards(View(small_study(tmp_path, "temperature", options=QUICK | {"preset": "published"})))
    assert {"delivered", "trends", "changes"} <= shown.keys() and "path" not in shown
