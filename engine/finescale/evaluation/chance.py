"""What a perfect model would score by chance, and whether two models differ by more than chance.

Years are taken as independent, and a curve's error as the mean of its years' influences.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import stdtr

Years = Sequence[int]
Outcome = Literal["better", "worse", "can't tell", "same"]
FEWEST_YEARS = 3
NEGLIGIBLE = 0.02
"""Scores that differ by less than this share are called the same, however sure the difference is."""
_DRAWS, _TERMS = 4000, 40


class Fold(NamedTuple):
    """The simulated years that are compared with some observed ones."""

    simulated: Years
    observed: Years


def split_variances(splits: Sequence[tuple[Years, Years]], inherited: float) -> np.ndarray:
    """The variances of the independent errors in a mean square over (training, test) splits, if a year's is 1.

    Each split errs by the mean of its test years less `inherited` times that of its training years, since a fitted
    model keeps some of their luck. For one split that gives 1/n + inherited²/m. A year in both counts as a test year.
    """
    years = np.unique([year for split in splits for part in split for year in part])
    weights = np.array(
        [
            np.where(np.isin(years, test), 1 / len(test), -inherited * np.isin(years, training) / len(training))
            for training, test in splits
        ]
    )
    return np.maximum(np.linalg.eigvalsh(weights @ weights.T / len(splits)), 0)


def chance_squares(influences: np.ndarray, variances: np.ndarray) -> tuple[float, float]:
    """The median and the 90th percentile of a perfect model's squared error; NaN for too few years.

    It is Σ λᵢ vⱼ χ²₁, with λ the eigenvalues of the covariance of the (year, point) `influences` and v the `variances`
    of the splits. As in an F test, the tail is widened because λ are estimates.
    """
    count = len(influences)
    if count < FEWEST_YEARS:
        return np.nan, np.nan
    gram = influences @ influences.T if count < influences.shape[1] else influences.T @ influences
    spectrum = np.maximum(np.linalg.eigvalsh(gram.astype(float)), 0) / (count - 1)
    if not spectrum.any():
        return 0.0, 0.0
    terms, rng = np.sort(np.outer(spectrum, variances), axis=None)[::-1], np.random.default_rng(0)
    squares = rng.standard_normal((_DRAWS, len(terms[:_TERMS]))) ** 2 @ terms[:_TERMS] + terms[_TERMS:].sum()
    freedom = (count - 1) * spectrum.sum() ** 2 / (spectrum**2).sum()
    median, limit = np.quantile(squares * freedom / rng.chisquare(freedom, _DRAWS), [0.5, 0.9])
    return float(median), float(limit)


@dataclass(frozen=True, eq=False)
class Assessment:
    """One score of one model, with what a perfect model would score and what a paired comparison needs."""

    value: float
    typical: float
    """The median score of a perfect model."""
    limit: float
    """A perfect model scores between 0 and this in nine records of ten."""
    parts: dict[str, float]
    power: int
    """The power of the value that is a squared error: 1 for the IQD, and 2 for a root mean square."""
    by_year: dict[int, float]
    """How much each year's luck adds to that squared error. A generator's own years have negative numbers."""
    years: int
    """How many were observed."""


@dataclass(frozen=True)
class Comparison:
    """One model's score against another's, on the same observations."""

    outcome: Outcome
    value: float
    other: float
    p_value: float
    """Two-sided; better and worse are said under 0.1."""


def compare_paired(own: Assessment, other: Assessment) -> Comparison:
    """A t test of the difference in squared error, with the same years resampled for both by the jackknife."""
    if abs(own.value - other.value) <= NEGLIGIBLE * max(own.value, other.value):
        return Comparison("same", own.value, other.value, 1.0)
    if own.years < FEWEST_YEARS:
        return Comparison("can't tell", own.value, other.value, np.nan)
    years = own.by_year.keys() | other.by_year.keys()
    variance = sum((own.by_year.get(year, 0) - other.by_year.get(year, 0)) ** 2 for year in years)
    excess = own.value**own.power - other.value**other.power
    error = np.sqrt(variance * own.years / (own.years - 1))
    p_value = float(2 * stdtr(own.years - 1, -abs(excess) / max(error, 1e-300)))
    outcome: Outcome = "can't tell" if p_value >= 0.1 else "better" if excess < 0 else "worse"
    return Comparison(outcome, own.value, other.value, p_value)
