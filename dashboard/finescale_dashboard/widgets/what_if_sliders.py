"""The switch and the sliders of a what-if: so much warmer, so much wetter."""

from functools import partial
from statistics import fmean
from typing import Any

import panel as pn
import panel_material_ui as ui

from finescale.study.analysis import InputError
from finescale_dashboard.state.visitor import VisitorState
from finescale_dashboard.state.what_if import WHAT_IF, what_if_of, with_what_if
from finescale_dashboard.widgets.helpers import on_change, set_silently, show_only
from finescale_dashboard.widgets.option_widgets import COMPACT_STYLE, LAYOUT, OptionWidget

_OPENING = {"temperature": 2.0, "precipitation": 10.0}
_SLIDERS: dict[str, dict[str, Any]] = {
    "temperature": {"label": "Warmer by (°C)", "start": -4, "end": 8, "step": 0.5},
    "precipitation": {"label": "Wetter by (%)", "start": -50, "end": 50, "step": 5},
}


def what_if_sliders(state: VisitorState) -> OptionWidget:
    """A switch, and while it is on a slider for each variable of the study. They follow the state itself."""

    def ask(change: dict[str, Any] | None) -> None:
        try:
            study = with_what_if(state.study, change)
        except InputError as error:
            state.message = str(error)
        else:
            state.param.update(study=study, model=None if change is None else WHAT_IF, message="")

    def moved(variable: str, value: float) -> None:
        ask((what_if_of(state.study) or _OPENING) | {variable: value})

    switch = ui.Switch(label="Give the change in numbers", size="small", sx=COMPACT_STYLE, **LAYOUT)
    on_change(switch, lambda on: ask(_OPENING if on else None))
    sliders = {
        variable: ui.FloatSlider(value=_OPENING[variable], size="small", **look, **(LAYOUT | {"margin": (6, 8, 0, 8)}))
        for variable, look in _SLIDERS.items()
    }
    for variable, slider in sliders.items():
        on_change(slider, partial(moved, variable), "value_throttled")
    layout = pn.Column(switch, margin=0, sizing_mode="stretch_width")

    def follow(_: Any) -> None:
        change = what_if_of(state.study) or {}
        set_silently(switch, value=bool(change))
        variables = {part.quantity.variable for part in state.study.whole.parts()}
        for variable, value in change.items():
            set_silently(sliders[variable], value=fmean(value) if isinstance(value, tuple) else value)
        show_only(layout, [switch, *(sliders[variable] for variable in change if variable in variables)])

    return OptionWidget(layout, follow)
