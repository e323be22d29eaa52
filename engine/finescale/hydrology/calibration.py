"""Fitting the runoff model to a gauge, and the Kling-Gupta efficiency by which it is judged."""

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from finescale.common.progress import activity, report_progress
from finescale.hydrology.bands import BandWeather
from finescale.hydrology.hbv import HbvModel, HbvParameters

RANGES = {
    "precipitation_factor": (0.6, 1.6),
    "snowfall_factor": (0.7, 1.5),
    "threshold_temperature": (-2.5, 2.5),
    "melt_factor": (1.0, 8.0),
    "evaporation_factor": (0.05, 0.4),
    "field_capacity": (30.0, 600.0),
    "recharge_exponent": (1.0, 6.0),
    "percolation": (0.0, 6.0),
    "quick_threshold": (0.0, 100.0),
    "quick_recession": (0.02, 0.6),
    "upper_recession": (0.01, 0.4),
    "lower_recession": (0.002, 0.15),
    "delay": (1.0, 7.0),
    "temperature_spread": (0.0, 4.0),
}
"""The parameters that are fitted, and their bounds. The last matters only where there is one band."""

_TRIALS, _STARTS, _STEPS = 150, 3, 20


def kling_gupta(simulated: np.ndarray, observed: np.ndarray) -> float:
    """KGE = 1 − √((r − 1)² + (α − 1)² + (β − 1)²) on the days that both have; 1 is a perfect match.

    r is the correlation, α the ratio of the standard deviations and β that of the means.
    """
    both = ~np.isnan(simulated + observed)
    simulated, observed = simulated[both].astype(float), observed[both].astype(float)
    if len(observed) < 2 or not observed.std() or not simulated.std():
        return np.nan
    parts = np.corrcoef(simulated, observed)[0, 1], simulated.std() / observed.std(), simulated.mean() / observed.mean()
    return float(1 - np.linalg.norm(np.subtract(parts, 1)))


def fitted_names(bands: int) -> list[str]:
    """The parameters that a calibration sets in a catchment with this many bands."""
    return [name for name in RANGES if bands == 1 or name != "temperature_spread"]


def calibrate(weather: BandWeather, shares: np.ndarray, gauged: np.ndarray) -> HbvParameters:
    """The parameters that best give the (day,) `gauged` runoff, in mm/day with NaN on the days not to be used.

    Least squares on the runoff and on its square root, which weighs low flows too, with the errors in the mean and the
    spread as further terms, as the KGE has them. It starts from the best few of many random trials.
    """
    used = np.flatnonzero(~np.isnan(gauged) & weather.known)
    span = slice(max(used[0] // 365 - 2, 0) * 365, max(used[-1] + 1, 365))
    forcing = weather.temperature[span].astype(float), weather.precipitation[span].astype(float)
    observed, names = gauged[used].astype(float), fitted_names(len(shares))
    roots, (low, high) = np.sqrt(observed), np.array([RANGES[name] for name in names]).T
    mean, sd, root_sd, root_count = observed.mean(), observed.std(), roots.std(), np.sqrt(len(used))

    def parameters(position: np.ndarray) -> HbvParameters:
        """A position runs from 1 to 2 over each range, so that the relative steps of the derivatives are alike."""
        return HbvParameters(**dict(zip(names, (low + (position - 1) * (high - low)).tolist(), strict=True)))

    def errors(position: np.ndarray) -> np.ndarray:
        model = HbvModel(parameters(position), shares)
        model.warm_up(*forcing)
        runoff = model.advance(*forcing)[0, used - span.start]
        daily = (runoff - observed) / (sd * root_count), (np.sqrt(runoff) - roots) / (root_sd * root_count)
        return np.concatenate([*daily, [2 * (runoff.mean() / mean - 1), 2 * (runoff.std() / sd - 1)]])

    typical = 1 + (np.array([getattr(HbvParameters(), name) for name in names]) - low) / (high - low)
    trials = np.random.default_rng(0).uniform(1, 2, (_TRIALS, len(names)))
    with activity("Calibrating the runoff model"):
        best_trials = sorted(trials, key=lambda trial: np.square(errors(trial)).sum())[: _STARTS - 1]
        fits: list[OptimizeResult] = []
        for start in (typical, *best_trials):
            report_progress(len(fits) / _STARTS)
            fits.append(least_squares(errors, start, bounds=(1, 2), diff_step=1e-3, ftol=1e-3, max_nfev=_STEPS))
    return parameters(min(fits, key=lambda fit: fit.cost).x)
