"""Plots and tables of a projection by several climate models."""

from collections.abc import Mapping, Sequence

import numpy as np

from finescale.study.analysis.outlook import Plume
from finescale.study.analysis.planning import IndexRow, PlanningIndex
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Table
from finescale_dashboard.plots.charts import Band, Bars, Chart, Dots, Line, Mark, category_ticks
from finescale_dashboard.plots.style import GUIDE, MONTH_TICKS, MONTHS, Series, number

_MEAN = Series("Mean of the models", style.SIMULATED)
_SOURCE_COLOURS = style.MODEL, style.REFERENCE, style.MUTED, style.SIMULATED
_MOST_IN_LEGEND = 6
Spreads = Mapping[PlanningIndex, np.ndarray]


def _ensemble(x: np.ndarray, curves: Mapping[str, np.ndarray], looks: Mapping[str, Series]) -> list[Mark]:
    """A line for each, and for several climate models their range and mean where all of them have values."""
    unnamed = Series("Each model", style.MUTED)
    marks: list[Mark] = [
        Line(looks[name] if len(curves) <= _MOST_IN_LEGEND else unnamed, x, curve, 1.3)
        for name, curve in curves.items()
    ]
    models = np.array([curve for name, curve in curves.items() if not looks[name].dashed])
    if len(models) < 2:
        return marks
    return [Band(_MEAN.variant(), x, models.min(axis=0), models.max(axis=0)), *marks, Line(_MEAN, x, models.mean(0), 3)]


def plume(found: Plume, looks: Mapping[str, Series], axis: str) -> Chart:
    """The observed years, and each model's path from them on."""
    observed = Dots(Series("Observed", style.OBSERVED), found.observed_years, found.observed, 4)
    return Chart([observed, *_ensemble(found.years, found.paths, looks)], "Year", axis)


def monthly_changes(changes: Mapping[str, np.ndarray], looks: Mapping[str, Series], unit: str) -> Chart:
    """Each model's change, month by month."""
    marks = [Line(GUIDE, [1, 12], [0, 0], 1.5), *_ensemble(MONTHS, changes, looks)]
    return Chart(marks, "Month", f"Change ({unit})", MONTH_TICKS)


def _rounded(value: float, *, sign: bool = False) -> str:
    """To a tenth for small values, and whole from 100 on."""
    if not np.isfinite(value):
        return "–"
    decimals = 0 if abs(value) >= 100 else 1
    return f"{round(value, decimals) + 0.0:{'+' if sign else ''},.{decimals}f}".replace("-", "−")


def index_table(rows: Sequence[IndexRow], training: str, target: str) -> Table:
    """Each index as observed and as simulated, with the mean and the range of the models' changes."""

    def cells(row: IndexRow) -> list[str]:
        changes, unit = list(row.changes.values()), "%" if row.index.relative else row.index.unit
        name = f"{row.index.title}, {row.return_period}-year level" if row.return_period else row.index.title
        levels = row.observed, np.mean(list(row.past.values())), np.mean(list(row.future.values()))
        ends = [_rounded(end, sign=True) for end in (np.min(changes), np.max(changes))]
        change = f"{_rounded(float(np.mean(changes)), sign=True)} {unit}"
        spread = " to ".join(ends) if len(changes) > 1 else "–"
        return [f"{name} ({row.index.unit})", *(_rounded(float(level)) for level in levels), change, spread]

    columns = ["", f"Observed, {training}", f"Simulated, {training}", target, "Change", "Range of the models"]
    return Table(columns, [cells(row) for row in rows], frozenset((row, 4) for row in range(len(rows))))


def variance_shares(spreads: Spreads, sources: Sequence[str]) -> Chart:
    """For each index that varies at all, a bar of the sources' shares."""
    varying = {index: np.nan_to_num(parts) for index, parts in spreads.items() if np.nansum(parts) > 0}
    shares = np.array([100 * parts / parts.sum() for parts in varying.values()]).reshape(-1, len(sources))
    tops, places = np.cumsum(shares, axis=1), np.arange(len(shares))
    marks = [
        Bars(Series(source, colour), places, tops[:, at] - shares[:, at], tops[:, at], 0.7)
        for at, (source, colour) in enumerate(zip(sources, _SOURCE_COLOURS, strict=True))
    ]
    labels = [index.key.replace("_", " ").capitalize() for index in varying]
    return Chart(marks, "", "Share of the variance (%)", category_ticks(labels), y_limits=(0, 100))


def spread_table(spreads: Spreads, sources: Sequence[str]) -> Table:
    """The standard deviation from each source, with the largest in bold."""
    rows = [
        [f"{index.title.partition(',')[0]} ({index.unit})", *(number(round(one, 3), 2) for one in np.sqrt(parts))]
        for index, parts in spreads.items()
    ]
    largest = {
        (row, 1 + int(np.nanargmax(parts))) for row, parts in enumerate(spreads.values()) if np.nansum(parts) > 0
    }
    return Table(["", *sources], rows, frozenset(largest))
