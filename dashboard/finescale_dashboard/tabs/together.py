"""The Together tab: how temperature and precipitation vary together, in the observations and in two methods."""

from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as ui

from finescale.study.analysis import CATALOGUE, QUANTITIES, MethodRun, Study, together
from finescale.study.analysis.together import RAIN, RANGE, Key
from finescale_dashboard.plots.cards import Card, message
from finescale_dashboard.plots.charts import Chart, Line
from finescale_dashboard.plots.style import GUIDE, MONTH_TICKS, MONTHS
from finescale_dashboard.state.view import TOGETHER, View, compared_methods
from finescale_dashboard.tabs import together_density
from finescale_dashboard.tabs.bands import Measured, band_words
from finescale_dashboard.tabs.base import SEASON, Tab
from finescale_dashboard.tabs.later import later
from finescale_dashboard.widgets.helpers import on_change, set_silently

_FIRST_LOOK = 2
"""Realizations behind the curves that are drawn while their bands are on the way."""
_SHARES = {
    "frozen_share": (
        "Precipitation below freezing",
        "Share of the amount (%)",
        "What falls on days whose mean is under 0 °C, and so mostly as snow.",
    ),
    "hot_dry_share": ("Hot and dry days", "Hot days that are dry (%)", "Hot days are each month's warmest tenth."),
    "joint_exceedance": (
        "Warm and very wet days",
        "Share of days (%)",
        "Both above the month's 90th percentile. Independent variables give 1%.",
    ),
}


def _name(variable: str) -> str:
    return "daily range" if variable == RANGE else QUANTITIES[variable].title.lower()


def _words(key: Key) -> tuple[str, str, str]:
    """An index's title, axis label and caption."""
    index, first, *second = key
    if index == "wet_less_dry":
        return f"Wet less dry days: {_name(first)}", "Difference (°C)", "Wet is from 0.1 mm. With no link this is zero."
    if index == "correlation":
        root = ", with the square root of the amounts" if RAIN in second else ""
        title = f"{_name(first).capitalize()} and {_name(second[0])}"
        return title, "Correlation", f"Of the daily anomalies in a cell{root}."
    return _SHARES[index]


def _monthly(view: View) -> dict[Key, Measured]:
    """Each index that the method gives, with those of the reference and the pins that give it too."""

    def of(run: MethodRun) -> dict[Key, Any]:
        if len(together.variables_of(run)) < 2:
            return {}
        if run is not view.subject and run is not view.reference:
            return together.monthly_bands(run, together.REALIZATIONS)
        return later(lambda: together.monthly_bands(run)) or together.monthly_bands(run, _FIRST_LOOK)

    found = {each.series: of(each.run) for each in view.simulated if each.run}
    measured = {}
    for key, own in found[view.simulated[0].series].items():
        observed = of(view.run("climatology"))[key].expected if own.observed is None else own.observed
        simulated = {series: bands[key] for series, bands in found.items() if key in bands}
        measured[key] = Measured(view.observed.series, observed, simulated)
    return measured


def _card(view: View, key: Key, measured: Measured) -> Card:
    title, label, caption = _words(key)
    zero = [] if key[0] in _SHARES else [Line(GUIDE, [0.5, 12.5], np.zeros(2), 1.5)]
    chart = Chart([*zero, *measured.marks(MONTHS)], "Month", label, MONTH_TICKS)
    return Card("-".join(key).replace("_", "-"), title, chart, caption + band_words(view))


def _temperature_in_view(view: View, names: list[str]) -> str:
    """The variable in view if it is a temperature; else the daily mean, or any other."""
    return next(name for name in (view.quantity.name, "tas", *names) if name in names and name != RAIN)


def cards(view: View) -> list[Card]:
    """The contrasts of wet and dry days first, then the joint density, and then the rarer and plainer measures."""
    names = together.variables_of(view.subject)
    if len(names) < 2:
        text = f"{view.subject.method.title} gives only one of the variables. Choose a method such as WG joint."
        return [message("no-link", "Nothing to link", text)]
    measured, own = _monthly(view), _temperature_in_view(view, names)
    order = [
        ("wet_less_dry", own), ("wet_less_dry", RANGE), ("frozen_share", RAIN), ("correlation", own, RAIN),
        ("hot_dry_share", RAIN), ("joint_exceedance", RAIN),
        *(key for key in measured if key[0] == "correlation" and own in key and RAIN not in key),
    ]  # fmt: skip
    monthly = [_card(view, key, measured[key]) for key in order if key in measured]
    return [*monthly[:3], *(together_density.cards(view) if RAIN in names else ()), *monthly[3:]]


class LinkSwitch(pn.viewable.Viewer):
    """The switch that turns the joint generator's link off, shown while that generator is on the page."""

    def __init__(self, state: Any) -> None:
        super().__init__()
        self._state = state
        self._switch = ui.Switch(label="Link temperature to the rain", size="small", margin=(0, 0, 6, 4))
        on_change(self._switch, lambda value: state.change(options={"link": value}))
        state.param.watch(self._follow, "study")
        self._follow()

    def _follow(self, *_: Any) -> None:
        study = self._state.study
        linking = any("link" in CATALOGUE[name].options for name in compared_methods(study))
        self._switch.visible = linking and RAIN in (study.variables or ())
        set_silently(self._switch, value=all(part.options.link for part in study.parts()))

    def __panel__(self) -> ui.Switch:
        return self._switch


def _offered(study: Study) -> bool:
    return len(study.variables or ()) > 1


TAB = Tab(TOGETHER, "Together", cards, (SEASON,), _offered, LinkSwitch)
