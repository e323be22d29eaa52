"""Weather types: k-means classes of the predictors (Maraun and Widmann 2018, section 11.2.2)."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.cluster.vq import kmeans2

from finescale.common.blocks import slices
from finescale.common.errors import InputError
from finescale.common.notices import notify
from finescale.common.progress import activity
from finescale.common.storage import Table, allocate
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.quantities import Variable
from finescale.methods.base import Seed, seeded_rng
from finescale.methods.prognosis.analogs import nearest_days
from finescale.methods.prognosis.features import Features


@dataclass(frozen=True, eq=False)
class WeatherTypes:
    """Each target day gets one of its type's fields: the training days of that type, or only their mean."""

    variable: Variable
    cells: Cells
    days: Days
    types: np.ndarray
    """Of each target day."""
    fields: Table
    """(field, site), in order of type."""
    counts: np.ndarray
    """How many fields each type has."""

    def simulate(self, seed: Seed) -> Field:
        rows = (np.cumsum(self.counts) - self.counts)[self.types] + seeded_rng(seed).integers(self.counts[self.types])
        values = allocate(len(rows), len(self.cells))
        for block in slices(*values.shape):
            values[block] = self.fields[rows[block]]
        return Field(self.variable, values, self.days, self.cells)


def _classes(data: Features, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The type of each training day and each target day. Types that end up without a day are dropped."""
    training = data.training.shared
    if count > len(training) // 2:
        raise InputError(f"weather_types = {count} is too many for {len(training):,} training days. Choose fewer.")
    with warnings.catch_warnings(action="ignore"):  # SciPy warns of an empty class
        centres, _ = kmeans2(training, count, iter=30, minit="points", rng=seeded_rng((0,)))
    used, labels = np.unique(nearest_days(centres, training, 1)[:, 0], return_inverse=True)
    if len(used) < count:
        notify("weather_types", f"Only {len(used)} of the {count} weather types have a training day.")
    return labels, nearest_days(centres[used], data.target.shared, 1)[:, 0]


def fit_weather_types(data: Features, *, count: int, random: bool) -> WeatherTypes:
    """Sort the days into `count` types, and keep each type's observed days if `random`, or else their mean.

    A site's gaps are filled from its other days of the type; if it has none, from all of its days.
    """
    observed = data.observed
    with activity("Sorting the days into types"):
        labels, types = _classes(data, count)
        counts = np.bincount(labels)
        starts, order = np.cumsum(counts) - counts, np.argsort(labels, kind="stable")
        fields = allocate(len(labels) if random else len(counts), len(observed.cells))
        for sites in slices(len(observed.cells), len(labels)):
            values = observed.values[:, sites][order]
            for site in np.flatnonzero(np.isnan(values).any(axis=0)):
                series, rng = values[:, site], seeded_rng((0,), sites.start + site)
                everything = series[~np.isnan(series)]
                for own in np.split(series, starts[1:]):
                    gaps = np.isnan(own)
                    if gaps.all():
                        notify(
                            "weather_types", "Some sites have no day of a weather type, and use all their days for it."
                        )
                    pool = everything if gaps.all() else own[~gaps]
                    own[gaps] = rng.choice(pool, gaps.sum()) if random else pool.mean()
            fields[:, sites] = values if random else np.add.reduceat(values, starts, dtype=float) / counts[:, None]
    counts = counts if random else np.ones_like(counts)
    return WeatherTypes(observed.variable, observed.cells, data.target.days, types, fields, counts)
