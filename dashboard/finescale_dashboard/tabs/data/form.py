"""The two cards in which data and an area are chosen."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as ui

from finescale.study.analysis.resources import UPLOAD_BYTES
from finescale_dashboard.server.allowed_files import OUTLINES, RASTERS, SERIES, STUDIES, AllowedFiles, Listing
from finescale_dashboard.state.visitor import DEMO, ServerSettings
from finescale_dashboard.tabs.data.download import DownloadForm
from finescale_dashboard.tabs.data.file_picker import FilePicker
from finescale_dashboard.tabs.data.request import CURRENT, DOWNLOAD, FILES, SERVERS_STUDY, STUDY, Found, Request
from finescale_dashboard.tabs.data.sketch import Sketch
from finescale_dashboard.widgets.board import CARD
from finescale_dashboard.widgets.option_widgets import LAYOUT, select
from finescale_dashboard.widgets.parts import GRID_ITEMS_ONLY, html, on_change, paragraphs, quietly, show_only

_SOURCES = {"In use": CURRENT, "Demo": DEMO, "Study file": STUDY, "Your files": FILES, "Get seNorge": DOWNLOAD}
_VARIABLES = {"As the files say": "", "Temperature": "temperature", "Precipitation": "precipitation"}
_READER = {"name": "Name in the file", "units": "Units", "member": "Member"}
_HELP = {
    CURRENT: "The data in use are described below. Give them another catchment on the map, or choose others:",
    DEMO: "A synthetic Trøndelag with nine catchments and two climate models. Nothing in it was measured.",
    STUDY: "A .toml file that names the data, periods and methods. "
    "Upload its data with it, unless the data folder has them.",
    FILES: f"Daily NetCDF, CSV or a zip, up to {UPLOAD_BYTES // 10**6} MB a file. "
    "Give a name, units or member only if a message asks for it.",
    DOWNLOAD: "",
}
_OVERVIEW = (
    "<p><b>Demo</b>: synthetic data to learn on.</p>"
    "<p><b>Study file</b>: data and settings that were saved earlier.</p>"
    "<p><b>Your files</b>: grids, stations or series from anywhere.</p>"
    "<p><b>Get seNorge</b>: 1 km observations for any catchment in Norway.</p>"
)


def _card(title: str, *parts: Any) -> pn.Column:
    styles = CARD | {"height": "100%", "max-height": "none"}
    return pn.Column(html(f"<h3>{title}</h3>"), *parts, margin=0, sizing_mode="stretch_width", styles=styles)


class Form(pn.viewable.Viewer):
    def __init__(
        self,
        site: ServerSettings,
        reach: AllowedFiles,
        changed: Callable[[], None],
        refused: Callable[[str], None],
        footer: list[Any],
    ) -> None:
        super().__init__()
        self._site, self._changed = site, changed
        usual = reach, changed, refused
        outline_settings = {"name_field": "Field with the names", "crs": "Coordinate system"}
        self._slots = {
            STUDY: FilePicker("Study file", STUDIES, *usual, companions=True),
            "observations": FilePicker("Observations", SERIES, *usual, several=True, settings=_READER),
            "elevation": FilePicker("Elevation (optional)", RASTERS, *usual),
            "model": FilePicker("Climate model (optional)", SERIES, *usual, several=True, settings=_READER),
            "catchments": FilePicker(
                "Outlines (optional)", OUTLINES, reach, self._outlined, refused, settings=outline_settings
            ),
        }
        self.sketch, self.download = Sketch(self._drawn, refused), DownloadForm(reach)
        self._source = on_change(ui.RadioButtonGroup(options=_SOURCES, size="small", **LAYOUT), self._switched)
        self._variable = on_change(select("Variable", _VARIABLES, margin=(14, 0, 0, 0)), lambda _: changed())
        self._fields = pn.Column(margin=(2, 0, 0, 0), sizing_mode="stretch_width")
        self._help = html(margin=(6, 0, 0, 0))
        self._layout = pn.Column(
            _card("Data", self._source, self._fields, self._help, *footer),
            _card("Catchment", self.sketch, self._slots["catchments"]),
            margin=(0, 0, 10, 0),
            sizing_mode="stretch_width",
            styles={"display": "grid", "grid-template-columns": "repeat(2, minmax(0, 1fr))", "gap": "10px"},
            stylesheets=[GRID_ITEMS_ONLY],
        )
        self._show_source()

    @property
    def source(self) -> str:
        return str(self._source.value)

    def request(self, current: Found) -> Request:
        picked = {purpose: slot.picked for purpose, slot in self._slots.items()}
        return Request(self.source, current, picked, self._variable.value or None, self.sketch.area)

    def offer(self, listing: Listing) -> None:
        for purpose, slot in self._slots.items():
            slot.offer(listing, *([SERVERS_STUDY] if purpose == STUDY and self._site.study else []))

    def settle(self) -> None:
        """The choice is now in use. Picked files stay as they are, so that more can be added to them."""
        if self.source != FILES:
            quietly(self._source, value=CURRENT)
            self._show_source()

    def _show_source(self) -> None:
        """An area belongs to the data that it was chosen for."""
        self.sketch.clear()
        self._slots["catchments"].set([])
        files = [*(self._slots[purpose] for purpose in ("observations", "elevation", "model")), self._variable]
        fields: dict[str, list[Any]] = {STUDY: [self._slots[STUDY]], FILES: files, DOWNLOAD: [self.download]}
        show_only(self._fields, [pn.panel(field) for field in fields.get(self.source, [])])
        self._help.object = paragraphs("help", [_HELP[self.source]]) + _OVERVIEW * (self.source == CURRENT)

    def _switched(self, _: str) -> None:
        self._show_source()
        self._changed()

    def _drawn(self) -> None:
        self._slots["catchments"].set([])
        self._changed()

    def _outlined(self) -> None:
        self.sketch.clear()
        self._changed()

    def __panel__(self) -> pn.Column:
        return self._layout
