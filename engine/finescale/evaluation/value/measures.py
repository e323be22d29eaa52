"""Measures that compare two sets of series site by site. Arrays are (day, site), with NaN for gaps."""

from dataclasses import dataclass

import numpy as np
from scipy.special import kolmogorov

from finescale.common.blocks import map_blocks, slices
from finescale.common.progress import activity
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.evaluation.dependence import anomalies, autocorrelation
from finescale.evaluation.value.sample import WET_DAY, SiteSeries, column_means, divide_or_nan
from finescale.stats.quantiles import sorted_samples


def pearson(simulated: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Each site's Pearson correlation between (day, site) series with the same gaps; NaN for a constant one."""
    first, second = simulated - column_means(simulated), observed - column_means(observed)
    norm = np.sqrt(column_means(first**2) * column_means(second**2))
    return divide_or_nan(column_means(first * second), np.where(norm > 1e-12, norm, 0))


def _ranks(values: np.ndarray) -> np.ndarray:
    from scipy.stats import rankdata  # slow to import

    gaps = np.isnan(values)
    return np.where(gaps, np.nan, rankdata(np.ascontiguousarray(np.where(gaps, np.inf, values).T), axis=1).T)


def day_by_day(simulated: np.ndarray, observed: np.ndarray, days: Days) -> dict[str, np.ndarray]:
    """Each site's Spearman, Pearson and anomaly correlations and its RMSE, over the days that both series have."""
    errors = simulated - observed
    sides = [np.where(np.isnan(errors), np.nan, side) for side in (simulated, observed)]
    return {
        "spearman": pearson(*map(_ranks, sides)),
        "pearson": pearson(*sides),
        "anomaly_correlation": pearson(*(anomalies(side, days) for side in sides)),
        "rmse": np.sqrt(column_means(errors**2)),
    }


def effective_size(values: np.ndarray, days: Days) -> np.ndarray:
    """n (1 − r₁) / (1 + r₁), truncated: how many independent days the series is worth (Wilks 2006)."""
    lag_one = np.clip(np.nan_to_num(autocorrelation(values - column_means(values), days, 1)[1]), -0.99, 1)
    return np.maximum(np.floor((~np.isnan(values)).sum(axis=0) * (1 - lag_one) / (1 + lag_one) + 1e-9), 1)


def _ks_statistic(first: np.ndarray, second: np.ndarray) -> float:
    first, second = first[~np.isnan(first)], second[~np.isnan(second)]
    if not len(first) or not len(second):
        return np.nan
    # Between the steps of the shorter sample's distribution function, the gap is largest at an end.
    first, second = sorted((first, second), key=len)
    steps = first[np.r_[True, first[1:] > first[:-1]]]
    return max(
        np.abs(first.searchsorted(steps, side) / len(first) - second.searchsorted(steps, side) / len(second)).max()
        for side in ("left", "right")
    )


def kolmogorov_smirnov(first: SiteSeries, second: SiteSeries) -> tuple[np.ndarray, np.ndarray]:
    """The two-sample statistic, and its asymptotic p-value with both sizes corrected for autocorrelation."""
    statistic = np.array(list(map(_ks_statistic, sorted_samples(first.values), sorted_samples(second.values))))
    one, other = (effective_size(sample.values, sample.days) for sample in (first, second))
    return statistic, kolmogorov(statistic * np.sqrt(one * other / (one + other)))


def compare_series(simulated: Field, observed: Field, *, paired: bool) -> dict[str, np.ndarray]:
    """The measures of `SERIES_MEASURES` for each site; the day-by-day ones only if the days are `paired`.

    For those, precipitation under 1 mm counts as none on both sides, as in Bedia et al. (2020).
    """
    shared = np.isin(simulated.days.number, observed.days.number)
    rows = np.searchsorted(observed.days.number, simulated.days.number[shared])

    def block(sites: slice) -> dict[str, np.ndarray]:
        found, seen = (
            SiteSeries(np.ascontiguousarray(side.values[:, sites]), side.days) for side in (simulated, observed)
        )
        statistic, p_value = kolmogorov_smirnov(found, seen)
        daily = {}
        if paired:
            sides = [found.values[shared], seen.values[rows]]
            if observed.quantity.intermittent:
                sides = [np.where(side < WET_DAY, 0, side) for side in sides]
            daily = day_by_day(sides[0], sides[1], simulated.days[shared])
        return daily | {
            "variance_ratio": divide_or_nan(found.variance, seen.variance),
            "ks": statistic,
            "ks_p": p_value,
        }

    paired = paired and bool(shared.any())
    with activity("Comparing the series"):
        parts = list(map_blocks(block, slices(len(observed.cells), len(simulated.days), 1_000_000)))
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


@dataclass(frozen=True)
class Measure:
    """How to read one row of a scorecard."""

    name: str
    title: str
    unit: str
    aspect: str
    ideal: float
    span: float | None
    """A departure from the ideal that is clearly bad; None where that depends on the climate."""
    signed: bool = True
    """Whether it can miss on either side."""
    index: str = ""
    """The index that it compares, if any."""

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


SERIES_MEASURES = (
    Measure("spearman", "Spearman correlation", "", "Day by day", 1, 1, signed=False),
    Measure("pearson", "Pearson correlation", "", "Day by day", 1, 1, signed=False),
    Measure("anomaly_correlation", "Correlation of anomalies", "", "Day by day", 1, 1, signed=False),
    Measure("rmse", "RMSE", "{unit}", "Day by day", 0, None, signed=False),
    Measure("variance_ratio", "Variance", "ratio", "Distribution", 1, 0.75),
    Measure("ks", "KS distance", "", "Distribution", 0, 0.3, signed=False),
    Measure("ks_p", "KS p-value", "", "Distribution", 1, None, signed=False),
)
