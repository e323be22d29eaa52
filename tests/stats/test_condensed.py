import numpy as np
import pytest

from finescale.data.days import Days
from finescale.stats.condensed import condense


@pytest.mark.parametrize("months", [range(1, 13), (12, 1, 2)])
def test_a_condensed_record_keeps_the_sums_of_smooth_functions_of_the_date(months):
    days, generator = Days.of_years(range(1990, 2020), months), np.random.default_rng(4)
    values = generator.choice(np.float32([0, 0, 1, 7, np.nan]), (len(days), 3))
    record, amounts = condense(values, days), np.nan_to_num(values)

    def smooth(when):
        return np.exp(0.5 * np.cos(4 * np.pi * when.day_of_year / 365) + 0.01 * (when.year - 1990))

    found = record.known, record.wet, record.amounts, record.squares
    for nodes, daily in zip(found, (~np.isnan(values), values > 0, amounts, amounts**2), strict=True):
        np.testing.assert_allclose(smooth(record) @ nodes, smooth(days) @ daily, rtol=1e-4)
