"""The check of every result against physical limits, and against the observed range plus the imposed change."""

from dataclasses import dataclass

import numpy as np

from finescale.common.blocks import slices
from finescale.common.notices import notify
from finescale.common.stages import Stage
from finescale.data.field import Field
from finescale.methods.base import Fields
from finescale.methods.plausible_range import PlausibleRange, plausible_range, range_at_model_scale, records
from finescale.study.execution.method_run import MethodRun

STEPS_BEYOND = 2.5, 1.5
"""How far below and above its usual range a temperature may lie, in standard deviations. Cold tails are long."""
LEAST_MARGIN = 6.0
"""In °C: a coast's rare hot days lie far beyond its small standard deviation."""
RECORDS_BEYOND = 2.5
"""How far beyond its usual range rain may lie. That range ends at one and a half records, which makes four."""
_OUTWARDS = np.array([[-1], [1]])


@dataclass(frozen=True, eq=False)
class ResultLimits:
    """What one variable of a result is checked against, and what to tell its user if it fails."""

    plausible: PlausibleRange | None = None
    """None where only the physical limits apply."""
    cure: str = "Fit the model again to have it checked against its observations too."


def _cure(run: MethodRun) -> str:
    options, own = run.study.options, run.method.options
    if "bounded_tails" in own and not options.bounded_tails:
        return 'Set bounded_tails = true, as preset = "refined" does.'
    if "preset" in own and options.preset != "refined":
        return 'Use preset = "refined", which gives each place its own climate and tails.'
    if "site_shapes" in own and not (options.site_shapes and options.marginal == "split-normal"):
        return 'Set site_shapes = true with marginal = "split-normal", which gives each place its observed tails.'
    if run.method.needs == "predictors":
        return "Use fewer predictors or more training years, or an analog method, which gives only observed values."
    if run.model:
        return f"Check the observations and {run.model} there, or choose qdm, which starts from the observed values."
    return "Check the observations there, or train on more years."


def result_limits(run: MethodRun) -> Stage[ResultLimits]:
    """The stage of a run's limits. The raw model isn't meant to lie in the observed range."""
    case = run.whole_case
    if run.method.name == "raw":
        return Stage(ResultLimits, None, "Check the model's files and their units.")
    if run.method.scale == "model":
        found = range_at_model_scale(case)
    else:
        found = plausible_range(case, unknown_change=run.method.needs == "predictors" and run.model is not None)
    return Stage(ResultLimits, found, _cure(run))


class _Excess:
    """The values of one variable that lie beyond its limits, over some realizations."""

    def __init__(self, limits: ResultLimits) -> None:
        self._limits, self._count = limits, 0
        self._worst: dict[int, tuple[float, str]] = {}
        """For the low end, 0, and the high end, 1: the furthest value beyond it, and its description."""
        self._cells: set[int] = set()

    def _ends(self, field: Field) -> np.ndarray:
        """(2, cell): the lowest and highest value that pass."""
        low, high = field.quantity.limits
        if (plausible := self._limits.plausible) is None:
            return np.tile([[low], [high]], len(field.cells))
        if field.quantity.intermittent:
            margin = RECORDS_BEYOND * plausible.step
        else:
            margin = np.maximum(np.array(STEPS_BEYOND)[:, None] * plausible.step, LEAST_MARGIN)
        return np.clip(plausible.usual + _OUTWARDS * margin, low, high)

    def add(self, field: Field) -> None:
        ends, found = self._ends(field), records(field)
        beyond = (found - ends) * _OUTWARDS > 0
        if not len(cells := np.flatnonzero(beyond.any(axis=0))):
            return
        self._cells.update(cells.tolist())
        for rows in slices(*field.values.shape):
            values = field.values[rows].take(cells, axis=1)
            self._count += int(np.count_nonzero((values < ends[0, cells]) | (values > ends[1, cells])))
        for end, outwards in enumerate(np.where(beyond, found * _OUTWARDS, -np.inf)):
            cell = int(outwards.argmax())
            if outwards[cell] > self._worst.get(end, (-np.inf, ""))[0]:
                self._worst[end] = outwards[cell], self._in_words(field, end, cell)

    def _in_words(self, field: Field, end: int, cell: int) -> str:
        series, quantity = np.asarray(field.values[:, cell]), field.quantity
        day = int(np.nanargmax(series) if end else np.nanargmin(series))

        def amount(value: float) -> str:
            return f"{value:,.1f} {quantity.units}".replace("-", "−")

        words = f"{amount(series[day])} at {field.cells.name(cell)} on {field.days.date(day)}"
        if not quantity.limits[0] <= series[day] <= quantity.limits[1]:
            words += f", past the physical limit of {amount(quantity.limits[end])}"
        if (plausible := self._limits.plausible) is not None:
            words += f" (the training years' record there is {amount(plausible.observed[end, cell])})"
        return words

    def tell(self, whose: str) -> None:
        if self._count:
            values = "1 value" if self._count == 1 else f"{self._count:,} values"
            places = "1 place" if len(self._cells) == 1 else f"{len(self._cells):,} places"
            worst = ", and ".join(words for _, (_, words) in sorted(self._worst.items()))
            notify(
                "methods",
                f"{whose} reaches {worst}. It has {values} in {places} beyond the physical limits or far beyond the "
                f"observed range plus the imposed change. {self._limits.cure}",
            )


class LimitCheck:
    """Looks through realizations as they pass, for one notice about each variable that leaves its limits."""

    def __init__(self, whose: str, limits: dict[str, ResultLimits]) -> None:
        self._whose, self._excess = whose, {name: _Excess(own) for name, own in limits.items()}

    def add(self, fields: Fields) -> Fields:
        """Check a realization, and hand it on."""
        for name, field in fields.items():
            self._excess[name].add(field)
        return fields

    def tell(self) -> None:
        for name, excess in self._excess.items():
            excess.tell(f"{name} from {self._whose}" if len(self._excess) > 1 else self._whose)


def check_limits(field: Field, limits: ResultLimits, whose: str) -> None:
    """Give a notice if a field of one or more realizations leaves its limits."""
    excess = _Excess(limits)
    excess.add(field)
    excess.tell(whose)
