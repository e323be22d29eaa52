"""Gaussian random fields whose covariance changes from day to day, on any set of points.

Points are drawn from coarse to fine, each given its nearest predecessors (Vecchia 1988; Guinness 2018). The cost grows
in proportion to the number of points, and neither a range far beyond the domain nor an irregular layout is a special
case. Factors are made for a ladder of ranges; a day's field blends the two rungs around its own range, from one noise.
"""

import numpy as np
from numba import njit
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree
from scipy.special import ndtri

from finescale.common.blocks import map_blocks
from finescale.stats.covariance import Covariance

_NEIGHBOURS = 32  # a multiple of four
_TABLE_STEPS = 8192
_NORMAL_QUANTILES = ndtri((np.arange(2**16) + 0.5) / 2**16).astype(np.float32)
_EXACT_POINTS = 256


def _coarse_to_fine(positions: np.ndarray) -> np.ndarray:
    """An order in which every stretch from the start covers the domain evenly: one point a box, in shrinking boxes."""
    shifted = positions - positions.min(axis=0)
    # The outermost points go first: drawn late, they would be extrapolated from their close neighbours alone.
    compass = np.arange(8) * np.pi / 4
    order = [np.unique((shifted @ [np.cos(compass), np.sin(compass)]).argmax(axis=0))]
    taken = np.isin(np.arange(len(positions)), order[0])
    for level in range(40):
        size = max(shifted.max(), 1e-9) * 1.001 / 2 ** (level / 2)
        column, row = (shifted // size).astype(np.int64).T
        box = row * (column.max() + 1) + column
        off_centre = np.hypot(*(shifted / size % 1 - 0.5).T)
        ranked = np.lexsort((off_centre, ~taken, box))
        firsts = ranked[np.diff(box[ranked], prepend=-1) > 0]
        # Shuffled, because a row-by-row sweep would extrapolate from one side only.
        order.append(np.random.default_rng(level).permutation(firsts[~taken[firsts]]))
        taken[firsts] = True
        if taken.all():
            break
    return np.concatenate([*order, np.flatnonzero(~taken)])


def _predecessors(positions: np.ndarray, count: int) -> np.ndarray:
    """For each point, the nearest `count` of those before it; point i has only min(i, count) of them."""
    nearest = np.tile(np.minimum(np.arange(count, dtype=np.int32), len(positions) - 1), (len(positions), 1))
    start = count + 1
    while start < len(positions):
        stop = min(len(positions), start + max(count, start // 4))
        tree, rows, asked = KDTree(positions[:stop]), np.arange(start, stop), 2 * count
        while len(rows):
            found = tree.query(positions[rows], min(asked, stop))[1]
            earlier = found < rows[:, None]
            enough = earlier.sum(axis=1) >= count
            first = np.argsort(~earlier[enough], axis=1, kind="stable")[:, :count]
            nearest[rows[enough]] = np.take_along_axis(found[enough], first, axis=1)
            rows, asked = rows[~enough], 2 * asked
        start = stop
    return nearest


@njit(nogil=True, cache=True, fastmath=True)
def _factor(positions: np.ndarray, nearest: np.ndarray, table: np.ndarray, step: float, jitter: float) -> np.ndarray:
    """Each point's kriging weights on its predecessors, and in the last column its conditional standard deviation."""
    points, most = nearest.shape
    factor = np.zeros((points, most + 1), np.float32)
    lower = np.zeros((most + 1, most + 1))
    x, y, weights = np.zeros(most + 1), np.zeros(most + 1), np.zeros(most + 1)
    for point in range(points):
        count = min(point, most)
        for i in range(count + 1):
            member = nearest[point, i] if i < count else point
            x[i], y[i] = positions[member, 0], positions[member, 1]
            for j in range(i):
                distance = np.sqrt((x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2)
                piece = int(distance / step)
                rest = distance - piece * step
                increase = ((table[piece, 0] * rest + table[piece, 1]) * rest + table[piece, 2]) * rest
                lower[i, j] = 1 - table[piece, 3] - increase
            variance = 1 + jitter
            for j in range(i):
                value = lower[i, j]
                for k in range(j):
                    value -= lower[i, k] * lower[j, k]
                lower[i, j] = value / lower[j, j]
                variance -= lower[i, j] ** 2
            lower[i, i] = np.sqrt(max(variance, jitter))
        for i in range(count - 1, -1, -1):
            value = lower[count, i]
            for k in range(i + 1, count):
                value -= lower[k, i] * weights[k]
            weights[i] = value / lower[i, i]
            factor[point, i] = weights[i]
        factor[point, most] = lower[count, count]
    return factor


@njit(nogil=True, cache=True, fastmath=True)
def _draw_in_order(factor: np.ndarray, nearest: np.ndarray, noise: np.ndarray, fields: np.ndarray) -> None:
    """Turn (point, day) white noise into fields, for all the days at once."""
    points, most = nearest.shape
    days = noise.shape[1]
    total = np.empty(days, np.float32)
    for point in range(points):
        for day in range(days):
            total[day] = factor[point, most] * noise[point, day]
        # Four at a time saves loads and stores. Unused weights are zero, so the count can be rounded up.
        for i in range(0, min(point, most), 4):
            a, b, c, d = nearest[point, i], nearest[point, i + 1], nearest[point, i + 2], nearest[point, i + 3]
            wa, wb, wc, wd = factor[point, i], factor[point, i + 1], factor[point, i + 2], factor[point, i + 3]
            for day in range(days):
                total[day] += wa * fields[a, day] + wb * fields[b, day] + wc * fields[c, day] + wd * fields[d, day]
        for day in range(days):
            fields[point, day] = total[day]


@njit(nogil=True, cache=True)
def _look_up(places: np.ndarray, table: np.ndarray, found: np.ndarray) -> None:
    for i in range(len(found)):
        found[i] = table[places[i]]


def _white_noise(points: int, days: int, rng: np.random.Generator, tabulated: bool) -> np.ndarray:
    """(point, day) standard normal numbers. Reading them from a table of quantiles is several times as fast.

    The table ends at 4.3, so the first points, which carry a field's large scales and its extremes, are always exact.
    """
    if not tabulated or points <= _EXACT_POINTS:
        return rng.standard_normal((points, days), np.float32)
    noise = np.empty((points, days), np.float32)
    noise[:_EXACT_POINTS] = rng.standard_normal((_EXACT_POINTS, days), np.float32)
    rest = noise[_EXACT_POINTS:].reshape(-1)
    _look_up(rng.bit_generator.random_raw(len(rest) // 4 + 1).view(np.uint16), _NORMAL_QUANTILES, rest)
    return noise


class RandomFields:
    """Draws zero-mean fields at `positions` (km) with a covariance that has parameters for each of 365 days."""

    def __init__(self, positions: np.ndarray, covariance: Covariance) -> None:
        self._covariance = covariance
        shape = covariance.shape
        positions = shape.isotropic(positions - positions.mean(axis=0))
        spacing = np.median(KDTree(positions).query(positions, 2)[0][:, 1])
        # A grid is full of ties in distance. A fixed nudge settles them, so that no rounding error gets to.
        nudged = positions + 1e-3 * spacing * np.random.default_rng(0).standard_normal(positions.shape)
        order = _coarse_to_fine(nudged)
        self._rank = np.argsort(order)
        positions = positions[order]
        self._nearest = _predecessors(nudged[order], _NEIGHBOURS)

        # Blending loses a little variance, and more so the smoother the field.
        increase = np.log(1.25 if shape.family in ("exponential", "matern") and shape.smoothness <= 1 else 1.12)
        height = np.log(covariance.range / covariance.range.min()) / increase
        distinct, place = np.unique(covariance.range, return_inverse=True)
        # A range for each season needs no ladder: each is a rung, and drawing takes half the work.
        seasonal = 1 < len(distinct) <= 4 and np.diff(np.log(distinct)).min() > 0.01
        if seasonal:
            height = place.astype(float)
        self._rung = height.astype(int)
        self._blend = (height - self._rung).astype(np.float32)
        rungs = np.unique([self._rung, self._rung + (self._blend > 0)]).tolist()
        distances = np.linspace(0, 1.001 * np.hypot(*np.ptp(positions, axis=0)) + 1e-6, _TABLE_STEPS)

        def factor(rung: int) -> np.ndarray:
            rung_range = distinct[rung] if seasonal else covariance.range.min() * np.exp(rung * increase)
            table = np.ascontiguousarray(CubicSpline(distances, shape.unit(distances / rung_range)).c.T)
            # Smooth families make neighbours collinear. This much white noise cures that and can't be seen.
            jitter = max(1e-3 * float(shape.unit(np.minimum(spacing / rung_range, 1))), 1e-12)
            return _factor(positions, self._nearest, table, distances[1], jitter)

        self._factors = dict(zip(rungs, map_blocks(factor, rungs), strict=True))

    def _transform(self, rung: int, blend: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """(point, day) fields of unit variance, in drawing order, `blend` of the way from `rung` to the next."""
        fields = np.zeros_like(noise)
        _draw_in_order(self._factors[rung], self._nearest, noise, fields)
        if blend.any():
            upper = np.zeros_like(noise)
            _draw_in_order(self._factors[rung + 1], self._nearest, noise, upper)
            upper -= fields
            upper *= blend
            fields += upper
        return fields

    def root(self, day_of_year: int) -> np.ndarray:
        """A matrix A such that A Aᵀ is the covariance that `draw` really has on that day, without the nugget."""
        day = day_of_year - 1
        fields = self._transform(self._rung[day], self._blend[day : day + 1], np.eye(len(self._rank), dtype=np.float32))
        return np.sqrt(self._covariance.sill[day]) * fields[self._rank]

    def draw(self, day_of_year: np.ndarray, rng: np.random.Generator, *, tabulated: bool = False) -> np.ndarray:
        """Draw one field for each calendar day given, independent of the others, as float32 (day, point).

        `tabulated` takes the fine detail from a table of normal quantiles, which is quicker.
        """
        points = len(self._rank)
        result = np.empty((len(day_of_year), points), np.float32)
        rungs = self._rung[day_of_year - 1]
        for rung in np.unique(rungs):
            sharing = np.flatnonzero(rungs == rung)
            for rows in np.array_split(sharing, -(-len(sharing) // 64)):  # few enough days to stay in the cache
                days = day_of_year[rows] - 1
                fields = self._transform(rung, self._blend[days], _white_noise(points, len(rows), rng, tabulated))
                fields *= np.sqrt(self._covariance.sill[days], dtype=np.float32)
                if self._covariance.nugget[days].any():
                    white = _white_noise(points, len(rows), rng, tabulated)
                    white *= np.sqrt(self._covariance.nugget[days], dtype=np.float32)
                    fields += white
                result[rows] = fields[self._rank].T
        return result
