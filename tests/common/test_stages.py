import numpy as np
import pytest

from finescale.common.stages import Stage


def test_the_key_follows_the_settings_of_earlier_stages():
    first, same, other = (Stage(abs, Stage(round, 1.26, ndigits=digits)) for digits in (1, 1, 2))
    assert first.key == same.key != other.key


def test_stages_inside_a_list_are_evaluated():
    def evaluate(stage):
        return stage.call(evaluate)

    assert evaluate(Stage(sum, [Stage(abs, -2), 3])) == 5


def test_an_argument_with_no_stable_description_is_refused():
    with pytest.raises(TypeError, match="ndarray"):
        Stage(sum, np.ones(2))
