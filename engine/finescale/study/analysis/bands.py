"""The expected curve and the 90% band of any statistic, over a method's realizations of the observed length."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from finescale.common.notices import collecting
from finescale.common.progress import activity, report_progress
from finescale.common.stages import ConstantStage, Stage
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.evaluation.cell_sample import SAMPLE_SIZE, on_cells, records
from finescale.evaluation.marginal import cell_at
from finescale.evaluation.pairing import pool
from finescale.methods.base import Fields, JointFit, Seed
from finescale.methods.several import offers
from finescale.study.analysis import ensembles
from finescale.study.execution.cache import evaluate
from finescale.study.execution.joint_run import JointRun
from finescale.study.execution.method_run import MethodRun
from finescale.study.execution.realizations import Realization, realize_together

Place = tuple[float, float]
_YEARS, _FEWEST, _MOST = 700, 20, 60


@dataclass(frozen=True, eq=False)
class Band:
    """A statistic over a method's realizations, and of the observations. All arrays have the statistic's shape."""

    expected: np.ndarray
    """The mean over the realizations."""
    lower: np.ndarray
    upper: np.ndarray
    """A further realization lies from `lower` to `upper` nine times in ten, at each point. NaN with too few to tell."""
    observed: np.ndarray | None
    """On the same cells and days; None if the target wasn't observed."""
    members: np.ndarray
    """(realization, …): the statistic of each."""

    def __getitem__(self, row: int) -> "Band":
        """The band of one row of the statistic."""
        observed = None if self.observed is None else self.observed[row]
        return Band(self.expected[row], self.lower[row], self.upper[row], observed, self.members[:, row])


def _named(statistic: Callable[..., Any]) -> Stage[Any]:
    if "<" in (name := f"{statistic.__module__}.{statistic.__qualname__}"):
        raise TypeError(f"A band is cached by its statistic's name, so {name} must be a function of a module.")
    return ConstantStage(statistic, name)


def _band(statistic: Callable[..., Any], simulated: Sequence[Any], observed: Any, arguments: Sequence[Any]) -> Band:
    found: list[np.ndarray] = []
    for member in simulated:
        with activity("Measuring the realizations"):
            report_progress(len(found) / len(simulated))
            found.append(np.asarray(statistic(member, *arguments), float))
    members = np.array(found)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a point that no realization has is rightly NaN
        expected = np.nanmean(members, axis=0)
        quantile = np.nanquantile if np.isnan(members).any() else np.quantile
        lower, upper = quantile(members, [0.05, 0.95], axis=0, method="weibull")
    if len(members) < _FEWEST:
        lower = upper = np.full_like(expected, np.nan)
    seen = None if observed is None else np.asarray(statistic(observed, *arguments), float)
    return Band(expected, lower, upper, seen, members)


def _count(run: MethodRun) -> int:
    years = sum(len(evaluate(case.target).year_blocks) for case in run.cases)
    return int(np.clip(_YEARS // years, _FEWEST, _MOST))


def _with_place(sample: Cells, cells: Cells, place: Place) -> Cells:
    return Cells(cells.layout, np.union1d(sample.index, cells.index[cell_at(cells, place)]))


def _cells(run: MethodRun, most: int, place: Place | None) -> Stage[Cells]:
    sample = ensembles.sample_of(run, most)
    return sample if place is None else Stage(_with_place, sample, sample.arguments[0], place)


def _records_on(pooled: Field, cells: Cells) -> list[Field]:
    return records(on_cells(pooled, cells))


def band(
    run: MethodRun,
    statistic: Callable[..., Any],
    *arguments: Any,
    cells: int = SAMPLE_SIZE,
    place: Place | None = None,
    realizations: int | None = None,
) -> Stage[Band]:
    """The stage of the band of `statistic(field, *arguments)`, a number or an array of a shape that never changes.

    The statistic is a function of a module, and the arguments are plain values or stages. It is given one record at a
    time, on an even sample of up to `cells` cells and the one nearest to `place` (longitude, latitude). A generator
    has 20 to 60 `realizations`, shared between all statistics. A method with nothing random has a curve but no band.
    The run is fitted by this call, so it is for a worker thread.
    """
    sample = _cells(run, cells, place)
    simulated: Any
    if ensembles.has_shortcut(run):
        simulated = ensembles.small_realizations(run, sample, realizations or _count(run))
    else:
        simulated = Stage(_records_on, ensembles.averaged(run), sample)
    return Stage(_band, _named(statistic), simulated, Stage(ensembles.observed_on, run.observed, sample), arguments)


def _observed_together(observed: dict[str, Field | None], cells: Cells) -> Fields | None:
    fields = {name: on_cells(field, cells) for name, field in observed.items() if field is not None}
    if len(fields) < len(observed):
        return None
    shared = reduce(np.intersect1d, (field.days.number for field in fields.values()))
    return {name: field.select(days=np.isin(field.days.number, shared)) for name, field in fields.items()}


def _paired(realization: Realization, cells: Cells, observed: Fields | None) -> Fields:
    fields = realization.fields
    return {name: pool([on_cells(own, cells)], 1, observed[name] if observed else None) for name, own in fields.items()}


def _together(fits: Sequence[JointFit], cells: Cells, observed: Fields | None, seed: Seed, number: int) -> Fields:
    """In one stage, so that the cache doesn't keep the realization on all cells."""
    return _paired(realize_together(fits, seed, number), cells, observed)


def realizations_together(
    run: MethodRun, *, cells: int = SAMPLE_SIZE, place: Place | None = None, realizations: int | None = None
) -> tuple[list[Stage[Fields]], Stage[Fields | None]]:
    """The realizations behind a band, each with all the study's variables; and the observations on the same cells."""
    joint, sample = JointRun.of(run), _cells(run, cells, place)
    observed = Stage(_observed_together, {name: own.observed for name, own in joint.runs.items()}, sample)
    seed, dated = ensembles.stream_seed(ensembles.STREAM), observed if run.method.dated else None
    with collecting():
        if run.method.random and offers(evaluate(joint.fits[0]), "at_cells"):
            small = ensembles.small_joint_realizations(run, sample, realizations or _count(run))
            return [Stage(_paired, one, sample, dated) for one in small], observed
    count = min(realizations or _MOST, ensembles.averaged_count(run))
    return [Stage(_together, joint.fits, sample, dated, seed, number) for number in range(count)], observed


def band_of(statistic: Callable[..., Any], simulated: Sequence[Any], observed: Any, *arguments: Any) -> Stage[Band]:
    """The stage of the band of a statistic over any stages of realizations, and of the observations or None."""
    return Stage(_band, _named(statistic), simulated, observed, arguments)


def band_together(
    run: MethodRun,
    statistic: Callable[..., Any],
    *arguments: Any,
    cells: int = SAMPLE_SIZE,
    place: Place | None = None,
    realizations: int | None = None,
) -> Stage[Band]:
    """Like `band`, but the statistic is given all the study's variables, as fields by their quantities' names."""
    return band_of(
        statistic, *realizations_together(run, cells=cells, place=place, realizations=realizations), *arguments
    )
