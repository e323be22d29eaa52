"""One simulation against the observations: every index and measure at every site."""

from dataclasses import dataclass, replace

import numpy as np

from finescale.data.cells import Cells
from finescale.data.days import MONTH_LENGTHS
from finescale.data.field import Field
from finescale.data.quantities import Variable, quantity_of
from finescale.evaluation.marginal import cell_at
from finescale.evaluation.pairing import areal_mean
from finescale.evaluation.scores import Score, Scores
from finescale.evaluation.value.indices import INDICES, Index, Indices
from finescale.evaluation.value.measures import SERIES_MEASURES, Measure
from finescale.evaluation.value.sample import column_means, divide_or_nan


def _index_measure(index: Index) -> Measure:
    if index.relative:
        return Measure(f"{index.name}_ratio", index.title, "ratio", index.aspect, 1, 0.75, index=index.name)
    unit = f"bias, {index.unit}" if index.unit else "bias"
    return Measure(f"{index.name}_bias", index.title, unit, index.aspect, 0, index.large_bias, index=index.name)


def scorecard_measures(variable: Variable) -> dict[str, Measure]:
    """The measures of whole series, then each index by ratio or by bias, whichever suits it."""
    rows = [replace(measure, unit=measure.unit.format(unit=quantity_of(variable).units)) for measure in SERIES_MEASURES]
    rows += [_index_measure(index) for index in INDICES[variable].values() if index.name != "variance"]
    return {measure.name: measure for measure in rows}


def site_mean(values: np.ndarray) -> float:
    """The mean over the sites that have a value."""
    return float(column_means(values[:, None])[0])


@dataclass(frozen=True, eq=False)
class Validation:
    """The indices of a simulation and of the observations, and the measures that compare their series."""

    cells: Cells
    simulated: Indices
    observed: Indices
    series: dict[str, np.ndarray]
    """The measures of whole series."""

    @property
    def by_site(self) -> dict[str, np.ndarray]:
        """Every measure by name: `series`, and `<index>_bias` and `<index>_ratio`. Spatial indices have one value."""
        found = dict(self.series)
        for name, observed in self.observed.items():
            found[f"{name}_bias"] = self.simulated[name] - observed
            found.setdefault(f"{name}_ratio", divide_or_nan(self.simulated[name], observed))
        return found

    @property
    def means(self) -> dict[str, float]:
        """`by_site`, averaged over the sites; what no site has is left out."""
        return {name: site_mean(values) for name, values in self.by_site.items() if np.isfinite(values).any()}

    @property
    def observed_means(self) -> dict[str, float]:
        return {name: site_mean(values) for name, values in self.observed.items()}


@dataclass(frozen=True, eq=False)
class SiteDistribution:
    """How a measure is distributed over the sites: the numbers of a violin."""

    values: np.ndarray
    quartiles: np.ndarray
    levels: np.ndarray
    """From the least value to the largest; none where there are under three different values."""
    density: np.ndarray
    """At `levels`, with a maximum of one."""


def site_distribution(by_site: np.ndarray) -> SiteDistribution:
    """The quartiles and the kernel density of a measure's finite (site,) values."""
    from scipy.stats import gaussian_kde  # slow to import

    values = by_site[np.isfinite(by_site)].astype(float)
    quartiles = np.quantile(values, [0.25, 0.5, 0.75]) if len(values) else np.full(3, np.nan)
    if len(np.unique(values)) < 3:
        return SiteDistribution(values, quartiles, np.empty(0), np.empty(0))
    levels = np.linspace(values.min(), values.max(), 40)
    density = gaussian_kde(values)(levels)
    return SiteDistribution(values, quartiles, levels, density / density.max())


def score_rows(validation: Validation) -> Scores:
    """The measures of whole series and the bias of every index, as means over the sites."""
    means = validation.means
    return {name: Score(value) for name, value in means.items() if name in validation.series or name.endswith("_bias")}


def index_changes(future: Indices, past: Indices, variable: Variable) -> Indices:
    """The change in every index: in percent for one that is compared by ratio, else as a difference."""
    return {
        name: 100 * divide_or_nan(future[name] - past[name], past[name])
        if index.relative
        else future[name] - past[name]
        for name, index in INDICES[variable].items()
    }


@dataclass(frozen=True, eq=False)
class MonthlySeries:
    """A series of monthly means."""

    time: np.ndarray
    """The middle of every month from the first to the last, in years."""
    means: np.ndarray
    """NaN for a month with under half of its days."""


def monthly_series(field: Field, place: tuple[float, float] | None) -> MonthlySeries:
    """The monthly means at the site nearest to a longitude and latitude, or of the mean over all sites.

    Several realizations are averaged in either case.
    """
    values = areal_mean(field) if place is None else np.asarray(field.values[:, cell_at(field.cells, place)], float)
    month, known = field.days.year * 12 + field.days.month - 1, ~np.isnan(values)
    months = np.arange(month.min(), month.max() + 1)
    counts, sums = (np.bincount(month[known] - months[0], weights, len(months)) for weights in (None, values[known]))
    realizations = len(month) / len(np.unique(field.days.number))
    enough = counts >= realizations * MONTH_LENGTHS[months % 12] / 2
    return MonthlySeries((months + 0.5) / 12, divide_or_nan(sums, np.where(enough, counts, 0)))
