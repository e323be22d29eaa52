import numpy as np
import pytest

from finescale.data.field import WET
from tests.methods.correction.worlds import (
    SERIES,
    wet_share,
    world,
)


def test_richardson_keeps_wet_days_and_their_persistence():
    case = world("precipitation", bias=lambda values: values + 0.5)
    found, observed = (field.values >= WET for field in (case.run("richardson"), case.observed))
    assert found.mean() == pytest.approx(observed.mean(), abs=0.01)
    assert (found[1:] & found[:-1]).mean() == pytest.approx((observed[1:] & observed[:-1]).mean(), abs=0.01)


def test_richardson_takes_the_models_change_in_wet_days():
    case = world("precipitation", change=lambda values: values * (values > 1), cells=SERIES)
    assert case.fit("richardson").fit.wet_share.mean() == pytest.approx(wet_share(case.future), abs=0.005)


def test_richardson_takes_the_models_change_in_spread_and_keeps_the_memory():
    case = world("temperature", change=lambda values: 1.5 * values)
    found, observed = (field.values[field.days.month == 1] for field in (case.run("richardson"), case.observed))
    memory = [np.mean([np.corrcoef(cell[1:], cell[:-1])[0, 1] for cell in part.T]) for part in (found, observed)]
    assert found.std(axis=0).mean() == pytest.approx(1.5 * observed.std(axis=0).mean(), rel=0.04)
    assert memory[0] == pytest.approx(memory[1], abs=0.05)
