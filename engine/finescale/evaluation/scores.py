"""The rows of scores.csv: each metric from the diagnostics of a simulation and of the observations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from finescale.evaluation.dependence import TemporalDiagnostics
from finescale.evaluation.distance import METRICS, IqdScores
from finescale.evaluation.rain import OccurrenceDiagnostics, mean_length


class Score(NamedTuple):
    """A metric's value, with its 90% interval where there is one."""

    value: float
    lower: float = np.nan
    upper: float = np.nan


Scores = dict[str, Score]


def _ratio(simulated: float, observed: float) -> Score:
    return Score(simulated / observed if observed else np.nan)


def distance_scores(distance: IqdScores) -> Scores:
    """The four IQD metrics, with their intervals."""
    return dict(zip(METRICS, map(Score, distance.value, distance.lower, distance.upper), strict=True))


def temporal_scores(simulated: TemporalDiagnostics, observed: TemporalDiagnostics) -> Scores:
    """The bias, the errors of lag-1 correlations (simulated − observed) and the ratios of standard deviations."""
    return {
        "bias": Score(simulated.mean - observed.mean),
        "lag1_cell_error": Score(simulated.cell_lag_one - observed.cell_lag_one),
        "lag1_area_error": Score(simulated.autocorrelation[1] - observed.autocorrelation[1]),
        "areal_sd_ratio": _ratio(simulated.areal_sd, observed.areal_sd),
        "yearly_sd_ratio": _ratio(simulated.yearly_sd, observed.yearly_sd),
    }


def rain_scores(simulated: OccurrenceDiagnostics, observed: OccurrenceDiagnostics) -> Scores:
    """The errors (simulated − observed) and ratios (simulated / observed) of wet days, spells and areal extremes."""
    return {
        "wet_share_error": Score(simulated.wet_share - observed.wet_share),
        "wet_mean_ratio": _ratio(simulated.wet_mean, observed.wet_mean),
        "wet_wet_error": Score(simulated.patterns[3] - observed.patterns[3]),
        "dry_spell_ratio": _ratio(mean_length(simulated.dry_spells), mean_length(observed.dry_spells)),
        "wet_spell_ratio": _ratio(mean_length(simulated.wet_spells), mean_length(observed.wet_spells)),
        "areal_p99_ratio": _ratio(simulated.areal_p99, observed.areal_p99),
    }


def merge_scores(*groups: Scores, **values: float) -> Scores:
    """Join scores and named values, leaving out those that can't be had, such as a semivariogram of one series."""
    scores = {name: score for group in groups for name, score in group.items()}
    scores |= {name: Score(value) for name, value in values.items()}
    return {name: score for name, score in scores.items() if np.isfinite(score.value)}


def over_folds(folds: Sequence[Scores]) -> Scores:
    """The mean over the folds with its 90% t interval. Pooling the folds instead would let their errors cancel."""
    if len(folds) == 1:
        return folds[0]
    scores = {}
    for name in (name for name in folds[0] if all(name in fold for fold in folds)):
        values = np.array([fold[name].value for fold in folds])
        half = stdtrit(len(values) - 1, 0.95) * values.std(ddof=1) / np.sqrt(len(values))
        least = 0.0 if name.startswith("iqd") else -np.inf
        scores[name] = Score(values.mean(), max(values.mean() - half, least), values.mean() + half)
    return scores
