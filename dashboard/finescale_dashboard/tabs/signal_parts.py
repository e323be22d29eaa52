"""What the Climate signal tab has in common for all quantities."""

from typing import TypeVar

from finescale.study.analysis.signals import RainChange, TemperatureChange
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.charts import Chart, Line, Mark
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.style import DAY_TICKS, GUIDE, Series
from finescale_dashboard.state.view import View

OBSERVED = Series("Observed", style.OBSERVED)
Kind = TypeVar("Kind", TemperatureChange, RainChange)


def shown_changes(view: View, model: str, kind: type[Kind]) -> dict[Series, Kind]:
    """By their looks: the observed change on this model's cells, if the target was observed, and each model's."""
    observed = {OBSERVED: kind(view.area, model, observed=True)} if view.scored else {}
    return observed | {series: kind(view.area, name) for name, series in view.model_series.items()}


def seasonal_card(
    key: str, title: str, marks: list[Mark], axis: str, caption: str, guide: float | None = 0.0, span: int = 2
) -> Card:
    """A chart over the days of the year, with a level line at `guide`."""
    guides = [] if guide is None else [Line(GUIDE, [1, 365], [guide, guide], 1)]
    return Card(key, title, Chart([*guides, *marks], "Month", axis, DAY_TICKS), caption, span)


def imposed_map(view: View, change: TemperatureChange | RainChange, title: str) -> list[Card]:
    """The change that each fine cell is given, if the cells can be mapped."""
    if not view.mappable:
        return []
    values = change.level_by_cell()
    # The scale is wider than the values, so that an even change isn't drawn in the darkest colour.
    plot = view.map(change.training, values, Scale.of_bias([1.6 * values], view.quantity))
    return [Card("imposed", title, plot, "In the papers, a cell takes the change of its model cell.")]
