import numpy as np
import pytest

from tests.data.demo.samples import areal, observed, real_gaulfoss
from tests.methods.joint.world import SUMMER, WINTER, wet_less_dry


def test_the_extremes_lie_around_the_mean_and_closer_on_wet_days():
    low, mean, high, rain = (observed(name, count=20).values for name in ("tasmin", "tas", "tasmax", "pr"))
    assert (low < mean).all() and (mean < high).all()
    assert -5 < wet_less_dry(high - low, rain, SUMMER).mean() < -2
    np.testing.assert_array_equal(rain, observed("precipitation", count=20).values)


@pytest.mark.parametrize("months", [WINTER, SUMMER])
def test_wet_days_differ_from_dry_ones_as_at_gaulfoss(shared, months):
    temperature, rain = (areal(observed(name, count=20))[:, None] for name in ("tas", "pr"))
    real = wet_less_dry(*(series[:, None] for series in real_gaulfoss(shared)), months)
    assert wet_less_dry(temperature, rain.round(), months) == pytest.approx(real, abs=0.5)
