import numpy as np
import pytest

from finescale.data.days import Days
from finescale.data.field import Field
from finescale.evaluation import left_out
from tests.studies import square


def test_the_error_is_that_of_refitting_without_each_block():
    rng, days, cells = np.random.default_rng(0), Days.of_years([1961, 1962], (6, 7)), square(7)
    height = rng.uniform(0, 1, len(cells))
    values = (rng.standard_normal(len(cells)) - 6 * height + rng.standard_normal((len(days), len(cells)))).astype("f4")
    values[:70, 3] = np.nan
    climate = left_out.blocked_climate(Field("temperature", values, days, cells), relative=False)
    assert sorted(np.concatenate(climate.blocks)) == list(range(len(cells)))
    means, misses = np.nanmean(values, axis=0)[climate.cells], []
    for block in climate.blocks:
        line = np.polyfit(np.delete(height[climate.cells], block), np.delete(means, block), 1)
        misses += list(np.polyval(line, height[climate.cells][block]) - means[block])
    found = left_out.left_out_errors(climate, {"elevation": height})
    assert found[0] == pytest.approx(np.sqrt(np.mean(np.square(misses))), rel=1e-4)
