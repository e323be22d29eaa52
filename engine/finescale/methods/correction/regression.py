"""Quantile mapping at model scale, then a stochastic regression to each cell (Volosciuk et al. 2017)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from finescale.common.blocks import each_block
from finescale.common.storage import allocate
from finescale.data.cells import Cells
from finescale.data.field import TRACE, WET, Field
from finescale.data.regrid import largest_overlap
from finescale.methods.base import Seed, seeded_rng
from finescale.methods.correction.cellwise import CorrectionInputs, Samples, align
from finescale.methods.correction.disaggregation import both_scales
from finescale.methods.correction.quantile_mapping import parametric
from finescale.methods.plausible_range import with_model_change
from finescale.stats.samples import fit_amount_line, fit_line, fit_logistic_line, sd


def _excess(amounts: np.ndarray) -> np.ndarray:
    return np.maximum(amounts - np.float32(TRACE), 0)


def _wetness(amounts: np.ndarray) -> np.ndarray:
    """The predictor of the log odds of a wet day: the log of the model cell's amount, kept finite when dry."""
    return np.log(amounts + np.float32(TRACE))


@dataclass(frozen=True, eq=False)
class StochasticRegression:
    """A fitted regression that draws each cell by itself, given the corrected value of its parent model cell."""

    corrected: Field
    cells: Cells
    parent_model_cell: np.ndarray
    coefficients: np.ndarray
    """(term, 12, cell): intercept, slope and spread; for rain also the intercept and slope of the odds of a wet day."""

    def simulate(self, seed: Seed) -> Field:
        model, days = self.corrected, self.corrected.days
        values = allocate(len(days), len(self.cells))

        def year(rows: slice) -> None:
            rng, coarse = seeded_rng(seed, rows.start), model.values[rows].take(self.parent_model_cell, axis=1)
            intercept, slope, spread, *odds = self.coefficients[:, days.month[rows] - 1]
            if not model.quantity.intermittent:
                values[rows] = intercept + slope * coarse + spread * rng.standard_normal(coarse.shape, np.float32)
                return
            wet = rng.random(coarse.shape, np.float32) < expit(odds[0] + odds[1] * _wetness(coarse))
            amounts, expected = np.zeros_like(coarse), intercept + slope * _excess(coarse)
            amounts[wet] = TRACE + rng.gamma(expected[wet] / spread[wet], spread[wet])
            values[rows] = amounts

        each_block(year, days.year_blocks)
        return Field(model.variable, values, days, self.cells)


def _coefficients(month: Samples) -> list[np.ndarray]:
    """One month's regression of the fine values on the upscaled ones, in the order of the stored coefficients."""
    fine, coarse = month.observed, month.past
    if not month.intermittent:
        intercept, slope = fit_line(coarse, fine, np.ones_like(fine))
        return [intercept, slope, sd(fine - slope * coarse)]
    wet = fine >= WET
    excess = np.where(wet, _excess(fine), np.float32(np.nan))
    return [*fit_amount_line(_excess(coarse), excess), *fit_logistic_line(_wetness(coarse), wet)]


def stochastic_regression(
    observed: Field, coarse: CorrectionInputs, *, bounded_tails: bool = False
) -> StochasticRegression:
    """Correct the model by parametric quantile mapping, and fit a regression to each cell and month.

    The regression is of the fine observations on their own upscaled values, so it never sees the model. Temperature is
    normal about a line; rain has logistic occurrence and gamma amounts.
    """
    fine, upscaled = both_scales(observed, coarse.observed)
    corrected = parametric(coarse, bounded_tails=bounded_tails)
    if bounded_tails:  # or the regression would multiply the excess, and pile many days up at the cells' own bounds
        corrected = with_model_change(coarse.observed, coarse.past, coarse.future).bounded(corrected)
    coefficients = align(fine, upscaled, corrected).monthly(_coefficients)
    return StochasticRegression(corrected, fine.cells, largest_overlap(fine.cells, corrected.cells), coefficients)
