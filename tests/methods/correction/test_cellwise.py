import pytest

from finescale.common.errors import InputError
from finescale.common.notices import collecting
from finescale.methods.catalogue import CATALOGUE
from finescale.study.execution.cache import evaluate
from tests.methods.correction.worlds import SERIES, TARGET, WINTERS, World, weather, world


def test_a_bounded_factor_is_reported():
    with collecting() as notices:
        evaluate(CATALOGUE["scaling"].fit(world("precipitation", bias=lambda values: values / 50).case()))
    assert ["35 of 35 cells" in notice.text for notice in notices] == [True]


def test_a_month_that_training_lacks_is_refused():
    winter = weather("temperature", SERIES, WINTERS)
    with pytest.raises(InputError, match="lack the days in March"):
        World(winter, winter, weather("temperature", SERIES, TARGET)).run("eqm")
