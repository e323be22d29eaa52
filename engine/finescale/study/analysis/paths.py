"""A climate model's smoothed change on an area, by year, season and cell. No method is fitted for it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from finescale.common.blocks import slices
from finescale.common.stages import Stage
from finescale.data.days import MONTH_LENGTHS, Period
from finescale.data.field import Field
from finescale.methods.change import stages
from finescale.methods.change.path import ChangePath
from finescale.methods.change.seasons import monthly_means, period_means
from finescale.methods.change.space import ChangeMap, NodeWeights
from finescale.stats import samples
from finescale.study.analysis.change import require_change
from finescale.study.inputs.area import Area

ALL_MONTHS = tuple(range(1, 13))


@dataclass(frozen=True, eq=False)
class SmoothedPath:
    """The change in the mean since the training years that a generator is given, in °C or per cent.

    Months and cells count for rain as much as it was observed to rain in them. Months without data are left out.
    """

    years: np.ndarray
    """Those of the target."""
    at_nodes: np.ndarray
    """(year, 12, node), in °C or per cent."""
    nodes: NodeWeights
    weights: np.ndarray
    """(12, cell): what each month and cell counts for."""

    def _weights(self, months: Sequence[int]) -> np.ndarray:
        return self.weights * np.isin(ALL_MONTHS, months)[:, None]

    def _mean_over(self, period: Period | None) -> np.ndarray:
        first, last = period or (self.years[0], self.years[-1])
        return self.nodes.on_fine_cells(self.at_nodes[(self.years >= first) & (self.years <= last)].mean(axis=0))

    def by_year(self, months: Sequence[int] = ALL_MONTHS) -> np.ndarray:
        """The area's change over these months in each of `years`."""
        weights = self._weights(months)
        of_nodes = self.nodes.on_nodes(weights, self.at_nodes.shape[2])
        return samples.quotient(np.tensordot(self.at_nodes, of_nodes, 2), weights.sum(), np.nan)

    def by_month(self, period: Period | None = None) -> np.ndarray:
        """The area's (12,) change in some years of the target, or in all."""
        return samples.quotient((self._mean_over(period) * self.weights).sum(axis=1), self.weights.sum(axis=1), np.nan)

    def by_cell(self, months: Sequence[int] = ALL_MONTHS, period: Period | None = None) -> np.ndarray:
        """The (cell,) change over these months, in some years of the target or in all."""
        weights = self._weights(months)
        return samples.quotient((self._mean_over(period) * weights).sum(axis=0), weights.sum(axis=0), np.nan)


def _month_weights(observed: Field) -> np.ndarray:
    """(12, cell): the days of each covered month, or for rain its mean total."""
    weights = np.zeros((12, len(observed.cells)))
    weights[np.array(observed.days.months) - 1] = 1
    if observed.quantity.intermittent:
        for cells in slices(len(observed.cells), len(observed.days)):
            values = observed.values[:, cells]
            for month in observed.days.months:
                weights[month - 1, cells] = samples.mean(values[observed.days.month == month].T)[:, 0]
    return np.nan_to_num(weights) * MONTH_LENGTHS[:, None]


def _smoothed_path(path: ChangePath, on_map: ChangeMap, weights: np.ndarray, intermittent: bool) -> SmoothedPath:
    change = 100 * (path.mean - 1) if intermittent else path.mean
    return SmoothedPath(path.years, on_map.at_nodes(change), on_map.weights, weights)


def smoothed_path(area: Area, model: str) -> Stage[SmoothedPath]:
    """The path of a climate model or a what-if through the study's target, with the study's `change_parts`."""
    require_change(area, model, what_if=True)
    case = area.cases(model)[0]
    parts = [part for part in case.options.change_parts if part in ("seasons", "path", "smooth-map")]
    inputs = stages.path_stage(case, parts), stages.map_stage(case, parts), Stage(_month_weights, case.observed)
    return Stage(_smoothed_path, *inputs, area.study.quantity.intermittent)


def _model_years(past: Field, future: Field, on_map: ChangeMap, months: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    years, means, counts = monthly_means((past, future))
    shares = np.bincount(on_map.parent_model_cell, minlength=len(past.cells)) / len(on_map.parent_model_cell)
    training, chosen = np.isin(years, past.days.year), np.isin(ALL_MONTHS, np.intersect1d(months, past.days.months))
    whole = (counts[:, chosen] > 0).all(axis=1)
    days = MONTH_LENGTHS * chosen / max((MONTH_LENGTHS * chosen).sum(), 1)
    yearly, usual = means[whole] @ shares @ days, period_means(means[training], counts[training]) @ shares @ days
    if past.quantity.intermittent:
        return years[whole], 100 * (samples.quotient(yearly, usual, np.nan) - 1)
    return years[whole], yearly - usual


def model_years(area: Area, model: str, months: Sequence[int] = ALL_MONTHS) -> Stage[tuple[np.ndarray, np.ndarray]]:
    """The training and target years, and the model's unsmoothed change over the area in each; in °C or per cent."""
    require_change(area, model)
    case = area.cases(model)[0]
    assert case.nearby is not None
    return Stage(_model_years, case.nearby.past, case.nearby.future, stages.map_stage(case, ()), tuple(months))
