"""The bar at the top: whose data these are, the variable, and the work under way."""

from html import escape
from typing import Any

import panel as pn
import panel_material_ui as ui

from finescale.study.analysis import Study, evaluate
from finescale.study.analysis.studies import sources
from finescale_dashboard.server.background import BackgroundRunner
from finescale_dashboard.state.view import TOGETHER, variable_name, variable_titles
from finescale_dashboard.state.visitor import VisitorState
from finescale_dashboard.widgets.button_html import ButtonHtml, button
from finescale_dashboard.widgets.helpers import html, on_change, set_silently

ON_DARK = {"color": "white", "borderColor": "rgba(255,255,255,0.45)", "textTransform": "none"}


def data_name(study: Study) -> str:
    """The markup that names the observations. It opens them, so it is for a worker thread."""
    source = evaluate(sources.observations(study))
    name = "Trøndelag demo" if study.observations.demo else study.observations.label
    name = name or f"Observed: {source.label}"  # which may be no more than a file's name
    badge = "<em>synthetic</em>" if source.synthetic else ""
    return f'<div class="bar"><span class="name">{escape(name[:50])}</span>{badge}</div>'


class Header(pn.viewable.Viewer):
    """The name of the data, the switch between variables, the progress bar and the buttons for pins."""

    def __init__(self, state: VisitorState, work: BackgroundRunner) -> None:
        super().__init__()
        self._state, self._work, self._finished = state, work, 0
        centred: dict[str, Any] = {"align": "center", "margin": (0, 8)}
        self.data = html(sizing_mode=None, **centred)
        chosen = {"color": "#16324a !important", "backgroundColor": "white !important"}
        narrow = {"padding": "3px 7px", "whiteSpace": "normal", "maxWidth": "88px", "lineHeight": 1.1, "fontSize": 12}
        buttons = ON_DARK | {"padding": "3px 14px", "whiteSpace": "nowrap", "@media (max-width: 1100px)": narrow}
        self._variable = ui.RadioButtonGroup(
            size="small", sx={"& .MuiToggleButton-root": buttons, "& .Mui-selected": chosen}, **centred
        )
        on_change(self._variable, state.switch)
        at_the_right = {"display": "flex", "justify-content": "flex-end", "min-width": "0", "overflow": "hidden"}
        self._status = ButtonHtml(styles=at_the_right, **centred)
        self._cancel = ButtonHtml(lambda _: work.cancel(), sizing_mode=None, **centred)
        self._pin = ui.Button(
            label="Pin this model",
            icon="push_pin",
            variant="outlined",
            size="small",
            sx=ON_DARK,
            on_click=lambda _: state.pin(),
            **centred,
        )
        self._unpin = ui.Button(
            label="Unpin",
            variant="text",
            size="small",
            sx=ON_DARK,
            on_click=lambda _: state.param.update(pins=()),
            **centred,
        )
        self._layout = pn.Row(
            self.data,
            self._variable,
            self._status,
            self._cancel,
            self._unpin,
            self._pin,
            sizing_mode="stretch_width",
            align="center",
        )
        state.param.watch(self._follow, ["study", "tab", "pins", "message"])
        work.param.watch(self._show_work, ["busy", "progress"])
        self._follow()

    def _follow(self, *_: Any) -> None:
        state = self._state
        titles = variable_titles(state.alone or state.study)
        options = {title: name for name, title in titles.items()} | ({"Together": TOGETHER} if len(titles) > 1 else {})
        set_silently(self._variable, options=options, value=TOGETHER if state.together else variable_name(state.study))
        self._unpin.visible = bool(self._state.pins)

    def _show_work(self, *_: Any) -> None:
        """Quick work shows no bar. `data-finished` counts the finished rounds, for scripts that drive the page."""
        label, share = self._work.progress
        if not self._work.busy:
            self._finished += 1
        slow = self._work.busy and label != "Working"
        bar = f'{escape(label)}<progress value="{share:.2f}"></progress>' if slow else ""
        marks = f'data-busy="{int(self._work.busy)}" data-finished="{self._finished}"'
        self._status.markup = f'<div class="bar" role="status" {marks}>{bar}</div>'
        if slow or not self._work.busy:
            self._cancel.markup = f'<div class="bar">{button("cancel", "Cancel")}</div>' if slow else ""

    def __panel__(self) -> pn.Row:
        return self._layout
