"""A study's large-scale predictors as stages: the reanalysis around an area, and climate models put on its cells."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from finescale.common.errors import InputError, suggest
from finescale.common.notices import collecting, notify
from finescale.common.stages import Stage
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.data.grid import to_cartesian
from finescale.data.regrid import bilinear, distances
from finescale.data.source import Source
from finescale.methods.base import TwoPeriods
from finescale.methods.prognosis.harmonising import harmonised
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.inputs import loading, sources, timing
from finescale.study.inputs.agreement import FARTHEST_KM
from finescale.study.inputs.loading import Months, Years

_MOST_CELLS = 900
"""Of one field. A finer one is thinned: the methods are meant for the large scale, and their cost grows as the cube."""


def reanalysis(study: Study) -> Stage[dict[str, Source]] | None:
    """The fields behind the observed days. In a pseudo-reality they are that model's own."""
    if study.predictors is None or (study.pseudo_reality and not study.has_predictors(study.pseudo_reality)):
        return None
    return sources.predictors(study, study.pseudo_reality)


def _opened(study: Study) -> dict[str, Source]:
    fields = reanalysis(study)
    with collecting():  # the stages that read the fields raise these notices again
        return evaluate(fields) if fields else {}


def chosen_fields(study: Study) -> list[str]:
    """The names of the large-scale fields in use: those of `predictor_fields`, or else all."""
    return sorted(set(study.options.predictor_fields) or _opened(study))


def covers_target(study: Study) -> bool:
    """Whether the reanalysis can drive the target years."""
    first, last = study.target or study.train
    periods = [source.days.period for name, source in _opened(study).items() if name in chosen_fields(study)]
    return bool(periods) and all(start <= first and last <= end for start, end in periods)


def usable_months(observations: Source, models: list[Source], fields: dict[str, Source] | None, years: Years) -> Months:
    """The calendar months that the observations, the models and the large-scale fields all have."""
    return loading.usable_months(observations, [*models, *(fields or {}).values()], years)


def _named(fields: dict[str, Source], name: str, model: str | None) -> Source:
    if name not in fields:
        owner = f"The model '{model}'" if model else "[predictors]"
        raise InputError(
            f"{owner} has no field '{name}'. Add its files, or change predictor_fields. {suggest(name, fields)}"
        )
    return fields[name]


def _distances(cells: Cells, others: Cells) -> np.ndarray:
    """In km, from each of `cells` to the closest of `others`."""
    return KDTree(to_cartesian(*others.lonlat)).query(to_cartesian(*cells.lonlat))[0]


def _refuse_another_place(source: Source, sites: Cells) -> None:
    cells = Cells.all_of(source.layout)
    away = distances(sites, cells).min()
    if away > FARTHEST_KM and cells.grid is not None and (cells.grid.locate(*sites.lonlat) < 0).all():
        raise InputError(
            f"{source.origin} is from another place: its nearest cell is {away:,.0f} km from the observations. "
            "Use fields that cover the area."
        )


def _domain(source: Source, sites: Cells, reach: int) -> Cells:
    cells = Cells.all_of(source.layout)
    if sites.located:
        _refuse_another_place(source, sites)
        cells = cells[_distances(cells, sites) <= reach]
    else:
        notify("predictor_reach", "The observations give no position, so the whole of each predictor field is used.")
    if len(cells) == 0:
        raise InputError(
            f"{source.origin} has no cell within {reach} km of the observations. Use fields that cover the area, "
            "or raise predictor_reach."
        )
    step = int(np.ceil(np.sqrt(len(cells) / _MOST_CELLS)))
    if step > 1:
        notify("predictor_reach", f"{source.origin} has {len(cells):,} cells in reach; one in {step} × {step} is used.")
        rows, columns = cells.rows_columns
        cells = cells[((rows - rows.min()) % step == 0) & ((columns - columns.min()) % step == 0)]
    return cells


def _read(source: Source, cells: Cells, years: Years, months: Months, key: str) -> Field:
    loading.require_years(source, years, key)
    return loading.model_field(source, cells, years, years, months)


def _regridded(source: Source, cells: Cells, years: Years, months: Months, key: str) -> Field:
    """`source` interpolated to the reanalysis cells."""
    grid = Cells.all_of(source.layout).grid
    assert grid is not None
    window = Cells(grid, grid.around(*cells.lonlat))
    if len(window) == 0 or _distances(cells, window).max() > 2 * np.sqrt(grid.areas(window.index).max()):
        raise InputError(
            f"{source.origin} doesn't cover the reanalysis cells around the area. Use a wider cut of the model, "
            "or lower predictor_reach."
        )
    if outside := int((grid.locate(*cells.lonlat) < 0).sum()):
        notify("data", f"{outside} reanalysis cells lie just outside {source.origin} and take the values at its edge.")
    field = _read(source, window, years, months, key)
    values = (bilinear(cells, field.cells) @ field.values[:].T).T
    return Field(field.variable, np.ascontiguousarray(values, np.float32), field.days, cells)


def _seen_before(field: Field) -> Field:
    notify("target", "The target years overlap the training years, so predictions from the reanalysis look too good.")
    return field


@dataclass(frozen=True)
class LargeScale:
    """The predictors around some sites, in some calendar months. `measured` are the observed training years."""

    study: Study
    sites: Stage[Cells]
    months: Stage[Months]
    measured: Stage[Field]

    def _source(self, name: str, model: str | None) -> Stage[Source]:
        field = Stage(_named, sources.predictors(self.study, model) if model else reanalysis(self.study), name, model)
        offset = self.study.predictors.day_offset if self.study.predictors else None
        return Stage(timing.paired, field, sources.observations(self.study), offset)

    def observed(self, name: str) -> Stage[Field]:
        """A field of the reanalysis in all the training years."""
        source = self._source(name, None)
        domain = Stage(_domain, source, self.sites, self.study.options.predictor_reach)
        return Stage(_read, source, domain, self.study.training_years, self.months, "train")

    def regridded(self, name: str, model: str | None, years: Years | None = None) -> Stage[Field]:
        """A model's field, or else the reanalysis, on the cells of `observed`; by default in the training years."""
        source, cells = self._source(name, model), self.observed(name).pick("cells")
        return Stage(
            _regridded, source, cells, years or self.study.training_years, self.months, "target" if years else "train"
        )

    def _run(self, name: str, model: str | None, training: Years, target: Years) -> TwoPeriods:
        whole = self.observed(name)
        past = Stage(loading.in_years, whole, training)
        if model is not None:
            modelled = Stage(loading.in_years, self.regridded(name, model), training)
            kind = self.study.options.harmonisation
            return TwoPeriods(past, Stage(harmonised, self.regridded(name, model, target), modelled, past, kind))
        within = set(target) <= set(self.study.training_years)
        future = Stage(loading.in_years, whole, target) if within else self.regridded(name, None, target)
        return TwoPeriods(past, Stage(_seen_before, future) if set(target) & set(training) else future)

    def runs(self, model: str | None, training: Years, target: Years) -> dict[str, TwoPeriods]:
        """What a case gets: nothing if the study or the model has no predictors."""
        if reanalysis(self.study) is None or (model is not None and not self.study.has_predictors(model)):
            return {}
        runs = {name: self._run(name, model, training, target) for name in chosen_fields(self.study)}
        first, measured = next(iter(runs)), Stage(loading.in_years, self.measured, training)
        pasts = [run.past for run in runs.values()]
        checked = Stage(timing.with_timing_checked, pasts, measured, self._source(first, None))
        return runs | {first: TwoPeriods(checked, runs[first].future)}
