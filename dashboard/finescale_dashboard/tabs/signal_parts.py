"""What the Climate signal tab has in common for both variables."""

import numpy as np

from finescale.methods.base import Case
from finescale.study.analysis import evaluate
from finescale.study.analysis.signals import Cases
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.charts import Chart, Line, Mark
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.style import DAY_TICKS, GUIDE, Series
from finescale_dashboard.state.view import View


def sources(view: View, cases: Cases) -> list[tuple[Series, Case]]:
    observed = [(Series("Observed", style.OBSERVED), cases.observed)] if view.scored else []
    return observed + [(series, cases.models[name]) for name, series in view.model_series.items()]


def by_season(
    key: str, title: str, marks: list[Mark], axis: str, caption: str, zero: float | None = 0.0, span: int = 2
) -> Card:
    guide = [] if zero is None else [Line(GUIDE, [1, 365], [zero, zero], 1)]
    return Card(key, title, Chart([*guide, *marks], "Month", axis, DAY_TICKS), caption, span)


def imposed(view: View, case: Case, key: str, title: str, change: np.ndarray, scale: Scale) -> list[Card]:
    assert case.scale is not None
    plot = view.map(case.observed, change[evaluate(case.scale.parent_model_cell)], scale) if view.mappable else None
    return (
        [Card(key, title, plot, "Each cell takes the change of the model cell that it overlaps most.")] if plot else []
    )
