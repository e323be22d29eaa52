"""Rain's memory and extremes on real data: python benchmarks/rain.py SHARED [DATA ...] [--later] [OPTION=VALUE ...]

SHARED holds the folder data/. Each data set is fitted to its whole record and simulated 20 times for those years; with
--later it is fitted to the earlier years and judged on the later ones. OPTION=VALUE, in TOML, overrules `refined`.

A figure is bare if it is within its limit, has † if it is not but the observed value lies within the realizations' 90%
range, and is bold if it is neither.
"""

import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from measuring import answer_help, print_table
from real_studies import REAL_DATA, in_training_years
from scipy.spatial.distance import pdist

from finescale.common.blocks import seeded_sample
from finescale.common.notices import collecting
from finescale.data.field import Field
from finescale.evaluation import dependence, distance, pairing, rain, rain_extremes
from finescale.study.execution.cache import CACHE, evaluate
from finescale.study.execution.method_run import method_runs

DATA = ("tagus", "iberia-all-year", "vineyard", "germany", "stations", "canada", "gaulfoss")
REALIZATIONS, DISTANCE_CLASSES = 20, 10


class Limit(NamedTuple):
    """How far a statistic may be off: as a difference, or in per cent. None is for one that is only reported."""

    size: float | None
    relative: bool = False


LIMITS = {
    "Lag-1 correlation, cells": Limit(0.04),
    "Lag-1 correlation, area": Limit(0.04),
    "Correlation, worst distance": Limit(0.05),
    "Largest day, cells": Limit(10, True),
    "Largest day, area": Limit(10, True),
    "Largest 5 days, cells": Limit(10, True),
    "Largest 5 days, area": Limit(10, True),
    "Dry nearly everywhere": Limit(0.04),
    "Spread of years, cells": Limit(15, True),
    "Spread of years, area": Limit(15, True),
    "Wet nearly everywhere": Limit(None),
    "Spread of seasons, area": Limit(None, True),
    "Wet share": Limit(None),
    "Dry spells": Limit(None, True),
    "Wet spells": Limit(None, True),
}


def correlation_by_distance(field: Field) -> np.ndarray:
    """The mean Pearson correlation of up to 150 cells' anomalies, in equal classes out to the largest distance."""
    chosen = seeded_sample(len(field.cells), 150)
    if len(chosen) == 1:
        return np.array([np.nan])
    values = dependence.anomalies(pairing.sample_cells(field, 150), field.days)
    known, filled = np.isfinite(values).astype(float), np.nan_to_num(values)
    squares = np.square(filled).T @ known
    pairs = (filled.T @ filled / np.sqrt(squares * squares.T))[np.triu_indices(len(chosen), 1)]
    apart = pdist(field.cells.positions[chosen])
    classes = (DISTANCE_CLASSES * apart / (1.0001 * apart.max())).astype(int)
    return np.array([pairs[classes == one].mean() for one in np.unique(classes)])


def statistics(field: Field) -> list[Any]:
    """One record's statistics, in the order of `LIMITS`."""
    in_time, extremes, days = (
        dependence.temporal_diagnostics(field),
        rain_extremes.rain_extremes(field),
        rain.occurrence(field),
    )
    maxima = (side[row] for row in range(2) for side in (extremes.cell_maxima, extremes.area_maxima))
    return [
        in_time.cell_lag_one,
        in_time.autocorrelation[1],
        correlation_by_distance(field),
        *map(rain_extremes.mean_maximum, maxima),
        extremes.nearly_dry,
        extremes.cell_yearly_sd,
        in_time.yearly_sd,
        extremes.nearly_wet,
        np.nanmean(extremes.seasonal_sd),
        days.wet_share,
        rain.mean_length(days.dry_spells),
        rain.mean_length(days.wet_spells),
    ]


def judged(simulated: np.ndarray, observed: np.ndarray, limit: Limit) -> str:
    """The worst error of (realization, class) values, marked by whether it passes."""
    if np.isnan(observed).all():
        return "–"
    mean, (low, high) = simulated.mean(axis=0), np.quantile(simulated, [0.05, 0.95], axis=0)
    errors = 100 * (mean / observed - 1) if limit.relative else mean - observed
    beyond = np.abs(errors) > (limit.size or np.inf)
    failed = beyond & ((observed < low) | (observed > high))
    worst = errors[np.argmax(np.abs(errors) + 1e6 * failed)]
    text = f"{worst:+.0f}%" if limit.relative else f"{worst:+.3f}"
    if failed.any():
        return f"**{text}**"
    return f"{text}†" if beyond.any() else text


def column(data: str, shared: Path, later: bool, options: dict[str, Any]) -> Iterator[str]:
    """One data set's figures, and last the IQD of its first realizations."""
    keys = {"options": options, "models": {}, "realizations": 4}
    study = REAL_DATA[data].study(shared, "pr", **keys) if later else in_training_years(data, shared, "pr", **keys)
    run = method_runs(study)[0]
    observed = evaluate(run.observed)
    found = [statistics(pairing.pool([run.simulate(number)], 1, observed)) for number in range(REALIZATIONS)]
    for row, (seen, limit) in enumerate(zip(statistics(observed), LIMITS.values(), strict=True)):
        yield judged(np.array([np.atleast_1d(each[row]) for each in found]), np.atleast_1d(seen), limit)
    yield f"{distance.distance(evaluate(run.simulated), observed, interval=None).value[0]:.4f}"
    CACHE.clear()


if __name__ == "__main__":
    answer_help(__doc__)
    shared, *words = sys.argv[1:]
    options = tomllib.loads("\n".join(word for word in words if "=" in word))
    names = [word for word in words if word in REAL_DATA] or DATA
    with collecting():
        columns = [list(column(name, Path(shared), "--later" in words, options)) for name in names]
    print_table(["Simulated against observed", *names], zip([*LIMITS, "IQD"], *columns, strict=True))
