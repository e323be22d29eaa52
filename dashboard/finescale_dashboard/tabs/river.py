"""The River tab: the observed and the simulated weather through the same runoff model."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from finescale.study.analysis.river import (
    Flow,
    has_river,
    in_training_years,
    indices,
    peak_snow_by_cell,
    rare_flood_warning,
)
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.charts import Band, Chart, Dots, Line, Mark, columns
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.style import DAY_TICKS, DAYS, MONTH_TICKS, MONTHS, Series
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs.base import Choice, Tab
from finescale_dashboard.tabs.river_flows import PlottedFlow, RiverView
from finescale_dashboard.tabs.river_gauge import GaugePanel
from finescale_dashboard.tabs.river_tables import index_table, model_card

_RUNOFF = "Runoff (mm/day)"
_LEAST_RUNOFF = 0.001
"""Where the logarithmic axis ends for a river that runs dry, in mm/day."""
_PERIODS = np.array([1.1, 1.25, 1.5, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 1000])


def _hydrograph_years(view: View) -> dict[str, str]:
    """Those that test the runoff model come first."""
    fit = RiverView(view).fit
    years = (*fit.test_years, *fit.calibration_years) or np.unique(fit.modelled.days.year).tolist()
    return {str(year): f"{year}, calibration" if year in fit.calibration_years else str(year) for year in years}


YEAR = Choice("hydrograph", "Hydrograph of", _hydrograph_years)
FLOOD_SEASON = Choice("floods", "Floods in", lambda view: {name: name.capitalize() for name in indices.SEASONS})
LENGTH = Choice("years", "Simulate", lambda view: {"0": "The target years", "200": "200 years", "1000": "1,000 years"})


def _hydrograph(river: RiverView) -> Card:
    fit, year = river.fit, int(YEAR.value(river.view))
    marks = [Line(Series("From the observed weather", style.OBSERVED), DAYS, fit.modelled.in_years([year]).runoff, 1.4)]
    if fit.gauged is not None:
        marks.insert(0, Line(river.gauge_series, DAYS, fit.gauged.in_years([year]).runoff, 2.2))
    chart = Chart(marks, "Month", _RUNOFF, DAY_TICKS, y_limits=(0, None))
    return Card("hydrograph", f"Hydrograph, {year}", chart, "The runoff model day by day, on the observed weather.", 4)


def _curves(shown: list[PlottedFlow], x: ArrayLike, curve: Callable[[Flow], indices.Estimate]) -> list[Mark]:
    """A line for each flow, a band around the first two simulations, and dashes for what they give today."""
    marks: list[Mark] = []
    for each in shown:
        value, lower, upper = curve(each.flow)
        marks.append(Dots(each.series, x, value, 5) if np.isnan(each.flow.snow).all() else Line(each.series, x, value))
        if each.run and not each.series.faint:
            marks.append(Band(each.series.variant(), x, lower, upper))
            if each.today is not None:
                marks.append(Line(each.series.variant(dashed=True), x, curve(each.today).value, 1.4))
    return marks


def _seasons(river: RiverView) -> list[Card]:
    shown, with_snow = river.everything, [river.observed, *river.simulated]
    bands = "Dashed: the same method in the training years." if river.future else "Bands are 90% intervals."
    snow = Chart(_curves(with_snow, DAYS, indices.snow_through_year), "Month", "Snow (mm of water)", DAY_TICKS)
    regime = Chart(_curves(shown, MONTHS, indices.monthly_regime), "Month", _RUNOFF, MONTH_TICKS, y_limits=(0, None))
    flows = _curves(shown, indices.EXCEEDED, indices.flow_duration)
    lowest = max(_LEAST_RUNOFF, 0.8 * np.nanmin([columns(mark)[1] for mark in flows]))
    duration = Chart(flows, "Days exceeded (%)", _RUNOFF, y_limits=(lowest, None), log_y=True)
    return [
        Card("snow", "Snow through the year", snow, f"The catchment's mean over all years. {bands}"),
        Card("regime", "Monthly regime", regime, "When the water comes: as snow melts, or with the rain."),
        Card("duration", "Flow duration", duration, "Floods are on the left, and low flows on the right."),
    ]


def _floods(river: RiverView, index: str, title: str, caption: str) -> Card:
    longest = max(len(each.flow.days) for each in river.everything) // 365
    periods = _PERIODS[: max(4, np.searchsorted(_PERIODS, longest, side="right"))]
    places = np.log10(periods)
    marks = _curves(river.everything, places, lambda flow: indices.return_levels(river.yearly(flow)[index], periods))
    ticks = tuple(
        (float(np.log10(one)), f"{one:g}") for one in (2, 5, 10, 20, 50, 100, 200, 500, 1000) if one in periods
    )
    chart = Chart(marks, "Return period (years, log₁₀ scale)", _RUNOFF, ticks, (0, places[-1] + 0.05), (0, None))
    return Card(index.replace("_", "-"), title, chart, caption, 3)


def _snow_maps(river: RiverView) -> list[Card]:
    view, shown = river.view, [river.observed, *river.simulated[:2]]
    values = [peak_snow_by_cell(river.basin, each.run) for each in shown]
    scales = [Scale.over(values, "PuBu", "mm", least=1)] * 3
    captions = ["The mean yearly peak of snow, as water.", *["The same from one realization."] * 2]
    if river.future:
        today = [in_training_years(each.run) for each in shown if each.run]
        values[1:] = [own - peak_snow_by_cell(run.basin, run) for own, run in zip(values[1:], today, strict=True)]
        change = Scale.over(values[1:], "RdBu", "mm", centred=True, least=1)
        scales = [Scale.over(values[:1], "PuBu", "mm", least=1), change, change]
        captions[1:] = ["The change from the training years, in one realization."] * 2
    roles = "observed", "simulated", "reference"
    return [
        Card(f"snow-{role}", f"Peak snow: {each.series.label}", view.map(view.area.training, own, scale), caption)
        for role, each, own, scale, caption in zip(roles, shown, values, scales, captions, strict=True)
    ]


def cards(view: View) -> list[Card]:
    """The runoff model against its gauge, and then each weather's floods, seasons and snow."""
    river, season = RiverView(view, int(LENGTH.value(view))), FLOOD_SEASON.value(view)
    how = "Each year's largest daily runoff, by its rank. A band ends where the years are too few to bound it."
    return [
        _hydrograph(river),
        model_card(river),
        index_table(river),
        _floods(river, "flood", "Flood frequency", rare_flood_warning(view.study) if river.years else how),
        _floods(river, f"{season}_flood", f"Floods in {season}", "The same for three months of each year."),
        *_seasons(river),
        *(_snow_maps(river) if view.mappable else []),
    ]


TAB = Tab("river", "River", cards, (YEAR, FLOOD_SEASON, LENGTH), offered=has_river, panel=GaugePanel)
