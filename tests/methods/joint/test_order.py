import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from finescale.methods.joint.order import order_of

LEVELS = {"tasmin": np.array([0.0, 3]), "tas": np.array([4.0, 4]), "tasmax": np.array([9.0, 4])}


@settings(max_examples=40, derandomize=True, deadline=None)
@given(arrays(np.float32, (3, 5, 2), elements=st.floats(-200, 200, width=32)))
def test_any_parts_give_temperatures_in_order(parts):
    assert (np.diff(order_of(LEVELS).temperatures(list(parts)), axis=0) >= 0).all()


@pytest.mark.parametrize(("names", "centre"), [(("tasmin", "tasmax"), 2.5), (("tas", "tasmax"), 1), (tuple(LEVELS), 1)])
def test_the_parts_give_the_temperatures_back(names, centre):
    order = order_of({name: LEVELS[name] for name in names})
    temperatures = [np.full((1, 2), {"tasmin": -2, "tas": 1, "tasmax": 7}[name], np.float32) for name in names]
    parts = order.parts(temperatures)
    np.testing.assert_allclose(parts[0], centre)
    np.testing.assert_allclose(order.temperatures(parts), temperatures, atol=1e-5)
