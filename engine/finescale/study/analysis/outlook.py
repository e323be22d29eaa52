"""An area's future according to all of a study's climate models: their paths, and their change by month and cell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from finescale.common.notices import collecting
from finescale.common.stages import Stage
from finescale.data.days import Period
from finescale.data.field import Field
from finescale.evaluation.pairing import areal_mean
from finescale.evaluation.planning_indices import known_mean
from finescale.study.analysis.paths import smoothed_path
from finescale.study.execution.cache import evaluate
from finescale.study.inputs.area import Area

LAST_YEAR = 2100
_USUAL_PERIODS = (2071, 2100), (2041, 2070)
_FEWEST_YEARS = 20
AGREEMENT = 0.8
"""The share of the models that must have the sign of their mean change, as in the IPCC's simple approach."""


def _years_of(area: Area, model: str) -> np.ndarray:
    with collecting():
        return np.unique(evaluate(area.models[model]).days.year)


def future_periods(area: Area) -> list[Period]:
    """The periods that can be projected. The study's own target comes first, unless it was observed."""
    target, found = area.study.target, []
    for first, last in _USUAL_PERIODS:
        covered = [years[(years >= first) & (years <= last)] for years in (_years_of(area, one) for one in area.models)]
        if covered := [years for years in covered if len(years) >= _FEWEST_YEARS]:
            found.append((int(max(years[0] for years in covered)), int(min(years[-1] for years in covered))))
    if target is None:
        return found
    with collecting():
        observed = evaluate(Stage(bool, area.test))
    own = (max(target[0], target[1] - 29), target[1]) if target[1] - target[0] >= 40 else target
    return list(dict.fromkeys([*found, own] if observed and own == target else [own, *found]))


def area_in(area: Area, period: Period) -> Area:
    """The same area with another target."""
    return area if area.study.target == period else Area(area.study.changed(target=period, folds=None), area.name)


def covering_models(area: Area) -> list[str]:
    """The climate models that reach through the target, and the what-ifs."""
    first, last = area.target_years[0], area.target_years[-1]
    return [name for name in area.models if np.isin([first, last], _years_of(area, name)).all()] + list(area.what_ifs)


@dataclass(frozen=True, eq=False)
class Plume:
    """Yearly means over the area and some months, in °C or mm/day."""

    observed_years: np.ndarray
    observed: np.ndarray
    years: np.ndarray
    paths: dict[str, np.ndarray]
    """Each climate model's smoothed change, laid on the observed mean of the training years; NaN beyond its years."""


def _yearly_means(field: Field | None, months: Sequence[int]) -> dict[int, float]:
    if field is None:
        return {}
    series, chosen = areal_mean(field), np.isin(field.days.month, months)
    years = {int(year): series[chosen & (field.days.year == year)] for year in np.unique(field.days.year)}
    fullest = max(map(len, years.values()))
    return {year: known_mean(values) for year, values in years.items() if len(values) >= 0.9 * fullest}


def plume(area: Area, months: Sequence[int]) -> Plume:
    """From the first training year to 2100, or as far as each model goes."""
    training, later = (evaluate(Stage(_yearly_means, field, tuple(months))) for field in (area.training, area.test))
    observed, usual = dict(sorted((later | training).items())), known_mean(np.array(list(training.values())))
    years, paths = np.arange(area.study.train[0], LAST_YEAR + 1), {}
    for model in area.models:
        last = min(int(_years_of(area, model)[-1]), LAST_YEAR)
        with collecting():  # such as that of the years between a model's two periods, which the gap in its line shows
            path = evaluate(smoothed_path(area_in(area, (area.study.train[0], last)), model))
        change = path.by_year(months)
        paths[model] = np.full(len(years), np.nan)
        paths[model][path.years - years[0]] = (
            usual * (1 + change / 100) if area.study.quantity.intermittent else usual + change
        )
    return Plume(np.array(list(observed)), np.array(list(observed.values())), years, paths)


def monthly_changes(area: Area) -> dict[str, np.ndarray]:
    """Each model's (12,) change from the training years to the target, in °C or per cent."""
    return {model: evaluate(smoothed_path(area, model)).by_month() for model in covering_models(area)}


@dataclass(frozen=True, eq=False)
class ChangeMaps:
    """The models' change in each cell, in °C or per cent; each array is (cell,)."""

    mean: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    disputed: np.ndarray
    """Where too few of the models agree on its sign."""


def change_maps(area: Area, months: Sequence[int]) -> ChangeMaps:
    """Over the climate models, or over the what-ifs if there are none."""
    names = covering_models(area)
    names = [name for name in names if name in area.models] or names
    each = np.array([evaluate(smoothed_path(area, model)).by_cell(months) for model in names])
    mean = each.mean(axis=0)
    agreeing = (np.sign(each) == np.sign(mean)).mean(axis=0)
    return ChangeMaps(mean, each.min(axis=0), each.max(axis=0), (agreeing < AGREEMENT) & np.isfinite(mean))
