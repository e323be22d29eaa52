import pytest

from finescale.study.analysis.signals import RainChange, TemperatureChange
from tests.study.analysis.small_studies import CELLS


@pytest.mark.parametrize("observed", [False, True])
def test_the_known_warming_reaches_every_cell_and_leaves_the_spread(runs, observed):
    change = TemperatureChange(runs["temperature"].area, "perfect", observed=observed)
    assert change.level_by_cell() == pytest.approx([2] * len(CELLS), abs=0.25)
    assert change.daily_change().mean() == pytest.approx(2, abs=0.25)
    assert change.spread_ratio().mean() == pytest.approx(1, abs=0.1)


def test_the_known_change_in_amount_is_given_in_per_cent(runs):
    change = RainChange(runs["precipitation"].area, "perfect")
    assert change.level_by_cell().mean() == pytest.approx(30, abs=15)
    assert change.daily_change("occurrence").mean() == pytest.approx(0, abs=0.15)
