"""The generators that the Fit tab shows: the one in focus, and the pinned ones."""

from typing import Any

from finescale.study.analysis.fits import generator_fit
from finescale_dashboard.plots import style
from finescale_dashboard.plots.style import Series
from finescale_dashboard.state.view import View

DATA, FITTED = Series("Training data", style.OBSERVED), Series("Fitted", style.SIMULATED)


def shown_fits(view: View) -> dict[Series, Any]:
    """Each `GeneratorFit` by its look. That of the method in focus comes first, under `FITTED`."""
    runs = {FITTED: view.subject} | {pin.series: pin.run for pin in view.pinned if pin.run}
    return {series: generator_fit(run) for series, run in runs.items()}
