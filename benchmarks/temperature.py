"""The temperature generator's memory and extremes on real data: python benchmarks/temperature.py SHARED [DATA ...]

SHARED holds the folder data/, and DATA are names from real_studies.py. Each row compares 20 realizations of `xstar`
with the observations. A figure is marked with * if it is beyond its limit while the observed value also lies outside
the realizations' 90% range; where there are many sites or classes, the worst is shown with the count of such misses.
A notice of values beyond their limits goes to standard error.

--out-of-sample  fits the earlier years and judges the later ones, with each site's mean error taken out
--release-1      switches off the options that are newer than release 1
"""

import sys
from pathlib import Path

import numpy as np
from measuring import answer_help, print_table
from real_studies import REAL_DATA, in_training_years
from scipy.spatial.distance import pdist

from finescale.common.blocks import seeded_sample
from finescale.common.notices import collecting
from finescale.data.field import Field
from finescale.data.quantities import quantity_of
from finescale.evaluation import dependence, distance, pairing
from finescale.evaluation.temperature_extremes import SEASONS, seasonal_spread, site_statistics
from finescale.study.config.study import Study
from finescale.study.config.upgrade import as_in_release_1
from finescale.study.execution.cache import CACHE, evaluate
from finescale.study.execution.limit_check import LimitCheck, result_limits
from finescale.study.execution.method_run import method_runs

DATA = ("tagus", "iberia-all-year", "vineyard", "germany", "stations", "canada", "gaulfoss")
REALIZATIONS, SITES, CLASSES = 20, 60, 6
LIMITS = {
    "Lag-1": 0.04, "Correlation": 0.05, **dict.fromkeys(SEASONS, 0.15), "Seasons less trend": 0.15,
    "Hottest day": 1.0, "Coldest day": 1.0, "Skewness": 0.2, "Cold spell": np.inf, "Record": np.inf,
}  # fmt: skip
RATIOS = {*SEASONS, "Seasons less trend", "Cold spell"}


def correlations(field: Field, departures: np.ndarray) -> np.ndarray:
    """The mean correlation between the sites' departures, in classes of distance that hold equally many pairs."""
    if len(field.cells) == 1:
        return np.empty(0)
    known, filled = (~np.isnan(departures)).astype(float), np.nan_to_num(departures)
    covariance = filled.T @ filled / (known.T @ known)
    sd = np.sqrt(np.diag(covariance))
    pairs = (covariance / np.outer(sd, sd))[np.triu_indices(len(sd), 1)]
    order = np.argsort(pdist(field.cells.positions[seeded_sample(len(field.cells), SITES)]))
    return np.array([part.mean() for part in np.array_split(pairs[order], min(CLASSES, len(pairs)))])


def figures(field: Field, *, centred: bool) -> dict[str, np.ndarray]:
    """Each column's values for one realization or the observations."""
    sites, days = pairing.sample_cells(field, SITES), field.days
    if centred:
        sites = sites - np.nanmean(sites, axis=0)
    departures = dependence.anomalies(sites, days)
    hottest, coldest, skewness, cold_spell, *seasons = site_statistics(sites, days)
    since = (days.year - days.year.mean())[:, None]
    steady = sites - since * np.nanmean(departures * since) / np.mean(since**2)
    return {
        "Lag-1": np.nanmean(dependence.autocorrelation(departures, days, 1)[1], keepdims=True),
        "Correlation": correlations(field, departures),
        **dict(zip(SEASONS, np.nanmean(seasons, axis=1, keepdims=True), strict=True)),
        "Seasons less trend": np.nanmean(seasonal_spread(steady, days), axis=1),
        "Hottest day": hottest,
        "Coldest day": coldest,
        "Skewness": skewness,
        "Cold spell": cold_spell.mean(keepdims=True),
        "Record": np.nanmax(sites, axis=0).mean(keepdims=True),
    }


def verdict(name: str, simulated: np.ndarray, observed: np.ndarray) -> str:
    """The largest error of the (realization, value) figures, marked with the count of those that miss."""
    if not len(observed):
        return ""
    errors = simulated.mean(axis=0) / observed - 1 if name in RATIOS else simulated.mean(axis=0) - observed
    low, high = np.quantile(simulated, [0.05, 0.95], axis=0)
    missed = (np.abs(errors) > LIMITS[name]) & ((observed < low) | (observed > high))
    worst = errors[np.nanargmax(np.abs(errors))]
    text = f"{worst:+.0%}" if name in RATIOS else f"{worst:+.2f}"
    if not missed.any():
        return text
    return f"{text}*" if len(missed) == 1 else f"{text}* ({missed.sum()} of {len(missed)})"


def row(study: Study, *, centred: bool) -> list[str]:
    run = method_runs(study)[0]
    observed = evaluate(run.observed)
    assert observed is not None
    seen, variogram = figures(observed, centred=centred), dependence.semivariogram(observed)
    found, iqds, variogram_errors = [], [], []
    limits = LimitCheck("Xstar", {"result": evaluate(result_limits(run))})
    for number in range(REALIZATIONS):
        field = pairing.pool([run.simulate(number)], 1, observed)
        limits.add({"result": field})
        found.append(figures(field, centred=centred))
        if number < 2:
            iqds.append(distance.unbiased_iqd(field, observed))
            variogram_errors.append(dependence.semivariogram_error(dependence.semivariogram(field), variogram))
    CACHE.clear()
    with collecting() as notices:
        limits.tell()
    for notice in notices:
        print(notice.text, file=sys.stderr)
    verdicts = [verdict(name, np.array([one[name] for one in found]), seen[name]) for name in LIMITS]
    return [*verdicts, f"{np.mean(iqds):.4f}", f"{np.mean(variogram_errors):.3f}" if variogram else ""]


def study_of(data: str, shared: Path, name: str) -> Study:
    keys = {"methods": ["xstar"], "models": {}}
    if "--out-of-sample" in sys.argv:
        study = REAL_DATA[data].study(shared, name, **keys)
    else:
        study = in_training_years(data, shared, name, **keys)
    return as_in_release_1(study) if "--release-1" in sys.argv else study


if __name__ == "__main__":
    answer_help(__doc__)
    folder, *chosen = (word for word in sys.argv[1:] if not word.startswith("--"))
    with collecting():
        print_table(
            ["Data", *LIMITS, "IQD without bias", "Semivariogram error"],
            (
                [f"{data}, {name}", *row(study_of(data, Path(folder), name), centred="--out-of-sample" in sys.argv)]
                for data in chosen or DATA
                for name in REAL_DATA[data].quantities
                if not quantity_of(name).intermittent
            ),
        )
