"""Richardson's (1981) single-site generator, with change factors (Maraun and Widmann 2018, 13.2.1 and 13.4.1)."""

from dataclasses import dataclass, replace

import numpy as np

from finescale.common.blocks import each_block, slices
from finescale.common.storage import allocate
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.field import TRACE, WET, Field
from finescale.data.quantities import Variable
from finescale.methods.base import Seed, seeded_rng
from finescale.methods.correction.cellwise import CorrectionInputs, Samples
from finescale.methods.correction.course import Course, steadied
from finescale.methods.correction.wet_days import wet_threshold
from finescale.stats.chains import apply_ar1, wet_days
from finescale.stats.samples import GAMMA_SHAPE_BOUNDS, count, lag_one, mean, quotient, sd


@dataclass(frozen=True, eq=False)
class RichardsonGenerator:
    """A weather generator for each cell by itself, with (12, cell) parameters for the target years.

    Temperature is an AR(1) series. Rain is a Markov chain of wet and dry days with gamma amounts.
    """

    variable: Variable
    days: Days
    cells: Cells
    persistence: np.ndarray
    """The lag-1 correlation of temperature, or of being wet."""
    level: np.ndarray
    """The mean temperature, or the mean by which a wet day exceeds the trace."""
    spread: np.ndarray
    """The standard deviation of temperature, or the gamma shape of that excess."""
    wet_share: np.ndarray | None = None
    course: Course | None = None
    """Moves the mean from year to year in a long target, or by a what-if."""

    def simulate(self, seed: Seed) -> Field:
        month, follows = self.days.month, self.days.follows
        values = allocate(len(self.days), len(self.cells))

        def draw(cells: slice) -> np.ndarray:
            rng, persistence = seeded_rng(seed, cells.start), self.persistence[:, cells].copy()
            level, spread = self.level[month - 1, cells], self.spread[month - 1, cells]
            if self.wet_share is None:
                noise = rng.standard_normal(level.shape, np.float32)
                apply_ar1(noise, persistence[month - 1], follows, None)
                return level + spread * noise
            uniform, amounts = rng.random(level.shape, np.float32), np.zeros_like(level)
            wet = wet_days(uniform, self.wet_share[:, cells].copy(), persistence, month, follows)
            amounts[wet] = TRACE + rng.gamma(spread[wet], level[wet] / spread[wet])
            return amounts

        def block(cells: slice) -> None:
            values[:, cells] = self.course.applied(draw(cells), self.days, cells) if self.course else draw(cells)

        each_block(block, slices(len(self.cells), len(self.days)))
        return Field(self.variable, values, self.days, self.cells)


def _persistence(month: Samples, *series: np.ndarray) -> np.ndarray:
    """The observed lag-1 correlation plus the model's change, added on Fisher's scale to keep it a correlation."""
    observed, past, future = (
        np.arctanh(lag_one(values, days.follows)) for values, days in zip(series, month.days, strict=True)
    )
    return np.tanh(observed + future - past)


def _normal_parameters(month: Samples) -> list[np.ndarray]:
    """One month's persistence, mean and standard deviation in the target years."""
    return [
        _persistence(month, month.observed, month.past, month.future),
        mean(month.observed) + mean(month.future) - mean(month.past),
        sd(month.observed) * month.factor(sd(month.future), sd(month.past)),
    ]


def _chain_parameters(month: Samples) -> list[np.ndarray]:
    """One month's persistence, mean wet-day excess, gamma shape and wet share in the target years.

    The wet share changes by the model's odds ratio, and amounts so that the mean changes as the model's does.
    """
    threshold = np.maximum(wet_threshold(month.observed, month.past), WET)
    parts = (month.observed, WET), (month.past, threshold), (month.future, threshold)
    states = [np.where(np.isnan(values), np.float32(np.nan), values >= least) for values, least in parts]
    excess = [np.where(values >= least, values - np.float32(least), np.float32(np.nan)) for values, least in parts]

    # Half a day on each side keeps the odds of a model that is never wet, or never dry, finite.
    before, after = ((count(wet) + 0.5) / (wet.shape[1] - count(wet) + 0.5) for wet in excess[1:])
    odds_ratio, seen = np.where(count(excess[1]) + count(excess[2]) > 0, after / before, 1), mean(states[0])
    share = seen * odds_ratio / (1 - seen + seen * odds_ratio)
    total = mean(month.observed) * month.factor(mean(month.future), mean(month.past))
    share = np.minimum(share, total / TRACE)
    shapes = [
        np.where(count(wet) >= 5, np.clip(quotient(mean(wet), sd(wet), 1) ** 2, *GAMMA_SHAPE_BOUNDS), 1)
        for wet in excess
    ]
    return [
        _persistence(month, *states),
        np.maximum(quotient(total, share, 0) - TRACE, 0),
        np.clip(shapes[0] * shapes[2] / shapes[1], *GAMMA_SHAPE_BOUNDS),
        share,
    ]


def change_factors(data: CorrectionInputs) -> RichardsonGenerator:
    """Fit Richardson's generator to each cell and month, and change each parameter as the model's own changes.

    The change is a difference or a ratio (Maraun and Widmann 2018, eqs. 13.13 and 13.14).
    """
    observed, (data, course) = data.observed, steadied(data)
    found = data.monthly(_chain_parameters if observed.quantity.intermittent else _normal_parameters)
    return replace(RichardsonGenerator(observed.variable, data.future.days, observed.cells, *found), course=course)
