"""From large-scale fields to the predictors of each site. Every scale and pattern comes from the training days."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import reduce

import numpy as np
from scipy.spatial import KDTree

from finescale.common.blocks import map_blocks, slices
from finescale.common.errors import InputError
from finescale.common.progress import activity
from finescale.common.stages import Stage
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.grid import to_cartesian
from finescale.methods.base import Case
from finescale.methods.prognosis.options import PrognosisOptions, Scaling, Spatial
from finescale.stats.components import principal_components

_FEWEST_DAYS = 50


@dataclass(frozen=True)
class PredictorChoice:
    """Which predictors to make: `spatial` ones for all sites, and each site's `nearest` cells.

    Principal components are kept until they explain `share` of the variance, or `count` of them if that is not 0.
    """

    spatial: Spatial
    nearest: int = 0
    scaling: Scaling = "cell"
    share: float = 0.95
    count: int = 0

    @classmethod
    def of(cls, options: PrognosisOptions) -> "PredictorChoice":
        return cls(
            options.spatial_predictors,
            options.nearest_cells,
            options.predictor_scaling,
            options.explained_variance,
            options.components,
        )


@dataclass(frozen=True, eq=False)
class Predictors:
    """The predictors of some days. Sites with the same nearest cells form a group and have the same predictors."""

    days: Days
    shared: np.ndarray
    """(day, term), for all sites."""
    local: np.ndarray
    """(day, column): the standardized cells that are near any site."""
    columns: np.ndarray
    """(group, term): each group's columns of `local`."""
    group: np.ndarray
    """Of each site."""

    @property
    def terms(self) -> int:
        """The number of predictors that each site has."""
        return self.shared.shape[1] + self.columns.shape[1]

    def of_group(self, group: int) -> np.ndarray:
        """The (day, term) predictors of one group of sites."""
        return np.hstack([self.shared, self.local[:, self.columns[group]]]) if self.columns.size else self.shared

    def of_sites(self, sites: np.ndarray) -> np.ndarray:
        """The (day, term) predictors of some sites of one group, as `blocks` gives them."""
        return self.of_group(self.group[sites[0]])

    def blocks(self) -> list[np.ndarray]:
        """The sites, a few of one group at a time."""
        members = [np.flatnonzero(self.group == group) for group in range(len(self.columns))]
        width = len(self.days) * max(2, self.terms // 10)
        return [sites[part] for sites in members for part in slices(len(sites), width)]


@dataclass(frozen=True, eq=False)
class Features:
    """What a perfect-prognosis method is fitted to: the observations, and the predictors of both periods."""

    observed: Field
    """On the days of `training`."""
    training: Predictors
    target: Predictors


def _common_days(fields: Iterable[Field]) -> Days:
    return Days(reduce(np.intersect1d, [field.days.number for field in fields]))


def _on(field: Field, days: Days) -> np.ndarray:
    return field.values[np.searchsorted(field.days.number, days.number)]


def _standardized(training: np.ndarray, target: np.ndarray, scaling: Scaling) -> np.ndarray:
    """The training and target days end to end, as (day, cell) anomalies scaled by the training days' spread.

    Every cell loses its own mean even when the field has one scale: no distance or regression changes by that, and
    components need it.
    """
    values = np.concatenate([training, target])
    values -= training.mean(axis=0, dtype=float).astype(np.float32)
    spread = training.std(axis=0 if scaling == "cell" else None, dtype=float)
    values /= np.where(spread > 0, spread, np.inf).astype(np.float32)
    return values


def _shared(fields: list[np.ndarray], training_days: int, choice: PredictorChoice) -> np.ndarray:
    """The (day, term) predictors that all sites share: whole fields, their principal components, or none."""
    if choice.spatial == "none":
        return fields[0][:, :0].copy()
    if choice.spatial == "fields":
        return np.hstack(fields)

    def components(values: np.ndarray) -> np.ndarray:
        return values @ principal_components(values[:training_days], share=choice.share, count=choice.count)

    return np.hstack(list(map_blocks(components, fields if choice.spatial == "components" else [np.hstack(fields)])))


def _nearest(sites: Cells, grids: list[Cells], count: int) -> np.ndarray:
    """(site, term): each field's `count` nearest cells, as columns of all the fields side by side."""
    if count == 0:
        return np.zeros((len(sites), 0), int)
    if not sites.located:
        raise InputError(
            "The observations give no position, so they have no nearest predictor cells. Give the series a longitude "
            "and latitude, or choose a method without nearest cells."
        )
    found, start = [], 0
    for cells in grids:
        ranks = range(1, min(count, len(cells)) + 1)
        found.append(start + np.sort(KDTree(to_cartesian(*cells.lonlat)).query(to_cartesian(*sites.lonlat), ranks)[1]))
        start += len(cells)
    return np.hstack(found)


def make_features(
    observed: Field, past: dict[str, Field], future: dict[str, Field], choice: PredictorChoice
) -> Features:
    """Make predictors from large-scale fields by name, `past` for the training and `future` for the target years.

    Only the days that all fields have are kept, and in training only those that were observed too.
    """
    training_days, target_days = _common_days([observed, *past.values()]), _common_days(future.values())
    observed = observed.select(days=np.isin(observed.days.number, training_days.number))
    for sites in slices(len(observed.cells), len(training_days)):
        counts = (~np.isnan(observed.values[:, sites])).sum(axis=0)
        if counts.min() < _FEWEST_DAYS:
            raise InputError(
                f"{observed.cells.name(sites.start + int(counts.argmin()))} has {counts.min()} training days with both "
                f"observations and predictors, and {_FEWEST_DAYS} are needed. Widen train or use more folds."
            )
    if len(target_days) == 0:
        raise InputError(f"The predictors {', '.join(future)} share no target day. Choose other years or fields.")
    with activity("Preparing the predictors"):
        fields = [
            _standardized(_on(past[name], training_days), _on(future[name], target_days), choice.scaling)
            for name in past
        ]
        shared = _shared(fields, len(training_days), choice)
    nearest = _nearest(observed.cells, [field.cells for field in past.values()], choice.nearest)
    used, places = np.unique(nearest, return_inverse=True)
    columns, group = np.unique(places.reshape(nearest.shape), axis=0, return_inverse=True)
    local = np.hstack(fields)[:, used] if len(used) else shared[:, :0]
    periods = (training_days, slice(len(training_days))), (target_days, slice(len(training_days), None))
    return Features(
        observed, *(Predictors(days, shared[rows].copy(), local[rows].copy(), columns, group) for days, rows in periods)
    )


def features(case: Case, choice: PredictorChoice) -> Stage[Features]:
    """The stage that makes the chosen predictors for a case, which must have large-scale fields."""
    if not case.predictors:
        raise InputError(
            "Perfect prognosis needs large-scale fields for the observed days. Add a [predictors] table; "
            "with pseudo_reality, give that model its predictors."
        )
    if choice.spatial == "none" and choice.nearest == 0:
        raise InputError('spatial_predictors = "none" leaves no predictor. Set nearest_cells to 1 or more.')
    past = {name: run.past for name, run in case.predictors.items()}
    future = {name: run.future for name, run in case.predictors.items()}
    return Stage(make_features, case.observed, past, future, Stage(PredictorChoice, **asdict(choice)))
