"""Minimum, mean and maximum temperature as a centre and the positive gaps between them, which keeps their order."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

_LEAST_GAP = 0.1
"""Of the softness. An observed gap below it, such as a minimum above the maximum, is raised to it."""


def _positive(values: np.ndarray) -> np.ndarray:
    """(x + √(x² + 1)) / 2, which is never negative, and within 3% of x above 3."""
    return (values + np.sqrt(values * values + 1)) / 2


def _unbounded(values: np.ndarray) -> np.ndarray:
    """The inverse of `_positive`."""
    return values - 0.25 / values


@dataclass(frozen=True, eq=False)
class TemperatureOrder:
    """Takes temperatures, from the lowest up, to unbounded parts and back. All are (day, cell) arrays in °C.

    The first part is the centre. Each further part y stands for the gap (y + √(y² + c²)) / 2 from one temperature to
    the next, with c the `softness`. So a usual gap is y itself, and none is negative.
    """

    names: tuple[str, ...]
    weights: np.ndarray
    """(temperature,): the centre is their mean with these weights."""
    softness: np.ndarray
    """(gap, cell), in °C."""

    def linear_parts(self, temperatures: list[np.ndarray]) -> list[np.ndarray]:
        """The centre and the plain differences, which is right for means and for changes."""
        centre = sum(float(weight) * own for weight, own in zip(self.weights, temperatures, strict=True) if weight)
        return [np.asarray(centre), *(high - low for low, high in pairwise(temperatures))]

    def parts(self, temperatures: list[np.ndarray]) -> list[np.ndarray]:
        """The centre, and each gap on its unbounded scale."""
        centre, *gaps = self.linear_parts(temperatures)
        pairs = zip(gaps, self.softness, strict=True)
        return [centre, *(soft * _unbounded(np.maximum(gap / soft, _LEAST_GAP)) for gap, soft in pairs)]

    def temperatures(self, parts: list[np.ndarray]) -> list[np.ndarray]:
        """The inverse of `parts`. Whatever the parts are, each temperature is at least the one before."""
        gaps = [soft * _positive(part / soft) for part, soft in zip(parts[1:], self.softness, strict=True)]
        temperatures = [parts[0] - sum(float(self.weights[above:].sum()) * gap for above, gap in enumerate(gaps, 1))]
        for gap in gaps:
            temperatures.append(temperatures[-1] + gap)
        return temperatures

    def at_cells(self, kept: np.ndarray) -> "TemperatureOrder":
        """The same for the cells that a mask keeps."""
        return replace(self, softness=self.softness[:, kept])


def order_of(levels: dict[str, np.ndarray]) -> TemperatureOrder:
    """The order of temperatures with these (cell,) long-term means, given from the lowest up.

    The centre is the daily mean, or else halfway between minimum and maximum. The softness is a quarter of a mean gap.
    """
    names = tuple(levels)
    weights = np.array([name == "tas" or "tas" not in names for name in names], float)
    softness = np.maximum(np.diff(list(levels.values()), axis=0) / 4, 0.1).astype(np.float32)
    return TemperatureOrder(names, weights / weights.sum(), softness)
