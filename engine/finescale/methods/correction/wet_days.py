"""Which of the model's days count as wet, whether it rains too often or too seldom."""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from finescale.data.field import TRACE, WET
from finescale.methods.correction.cellwise import Samples
from finescale.stats.quantiles import daily_noise
from finescale.stats.samples import count

_TIE_BREAK = np.float32(5e-5)
"""In mm: enough to put equal amounts and dry days in an order, and too little to matter otherwise."""


def wet_threshold(observed: np.ndarray, past: np.ndarray) -> np.ndarray:
    """(cell, 1): the amount from which the model is wet as often as observed; the usual one wherever that will do."""
    days = past.shape[1]
    dry = np.round(np.count_nonzero(observed < WET, axis=1, keepdims=True) / count(observed) * days).astype(int)
    ranked = np.sort(past, axis=1)
    wettest_dry = np.where(dry > 0, np.take_along_axis(ranked, np.maximum(dry - 1, 0), axis=1), -np.inf)
    driest_wet = np.where(dry < days, np.take_along_axis(ranked, np.minimum(dry, days - 1), axis=1), np.inf)
    return np.minimum(np.maximum(np.float32(WET), np.nextafter(wettest_dry, np.float32(np.inf))), driest_wet)


@dataclass(frozen=True, eq=False)
class WetDays:
    """(cell, day) amounts with NaN on dry days. The drizzle that was cut off is taken from the model's amounts too."""

    observed: np.ndarray
    past: np.ndarray
    future: np.ndarray
    least: np.ndarray
    """(cell, 1): where the model's amounts start. Under the trace if some of its dry days had to become wet."""

    def with_dry_days(self, amounts: np.ndarray) -> np.ndarray:
        """Put the zeros back among corrected (cell, day) amounts. Where those are NaN, the model's amount stands."""
        amounts = np.where(np.isnan(amounts), self.future, amounts)
        return np.where(np.isnan(self.future), np.float32(0), np.maximum(amounts, np.float32(TRACE)))


def wet_days(month: Samples, correct_frequency: bool) -> WetDays:
    """One month's wet-day amounts, with the model made wet as often as observed if `correct_frequency`.

    Too many wet days lose their lightest (Schmidli et al. 2006); too few gain random ones (Themeßl et al. 2012).
    """
    # Both periods start from the same random state, so the training years come out exactly as wet as observed.
    past, future = (
        part + _TIE_BREAK * daily_noise(part.shape[1], deepcopy(month.tie_rng)) for part in (month.past, month.future)
    )
    threshold = wet_threshold(month.observed, past) if correct_frequency else np.full((len(past), 1), WET, np.float32)
    least, dry = np.minimum(threshold, np.float32(WET)), np.float32(np.nan)
    past, future = (np.where(part >= threshold, part - (threshold - least), dry) for part in (past, future))
    return WetDays(np.where(month.observed >= WET, month.observed, dry), past, future, least)
