import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from finescale.stats.quantiles import delta_map, quantiles, sorted_samples, transfer

samples = st.lists(st.integers(-40, 40).map(lambda quarter: quarter / 4), min_size=1, max_size=40)


def sample(values):
    return sorted_samples(np.array(values, np.float32)[:, None])


@given(samples, st.floats(0, 1))
def test_quantiles_match_numpy_and_skip_gaps(values, level):
    for unbiased, method in ((False, "linear"), (True, "median_unbiased")):
        found = quantiles(sample([np.nan, *values]), np.array([level]), median_unbiased=unbiased)
        assert found[0, 0] == pytest.approx(np.quantile(values, level, method=method), abs=1e-9)


@pytest.mark.parametrize(
    ("tails", "expected"),
    [("constant", [1.5, 9]), ("linear", [1, 12]), ("clamped", [2, 6]), ("ratio", [1, 12]), ("qmap", [2, 9])],
)
def test_tails(tails, expected):
    found = transfer(
        np.array([[0.5, 6, np.nan]]), np.array([[1, 2, 3]]), np.array([[2, 4, 6]]), spline=False, tails=tails
    )
    np.testing.assert_allclose(found[0], [*expected, np.nan])


@given(samples, samples, st.booleans())
def test_a_transfer_never_turns_back(source, target, spline):
    knots = [quantiles(sample(values), np.linspace(0, 1, 11)) for values in (source, target)]
    mapped = transfer(np.linspace(-12, 12, 500)[None], *knots, spline=spline, tails="linear")
    assert (np.diff(mapped[0]) > -1e-4).all()


def test_delta_mapping_by_hand():
    future, observed, past = np.array([[30, np.nan, 4, 10]]), sample([1, 2, 3]), sample([2, 5, 10])
    np.testing.assert_allclose(delta_map(future, observed, past)[0], [23, np.nan, 3, 7])
    np.testing.assert_allclose(delta_map(future, observed, past, trace=0.1)[0], [9, np.nan, 2, 4])
