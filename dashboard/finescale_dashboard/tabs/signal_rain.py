"""The Climate signal tab for precipitation."""

from collections.abc import Callable
from math import hypot

import numpy as np

from finescale.study.analysis.signals import PARTS, CoefficientChange, Part, RainChange
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Card, Table
from finescale_dashboard.plots.charts import Line, Mark
from finescale_dashboard.plots.style import DAYS, Series, signed
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs.signal_parts import imposed_map, seasonal_card, shown_changes

_LINKS = {"occurrence": "probit", "amount": "log"}
_SCALES = Series("Fine scale", style.OBSERVED), Series("Upscaled", style.OBSERVED, dashed=True)


def _both_scales(chosen: RainChange) -> list[Card]:
    """The observed season and trend at the fine scale and at the model's."""
    cards, trends, caption = [], [], "If the two scales agree, a change can be carried from one to the other."
    for part in PARTS:
        fits = chosen.observed_at_both_scales(part)
        marks: list[Mark] = [Line(look, DAYS, season) for look, (season, _) in zip(_SCALES, fits, strict=True)]
        axis = f"Effect ({_LINKS[part]} scale)"
        cards.append(seasonal_card(f"scales-{part}", f"Observed season of the {part}", marks, axis, caption))
        trends.append([part.capitalize(), *(signed(trend, 2) for _, trend in fits)])
    table, caption = (
        Table(["Per decade", "Fine scale", "Upscaled"], trends),
        "Over the training years, on the link scale.",
    )
    return [*cards, Card("scale-trends", "Observed trend at both scales", table, caption)]


def _daily_change(changes: dict[Series, RainChange], part: Part) -> Card:
    marks: list[Mark] = [Line(series, DAYS, change.daily_change(part)) for series, change in changes.items()]
    axis = f"Change ({_LINKS[part]} scale)"
    return seasonal_card(f"change-{part}", f"Change in the {part}", marks, axis, "Level and season together.")


def _persistence(changes: dict[Series, RainChange], chosen: RainChange) -> Card:
    marks: list[Mark] = [Line(Series("Training years", style.MUTED), DAYS, chosen.persistence()[0])]
    marks += [Line(series, DAYS, change.persistence()[1]) for series, change in changes.items()]
    title, caption = "Persistence ρ in the target years", "With each model's change added."
    return seasonal_card("persistence-change", title, marks, "Lag-1 correlation", caption, None)


def _table(changes: dict[Series, RainChange], extrapolate: bool) -> Table:
    """Each term of the change by its source, in bold where it passes its test."""
    rows: list[list[str]] = []
    kept: set[tuple[int, int]] = set()

    def add_tested(name: str, terms: list[CoefficientChange], size: Callable[[np.ndarray], str]) -> None:
        kept.update((len(rows), column) for column, term in enumerate(terms, 1) if term.kept.any())
        rows.append([name, *(f"{size(term.change)} (p = {term.p_value:.2f})" for term in terms)])

    for part in PARTS:
        name, found = part.capitalize(), [change.terms(part) for change in changes.values()]
        rows.append([f"{name}: level", *(signed(terms.level.mean(), 2) for terms in found)])
        seasons = [terms.season for terms in found]
        add_tested(f"{name}: size of the change in season", seasons, lambda waves: style.number(hypot(*waves), 2))
        trends = [terms.trend if extrapolate else terms.future_trend for terms in found]
        words = "change in trend" if extrapolate else "trend in the target"
        add_tested(f"{name}: {words}", trends, lambda slopes: signed(slopes.sum(), 2))
    rows.append(["Gamma shape, ratio", *(style.number(change.shape_ratio()) for change in changes.values())])
    return Table(["", *(series.label for series in changes)], rows, frozenset(kept))


def cards(view: View, model: str) -> list[Card]:
    changes, chosen = shown_changes(view, model, RainChange), RainChange(view.area, model)
    table = _table(changes, view.study.options.extrapolate_trend)
    caption = "Bold changes pass the test. Levels are always taken as they are."
    return [
        *(_daily_change(changes, part) for part in PARTS),
        _persistence(changes, chosen),
        Card("changes", "Is the change plausible?", table, caption, 4),
        *imposed_map(view, chosen, "The change in amount"),
        *_both_scales(chosen),
    ]
