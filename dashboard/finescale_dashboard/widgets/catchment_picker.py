"""The map and the list from which catchments are chosen."""

import numpy as np
import panel as pn
import panel_material_ui as ui

from finescale.study.analysis import evaluate, geography
from finescale.study.analysis.studies import sources
from finescale_dashboard.plots import base_map
from finescale_dashboard.plots.relief import Relief
from finescale_dashboard.plots.sheet import geoviews
from finescale_dashboard.state.view import View
from finescale_dashboard.state.visitor import VisitorState
from finescale_dashboard.widgets.button_html import ButtonHtml, button
from finescale_dashboard.widgets.helpers import html, on_change, paragraphs, set_silently, show_only
from finescale_dashboard.widgets.live_figure import LiveFigure
from finescale_dashboard.widgets.map_aids import BORDER
from finescale_dashboard.widgets.option_widgets import CHIPS

FIND = "find"
"""The key of the choice that has the Data tab open on its download."""


def relief(view: View, *, aspect: float = 1.0, whole: bool = False) -> Relief | None:
    """The terrain map with the catchments, or None for data with no position. For a worker thread."""
    study = view.study
    model = view.model if view.model in study.models else next(iter(study.models), None)
    place = geography.surroundings(study, model, aspect=aspect, whole=whole, mercator=base_map.wanted(view.choices))
    catchments = sources.catchments(study)
    geoviews()  # imported here, so that the event loop doesn't wait for it
    return Relief(place, evaluate(catchments) if catchments else [], tuple(view.catchments)) if place else None


class CatchmentPicker(pn.viewable.Viewer):
    """A click on the map chooses a catchment, and Shift adds or removes one. The list does the same."""

    def __init__(self, state: VisitorState) -> None:
        super().__init__()
        self._state = state
        self._figure: LiveFigure | None = None
        self._list = ui.MultiChoice(
            label="Catchments", visual_size="small", sx=CHIPS, sizing_mode="stretch_width", margin=(10, 0, 2, 0)
        )
        on_change(self._list, self._listed)
        self._help = html(paragraphs("help", ["Click one on the map; Shift-click or use the list for several."]))
        self._switch = ui.Switch(label="Base map", size="small", margin=0, sx={"& span": {"fontSize": "12px"}})
        on_change(self._switch, lambda on: state.choose(base_map.CHOICE, base_map.ON if on else "off"))
        self._pointer = ButtonHtml(self._to_download, align="center")
        self._beneath = pn.Row(self._switch, self._pointer, margin=0, sizing_mode="stretch_width")
        self._layout = pn.Column(margin=(10, 12, 4, 12), sizing_mode="stretch_width")

    def show(self, plot: Relief | None) -> None:
        """Show the map, and the list if it has catchments; None hides both."""
        if plot is None:
            show_only(self._layout, [])
            return
        if self._figure is None or not self._figure.accepts(plot):
            self._figure = LiveFigure(plot, "picker", on_tap=self._tapped)
            # On a projector, the controls below need the room.
            self._figure.model.styles |= {
                "width": f"min(100% - {BORDER}px, 33vh)",
                "margin": f"0 auto {BORDER}px",
                "left": "9px",
            }
        else:
            self._figure.show(plot)
        self._plot: Relief = plot
        if plot.catchments:
            set_silently(self._list, options=[catchment.name for catchment in plot.catchments], value=list(plot.chosen))
        set_silently(self._switch, value=plot.base_map is not None)
        words = "Find a real catchment" if self._state.study.observations.demo else "Find a catchment in Norway"
        self._pointer.markup = f'<div style="text-align:right;font-size:12px">{button("find", words)}</div>'
        listed = [self._list, self._help] if plot.catchments else []
        show_only(self._layout, [self._figure.pane, self._beneath, *listed])

    def _to_download(self, _: str) -> None:
        self._state.param.update(tab="data", choices=self._state.choices | {FIND: "catchment"})

    def _listed(self, names: list[str]) -> None:
        if names:
            self._state.select(names)

    def _tapped(self, lon: float, lat: float, add: bool) -> None:
        plot = self._plot
        name = (
            geography.catchment_at(list(plot.catchments), lon, lat, np.ptp(plot.surroundings.frame.lat) / 25)
            if plot.catchments
            else None
        )
        if name is not None:
            others = [other for other in plot.chosen if other != name] if add else []
            self._state.select(others if others and name in plot.chosen else [*others, name])

    def __panel__(self) -> pn.Column:
        return self._layout
