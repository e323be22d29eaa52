import numpy as np
import pytest
from numpy.testing import assert_allclose

from finescale.evaluation.value.indices import indices
from finescale.evaluation.value.validation import Validation, index_changes, monthly_series, site_distribution
from tests.evaluation.value.series import field_of

NAN = np.nan


def test_bias_ratio_and_change_by_hand():
    past, future = field_of([[0, 0], [4, 0], [NAN, 0]]), field_of([[2, 0], [4, 3], [3, 0]])
    found = Validation(past.cells, indices(future), indices(past), {})
    assert_allclose(found.by_site["mean_bias"], [1, 1])
    assert_allclose(found.by_site["mean_ratio"], [1.5, NAN])
    assert found.means["mean_ratio"] == 1.5
    assert_allclose(index_changes(indices(future), indices(past), "precipitation")["sdii"], [-25, NAN])


def test_spread_over_sites():
    found = site_distribution(np.array([1, 2, NAN, 2, 2, 9]))
    assert found.quartiles.tolist() == [2, 2, 2]
    assert found.levels[found.density.argmax()] == pytest.approx(1.8, abs=0.3)
    assert len(site_distribution(np.array([4.0, 4.0])).levels) == 0


def test_monthly_series_leaves_out_thin_months():
    values = np.repeat([1.0, 2, 3], [31, 28, 31])
    values[35:55] = NAN
    found = monthly_series(field_of(np.column_stack([0 * values, values])), (1.0, 0.0))
    assert_allclose(found.means, [1, NAN, 3])
    assert found.time[0] == pytest.approx(2001 + 1 / 24)
