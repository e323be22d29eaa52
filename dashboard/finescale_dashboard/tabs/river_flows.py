"""The flows that the River tab shows: from the observed weather, the method, its reference and the pins."""

from dataclasses import dataclass

import numpy as np

from finescale.study.analysis import Study, evaluate, lazy
from finescale.study.analysis.resources import LIVE_VALUES, refuse_beyond
from finescale.study.analysis.river import (
    Basin,
    Flow,
    RiverRun,
    RunoffFit,
    flow_stage,
    in_training_years,
    indices,
    river_run,
    runoff_table,
)
from finescale_dashboard.plots import style
from finescale_dashboard.plots.style import Series
from finescale_dashboard.state.view import PlottedData, View


@dataclass(frozen=True, eq=False)
class PlottedFlow:
    """A flow on the plots. For a future target, `today` is the same weather's flow in the training years."""

    series: Series
    flow: Flow
    run: RiverRun | None = None
    today: Flow | None = None


class RiverView:
    """The rivers of a view. Generators simulate at least `years` years."""

    def __init__(self, view: View, years: int = 0) -> None:
        self.view, self.years = view, years
        self.basin = self._basin(view.study)

    def _basin(self, study: Study) -> Basin:
        """With the gauge of the study in view, which a pin may be older than."""
        return Basin(study.whole.changed(runoff=runoff_table(self.view.study).model_dump()), self.view.area.name)

    def run_of(self, data: PlottedData) -> RiverRun:
        assert data.run is not None
        basin = self.basin if data.run.study is self.view.study else self._basin(data.run.study)
        return river_run(basin, data.run.method.name, data.run.model)

    @lazy
    def fit(self) -> RunoffFit:
        return evaluate(self.basin.fit)

    @lazy
    def future(self) -> bool:
        """Whether the target years have no observations."""
        return evaluate(self.basin.target) is None

    @lazy
    def observed(self) -> PlottedFlow:
        """From the observed weather of the target years or, for a future target, of the training years."""
        basin = self.basin
        label = f"Observed weather, {style.years(basin.study.train)}" if self.future else "Observed weather"
        flow = evaluate(flow_stage(basin, [basin.training if self.future else basin.target]))
        return PlottedFlow(Series(label, style.OBSERVED), flow)

    @property
    def gauge_series(self) -> Series:
        return Series("Synthetic gauge" if self.basin.table.demo else "Gauge", style.MODEL)

    @lazy
    def gauge(self) -> list[PlottedFlow]:
        """The gauge in the years of `observed`, if it has most of two of them."""
        if self.fit.gauged is None:
            return []
        flow = self.fit.gauged.in_years(np.unique(self.observed.flow.days.year))
        return [PlottedFlow(self.gauge_series, flow)] if np.isfinite(flow.runoff).sum() > 660 else []

    @lazy
    def simulated(self) -> list[PlottedFlow]:
        """The method in focus, its reference, and then the pinned models."""
        values = len(self.basin.areas) * len(evaluate(self.view.area.cells)) * 365 * self.years
        refuse_beyond(LIVE_VALUES, values, "values to simulate", "Choose fewer years, or use finescale floods.")
        shown = []
        for data in self.view.simulated:
            run = self.run_of(data)
            series = data.series if data.series.faint else data.series.variant(run.title)
            today = evaluate(in_training_years(run).flow(self.years)) if self.future else None
            shown.append(PlottedFlow(series, evaluate(run.flow(self.years)), run, today))
        return shown

    @property
    def everything(self) -> list[PlottedFlow]:
        return [*self.gauge, self.observed, *self.simulated]

    def yearly(self, flow: Flow) -> dict[str, np.ndarray]:
        """Each index in each water year."""
        return indices.yearly_indices(flow, south=self.basin.south)

    def compared(self, shown: PlottedFlow) -> dict[str, indices.Estimate]:
        """A simulation's indices against the observed weather's or, for a future target, its own of today."""
        assert shown.run is not None
        if shown.today is None:
            return shown.run.scores(shown.flow)
        return indices.compare_indices(self.yearly(shown.flow), self.yearly(shown.today))
