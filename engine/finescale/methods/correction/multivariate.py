"""Multivariate bias correction. Each variable is corrected by itself, and its days are then put in another order.

The three methods differ in where that order comes from. None changes a value, so each keeps the distributions and the
change that its one-variable correction gave over the stretch of days that it reorders.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from finescale.common.blocks import each_block, slices
from finescale.common.notices import notify
from finescale.common.progress import activity
from finescale.common.stages import Stage
from finescale.common.storage import allocate
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.quantities import QUANTITIES, VARIABLES
from finescale.methods.base import Case, Fields, Fitted, Fixed, JointFit, Method, TwoPeriods, seeded_rng
from finescale.methods.change.years import LONGEST_STEADY_YEARS
from finescale.methods.correction import entries
from finescale.methods.correction.cellwise import regrid_weights
from finescale.methods.correction.record import fill_gaps, repeated_over
from finescale.methods.several import SeparateFits, on_shared_days, ordered_names
from finescale.stats import density_transform, reordering
from finescale.stats.variogram import daily_mean

ROTATIONS = 30
_STRETCH = 10
"""Years. A long target is reordered in such pieces, so that a late day's value can't move to an early year."""

Block = dict[str, np.ndarray]
"""The (cell, day) values of some cells, by variable."""


def _block(fields: Fields, cells: slice) -> Block:
    """Always a copy, since it is reordered in place."""
    return {name: np.array(field.values[:, cells].T, order="C") for name, field in fields.items()}


def _on_days(block: Block, rows: np.ndarray) -> Block:
    return {name: values.take(rows, axis=1) for name, values in block.items()}


def _days(fields: Fields) -> Days:
    return next(iter(fields.values())).days


def _months(days: Days) -> list[tuple[int, np.ndarray]]:
    """Each calendar month with its rows, in each stretch of years."""
    first, last = days.period
    years = last - first + 1
    stretches = 1 if years <= LONGEST_STEADY_YEARS else -(-years // _STRETCH)
    stretch = (days.year - first) * stretches // years
    groups = [(month, (days.month == month) & (stretch == own)) for own in np.unique(stretch) for month in days.months]
    return [(month, np.flatnonzero(chosen)) for month, chosen in groups if chosen.any()]


def _areal(field: Field) -> np.ndarray:
    return np.concatenate([daily_mean(field.values[rows]) for rows in slices(*field.values.shape)])


def _tie_order(areal: np.ndarray) -> np.ndarray:
    """Days from low to high by their areal mean, and then by lot: extra rain falls on days when it rained nearby."""
    return np.lexsort((seeded_rng((0,)).random(len(areal)), areal))


def _keep_order(block: Block) -> None:
    """Keep minimum and maximum on either side of the mean by exchanging days, which leaves their distributions."""
    names = ordered_names(list(block))
    if len(names) > 1:
        reordering.keep_below(block[names[0]], block[names[1]])
    if len(names) > 2:
        negated = -block[names[2]]
        reordering.keep_below(negated, -block[names[1]])
        block[names[2]] = -negated


def _reordered(
    corrected: Fields, groups: list[np.ndarray], reorder: Callable[[slice], Callable[[int, Block], Block]]
) -> JointFit:
    """`reorder` takes some cells, and gives the function that reorders their values in one of the groups of days."""
    days, cells = _days(corrected), next(iter(corrected.values())).cells
    tables = {name: allocate(len(days), len(cells)) for name in corrected}

    def work(chosen: slice) -> None:
        values, reorder_group = _block(corrected, chosen), reorder(chosen)
        for number, rows in enumerate(groups):
            _keep_order(group := reorder_group(number, _on_days(values, rows)))
            for name, own in group.items():
                values[name][:, rows] = own
        for name, table in tables.items():
            table[:, chosen] = values[name].T

    with activity("Reordering the days"):
        each_block(work, slices(len(cells), 3 * len(corrected) * len(days)))
    return SeparateFits({name: Fixed(replace(field, values=tables[name])) for name, field in corrected.items()})


def mbcn(corrected: Fields, observed: Fields, past: Fields, future: Fields) -> JointFit:
    """MBCn (Cannon 2018): in each cell and month, the order that the density transform gives the model's own days.

    All cells use the same rotations, so that neighbours stay alike.
    """
    corrected, past, future = map(on_shared_days, (corrected, past, future))
    months, too_few = _months(_days(corrected)), []
    rotations = density_transform.random_rotations(ROTATIONS, len(corrected), seeded_rng((0,)))
    weights = {name: regrid_weights(field.cells, past[name].cells, "bilinear") for name, field in observed.items()}

    def regridded(fields: Fields, cells: slice) -> Block:
        used = {name: np.unique(own[cells].indices) for name, own in weights.items()}
        return {name: weights[name][cells][:, own] @ fields[name].values[:, own].T for name, own in used.items()}

    def reorder(cells: slice) -> Callable[[int, Block], Block]:
        blocks = _block(observed, cells), regridded(past, cells), regridded(future, cells)
        samples = [np.stack(list(block.values()), axis=1) for block in blocks]

        def month_of_cells(number: int, values: Block) -> Block:
            month, rows = months[number]
            chosen = *(np.flatnonzero(_days(fields).month == month) for fields in (observed, past)), rows
            parts = [sample.take(own, axis=2) for sample, own in zip(samples, chosen, strict=True)]
            template = density_transform.transformed(parts[0], parts[1], parts[2], rotations)
            if (lacking := np.isnan(template[:, 0, 0])).any():
                too_few.extend(cells.start + np.flatnonzero(lacking))
                template[lacking] = np.stack(list(values.values()), axis=1)[lacking]
            return {name: reordering.in_order_of(own, template[:, at]) for at, (name, own) in enumerate(values.items())}

        return month_of_cells

    result = _reordered(corrected, [rows for _, rows in months], reorder)
    if too_few:
        notify(
            "data",
            f"{len(set(too_few)):,} cells have under {density_transform.FEWEST_DAYS} days with every variable observed "
            "in some calendar month, and keep the model's dependence there.",
        )
    return result


def r2d2(corrected: Fields, observed: Fields) -> JointFit:
    """R2D2 (Vrac 2018): each day takes, for all variables and cells, the ranks of one observed day of its month.

    That day is the one of the same rank in the reference, here the areal mean of the first variable, which therefore
    keeps the model's sequence.
    """
    corrected = on_shared_days(corrected)
    observed = {name: fill_gaps(field, everywhere=True) for name, field in observed.items()}
    months, reference = _months(_days(corrected)), next(iter(corrected))
    modelled, seen = _areal(corrected[reference]), {name: _areal(field) for name, field in observed.items()}
    matches, ties = [], []
    for month, rows in months:
        candidates = np.flatnonzero(_days(observed).month == month)
        ascending = candidates[_tie_order(seen[reference][candidates])]
        ranks = np.argsort(_tie_order(modelled[rows]))
        matches.append(ascending[(2 * ranks + 1) * len(ascending) // (2 * len(rows))])
        # An observed day that serves twice gives the higher values to the day with the higher reference.
        ties.append(
            {
                name: _tie_order(own[matches[-1]]) if QUANTITIES[name].intermittent else np.argsort(ranks)
                for name, own in seen.items()
            }
        )

    def reorder(cells: slice) -> Callable[[int, Block], Block]:
        template = _block(observed, cells)
        return lambda number, values: {
            name: reordering.in_order_of(own, template[name].take(matches[number], axis=1), ties[number][name])
            for name, own in values.items()
        }

    return _reordered(corrected, [rows for _, rows in months], reorder)


def three_dimensional(corrected: Fields, observed: Fields, hindcast: Fields) -> JointFit:
    """3DBC (Mehrotra and Sharma 2019), as MET Norway applies it: each year takes the order of an observed year.

    First the observed year's normal scores are given the model's change in lag-1 correlation r. The ratio
    (1 + r) / (1 − r) is multiplied by that of the corrected target year over that of the corrected training year.
    """
    corrected = on_shared_days(corrected)
    days = _days(corrected)
    years = [np.arange(rows.start, rows.stop) for rows in days.year_blocks]
    observed = {name: repeated_over(fill_gaps(field, everywhere=True), days) for name, field in observed.items()}
    periods = observed, {name: repeated_over(field, days) for name, field in hindcast.items()}, corrected
    areal = [{name: _areal(field) for name, field in fields.items()} for fields in periods]

    def reorder(cells: slice) -> Callable[[int, Block], Block]:
        blocks = [_block(fields, cells) for fields in periods[:2]]

        def year_of_variable(rows: np.ndarray, name: str, values: np.ndarray) -> np.ndarray:
            samples, follows = [*(block[name].take(rows, axis=1) for block in blocks), values], days.follows[rows]
            scores = [
                reordering.rank_scores(sample, _tie_order(means[name][rows]))
                for sample, means in zip(samples, areal, strict=True)
            ]
            own, before, after = (reordering.lag_one_of_scores(each, follows) for each in scores)
            wanted = np.tanh(np.arctanh(own) + np.arctanh(after) - np.arctanh(before))
            return reordering.in_order_of(values, reordering.with_other_memory(scores[0], own, wanted, follows))

        return lambda number, values: {name: year_of_variable(years[number], name, own) for name, own in values.items()}

    return _reordered(corrected, years, reorder)


_ONE_VARIABLE = {method.name: method for method in entries.METHODS}


def _alone(base: str, case: Case) -> Stage[Fitted]:
    """The one-variable correction, without the shuffle that the reordering would undo."""
    return _ONE_VARIABLE[base].fit(replace(case, options=case.options.model_copy(update={"shuffle": False})))


def _corrected(base: str, cases: dict[str, Case]) -> dict[str, Stage[Field]]:
    return {name: _alone(base, case).pick("result") for name, case in cases.items()}


def _observed(cases: dict[str, Case]) -> dict[str, Stage[Field]]:
    return {name: case.observed for name, case in cases.items()}


def _model(case: Case) -> TwoPeriods:
    assert case.nearby is not None
    return case.nearby


def _fit_mbcn(cases: dict[str, Case]) -> Stage[JointFit]:
    past, future = ({name: getattr(_model(case), when) for name, case in cases.items()} for when in ("past", "future"))
    return Stage(mbcn, _corrected("qdm", cases), _observed(cases), past, future)


def _fit_r2d2(cases: dict[str, Case]) -> Stage[JointFit]:
    return Stage(r2d2, _corrected("qdm", cases), _observed(cases))


def _fit_3dbc(cases: dict[str, Case]) -> Stage[JointFit]:
    training = {
        name: replace(case, target=case.training, nearby=TwoPeriods(_model(case).past, _model(case).past))
        for name, case in cases.items()
    }
    return Stage(three_dimensional, _corrected("eqm", cases), _observed(cases), _corrected("eqm", training))


def _entry(
    name: str, title: str, base: str, fit: Callable[[dict[str, Case]], Stage[JointFit]], citation: str, summary: str
) -> Method:
    options = tuple(key for key in _ONE_VARIABLE[base].options if key != "shuffle")
    return replace(
        _ONE_VARIABLE[base], name=name, title=title, family="Multivariate bias correction", variables=VARIABLES,
        fit=partial(_alone, base), fit_jointly=fit, citation=citation, options=options, summary=summary,
    )  # fmt: skip


METHODS = (
    _entry(
        "mbcn", "MBCn", "qdm", _fit_mbcn, "Cannon (2018)", "The model's days, with the variables linked as observed."
    ),
    _entry("r2d2", "R2D2", "qdm", _fit_r2d2, "Vrac (2018)", "Observed patterns, in the sequence of one variable."),
    _entry(
        "3dbc", "3DBC", "eqm", _fit_3dbc, "Mehrotra and Sharma (2019)", "The model's values, in the observed sequence."
    ),
)
