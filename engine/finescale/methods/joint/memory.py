"""The memory that the link's rest needs if the variable is to keep its own."""

import numpy as np

from finescale.common.blocks import each_block
from finescale.common.storage import Table
from finescale.data.days import Days
from finescale.methods.joint.drivers import regional_means, shifted, small_blocks
from finescale.methods.joint.regions import Regions

_BLENDS = np.linspace(0, 0.3, 31)


def _covariances(series: np.ndarray, days: Days) -> np.ndarray:
    """The mean square of (day, region) series, and their mean product with the day before."""
    return np.array([np.mean(series**2), np.mean(series * shifted(series, days, 1))], float)


def restore_memory(
    rest: Table, anomalies: Table, link: tuple[np.ndarray, np.ndarray], regions: Regions, days: Days
) -> None:
    """Blend the regional means of the rest e with the days beside them, in place, keeping their variance.

    In the record, today's e is a little correlated with tomorrow's mean m; in a simulation it is not. So e gets the
    lag-1 correlation that gives z = m + s · e the observed one. `link` has the (day, region) m and s.
    """
    means = regional_means(rest, regions)
    known = ~np.isnan(means)

    def centred(series: np.ndarray) -> np.ndarray:
        sums = np.where(known, series, 0).sum(axis=0)
        return np.where(known, series - sums / np.maximum(known.sum(axis=0), 1), 0)

    own, spread = centred(means), _covariances(link[1], days)
    left = _covariances(centred(regional_means(anomalies, regions)), days) - _covariances(centred(link[0]), days)
    if left[0] <= 1e-6 or spread[1] == 0 or not own.any():
        return
    beside = shifted(own, days, 1) + shifted(own, days, -1)
    wanted = left[1] / left[0] * np.mean(days.follows) * spread[0] / spread[1]
    # The covariances are quadratic in the blend, so three trials give them for all.
    trials = [_covariances(own + blend * beside * known, days) for blend in (-1, 0, 1)]
    variance, lagged = np.polynomial.polynomial.polyval(
        _BLENDS, np.polynomial.polynomial.polyfit([-1, 0, 1], trials, 2)
    )
    best = np.abs(lagged / variance - wanted).argmin()
    change = (own + _BLENDS[best] * beside * known) * np.sqrt(variance[0] / variance[best]) - own

    def block(rows: slice) -> None:
        rest[rows] = rest[rows] + regions.to_cells(change[rows])

    each_block(block, small_blocks(rest.shape))
