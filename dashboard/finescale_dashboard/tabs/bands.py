"""Any statistic as the observations' dots, each method's expected curve, and its 90% band.

    marks = measure(view, curves.autocorrelation).marks(curves.LAGS)

The statistic is a function of the engine, as `analysis.bands.band` takes it. The band arrives after the scores.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from finescale.study.analysis import bands, evaluate
from finescale_dashboard.plots.charts import Band, Dots, Line, Mark
from finescale_dashboard.plots.style import Series
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs.later import later

_FIRST_LOOK = 4
"""Realizations behind the curve that is drawn while its band is on the way."""


@dataclass(frozen=True, eq=False)
class Measured:
    """A statistic of the observations, and its band for the method, the reference and the pins, in that order."""

    observations: Series
    observed: np.ndarray
    """Of the training years, if the target years were not observed."""
    simulated: dict[Series, bands.Band]

    def marks(self, x: ArrayLike, y: Callable[[np.ndarray], np.ndarray] = np.asarray) -> list[Mark]:
        """The dots, lines and bands. `y` may pick a row of the statistic or shift it. Pins have no band."""
        marks: list[Mark] = [Dots(self.observations, x, y(self.observed), 5)]
        for series, own in self.simulated.items():
            marks.append(Line(series, x, y(own.expected)))
            if not series.faint:  # even an empty one, so that the figure can take the band when it comes
                marks.append(Band(series, x, y(own.lower), y(own.upper)))
        return marks


def measure(view: View, statistic: Callable[..., Any], *arguments: Any, **settings: Any) -> Measured:
    """`statistic(field, *arguments)` for every data set in view. `settings` are those of `bands.band`."""

    def band(run: Any, **more: Any) -> bands.Band:
        return evaluate(bands.band(run, statistic, *arguments, **settings | more))

    own = later(lambda: band(view.subject)) or band(view.subject, realizations=_FIRST_LOOK)
    first, *others = view.simulated
    simulated = {first.series: own} | {each.series: band(each.run) for each in others}
    observed = band(view.run("climatology")).expected if own.observed is None else own.observed
    return Measured(view.observed.series, observed, simulated)


def band_words(view: View) -> str:
    """The end of a caption: what the band is, if a method in view has one."""
    return " The band holds 90% of realizations." if view.subject.method.random or view.reference.method.random else ""
