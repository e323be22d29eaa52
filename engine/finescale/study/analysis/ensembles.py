"""What stands for a method when one realization won't do: its distribution, and many realizations on a few cells."""

from collections.abc import Callable, Sequence
from operator import getitem
from typing import Any

import numpy as np

from finescale.common.blocks import map_blocks, slices
from finescale.common.notices import collecting
from finescale.common.progress import activity
from finescale.common.stages import Stage
from finescale.common.storage import allocate
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.evaluation.cell_sample import SAMPLE_SIZE, on_cells, spread_sample
from finescale.evaluation.pairing import pool
from finescale.methods.base import Fitted, JointFit, Seed, WeatherGenerator
from finescale.methods.expectation import LEAST_DRAWS, stratified_field
from finescale.methods.several import offers
from finescale.study.execution.cache import evaluate
from finescale.study.execution.joint_run import JointRun
from finescale.study.execution.method_run import MethodRun, pooled
from finescale.study.execution.realizations import Realization, realize, realize_together

STREAM = 0
"""Of the random numbers behind scores and bands. It is apart from the study's seed; any other gives nearly the same."""
_VALUES_TO_AVERAGE, _MOST_TO_AVERAGE = 30_000_000, 20
_BATCH = 4
"""How many small realizations are one stage, so that they can be made side by side."""


def stream_seed(stream: int) -> Seed:
    """A seed that no realization of a study has."""
    return stream, 1, 1


def has_shortcut(run: MethodRun, shortcut: str = "at_cells") -> bool:
    """Whether the run's fit offers that method of a `WeatherGenerator`. It is fitted to find out."""
    with collecting():
        return run.method.random and offers(evaluate(run.fits[0]), shortcut)


def averaged_count(run: MethodRun) -> int:
    """How many full realizations stand for a method that has no shortcuts: as many as take a second or so."""
    with collecting():
        size = sum(len(evaluate(case.target)) for case in run.cases) * len(evaluate(run.area.cells))
    return int(np.clip(_VALUES_TO_AVERAGE // size, 1, _MOST_TO_AVERAGE)) if run.method.random else 1


def averaged(run: MethodRun, simulated: Stage[Field] | None = None, stream: int = STREAM) -> Stage[Field]:
    """Full realizations pooled: the run's own, for which `simulated` may stand in, unless more can be afforded."""
    if (count := averaged_count(run)) <= run.realizations:
        return simulated or run.simulated
    return pooled(run.fits, stream_seed(stream), count, run.observed if run.method.dated else None)


def _stratified(fits: Sequence[WeatherGenerator], targets: Sequence[Days], observed: Field | None, seed: Seed) -> Field:
    # Where cells are few, more draws cost nothing, and make up for those that gaps take away.
    least = int(np.clip(2_000_000 // len(observed.cells), LEAST_DRAWS, 200_000)) if observed else LEAST_DRAWS
    parts = []
    with activity("Working out the distribution"):
        for fold, (fit, days) in enumerate(zip(fits, targets, strict=True)):
            if len(days := days[np.isin(days.number, observed.days.number)] if observed else days):
                parts.append(stratified_field(fit, days, (*seed, fold), least // len(fits)))
    gappy = observed if observed and observed.has_gaps() else None
    if len(parts) == 1 and gappy is None:
        return parts[0]
    days = Days(np.concatenate([part.days.number for part in parts]))
    values, start = allocate(len(days), len(parts[0].cells)), 0
    for part in parts:
        for rows in slices(*part.values.shape):
            block = part.values[rows]
            if gappy:
                block[np.isnan(gappy.values[np.searchsorted(gappy.days.number, part.days.number[rows])])] = np.nan
            values[start + rows.start : start + rows.stop] = block
        start += len(part.days)
    return Field(parts[0].variable, values, days, parts[0].cells)


def expected(run: MethodRun, simulated: Stage[Field] | None = None, stream: int = STREAM) -> Stage[Field]:
    """A field that has the method's distribution in each cell, on the observed days where there are any.

    Use it for a cell's mean, spread, quantiles and wet share, in any months. For a generator it holds stratified
    draws, so its sequences of days, its single days and the spread of its areal mean are meaningless.
    """
    if not has_shortcut(run, "draw_days"):
        return averaged(run, simulated, stream)
    targets = [case.target for case in run.cases]
    return Stage(_stratified, run.distribution_fits, targets, run.observed, stream_seed(stream))


def sample_of(run: MethodRun, most: int = SAMPLE_SIZE) -> Stage[Cells]:
    """The cells on which the run's dependence is measured, at its own scale."""
    # Variables that are simulated together have the same cells, and with one stage of them also the same realizations.
    area = run.linked[0].area if run.method.fit_jointly else run.area
    cells = area.cells if run.method.scale == "fine" else run.first.pick("cells")
    return Stage(spread_sample, cells, most)


def observed_on(observed: Field | None, cells: Cells) -> Field | None:
    """The observations on some cells, if there are any."""
    return None if observed is None else on_cells(observed, cells)


def restricted(fit: Any, cells: Cells) -> Any:
    """A generator of one variable or several, on some of its cells."""
    return fit.at_cells(cells)


def _batch(fits: Sequence[Fitted], observed: Field | None, seed: Seed, first: int) -> list[Field]:
    numbers = range(first, first + _BATCH)
    with activity("Simulating"):
        return list(map_blocks(lambda number: pool([realize(fits, seed, number)], 1, observed), numbers))


def _joint_batch(fits: Sequence[JointFit], seed: Seed, first: int) -> list[Realization]:
    with activity("Simulating"):
        return list(map_blocks(lambda number: realize_together(fits, seed, number), range(first, first + _BATCH)))


def _each_of_batches(batch: Callable[..., Any], count: int, *arguments: Any) -> list[Stage[Any]]:
    """A stage for each of `count` realizations. `batch` takes the `arguments` and the number of its first."""
    batches = [Stage(batch, *arguments, first) for first in range(0, count, _BATCH)]
    return [Stage(getitem, batches[number // _BATCH], number % _BATCH) for number in range(count)]


def _of_variable(realization: Realization, name: str, observed: Field | None) -> Field:
    return pool([realization.fields[name]], 1, observed)


def small_joint_realizations(
    run: MethodRun, cells: Stage[Cells], count: int, stream: int = STREAM
) -> list[Stage[Realization]]:
    """A generator's realizations on a few cells, each with all of the variables that it gives."""
    fits = [Stage(restricted, fit, cells) for fit in JointRun.of(run).fits]
    return _each_of_batches(_joint_batch, count, fits, stream_seed(stream))


def small_realizations(run: MethodRun, cells: Stage[Cells], count: int, stream: int = STREAM) -> list[Stage[Field]]:
    """A generator's realizations on a few cells, each with the days and the gaps of the observations."""
    observed = Stage(observed_on, run.observed, cells)
    if run.method.fit_jointly and len(run.linked) > 1:  # the variables and their link then share the realizations
        joint = small_joint_realizations(run, cells, count, stream)
        return [Stage(_of_variable, one, run.study.quantity.name, observed) for one in joint]
    fits = [Stage(restricted, fit, cells) for fit in run.fits]
    return _each_of_batches(_batch, count, fits, observed, stream_seed(stream))
