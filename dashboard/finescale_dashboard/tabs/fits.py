"""The generators that the Fit tab shows: the one in focus, and the pinned ones."""

from collections.abc import Iterator
from typing import Any

from finescale.methods.precipitation import fitting as rain_fitting
from finescale.methods.temperature import fitting as temperature_fitting
from finescale.study.analysis import MethodRun, Stage, evaluate
from finescale_dashboard.plots import style
from finescale_dashboard.plots.style import Series
from finescale_dashboard.state.view import View

DATA, FITTED = Series("Training data", style.OBSERVED), Series("Fitted", style.SIMULATED)


def _generator_of(view: View, run: MethodRun) -> MethodRun:
    """The trial itself if it is a generator, else the stationary one with the same settings."""
    if run.method.family == "Generators":
        return run
    return view.run("wg-stationary" if view.rain else "xstar", area=run.area)


class Fits:
    """The chains of the generator in focus and of the pinned ones."""

    def __init__(self, view: View) -> None:
        self.view, self.fitting = view, rain_fitting if view.rain else temperature_fitting
        trials = [(FITTED, view.subject), *((pin.series, pin.run) for pin in view.pinned if pin.run)]
        self._cases = [(series, _generator_of(view, run).whole_case) for series, run in trials]
        self.case = self._cases[0][1]
        self.chain: Any = self.fitting.chain(self.case)
        self.days = evaluate(self.case.observed.pick("days"))

    def __iter__(self) -> Iterator[tuple[Series, Stage[Any], Any]]:
        """Each one's look, training field and chain."""
        return ((series, case.observed, self.fitting.chain(case)) for series, case in self._cases)
