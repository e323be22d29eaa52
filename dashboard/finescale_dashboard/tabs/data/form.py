"""The two cards in which data and an area are chosen."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as ui

from finescale.study.analysis import QUANTITIES
from finescale.study.analysis.resources import UPLOAD_BYTES
from finescale_dashboard.server.allowed_files import (
    OUTLINE_SUFFIXES,
    RASTER_SUFFIXES,
    SERIES_SUFFIXES,
    STUDY_SUFFIXES,
    AllowedFiles,
    Listing,
)
from finescale_dashboard.server.settings import DEMO, ServerSettings
from finescale_dashboard.tabs.data.download import DownloadForm
from finescale_dashboard.tabs.data.drawing_map import DrawingMap
from finescale_dashboard.tabs.data.file_picker import FilePicker
from finescale_dashboard.tabs.data.request import (
    CURRENT,
    DOWNLOAD,
    FILES,
    MODEL,
    SERVERS_STUDY,
    STUDY,
    DataRequest,
    StudyToOpen,
)
from finescale_dashboard.widgets.card_grid import CARD
from finescale_dashboard.widgets.helpers import GRID_ITEMS_ONLY, html, on_change, paragraphs, set_silently, show_only
from finescale_dashboard.widgets.option_widgets import LAYOUT, select

_SOURCES = {"In use": CURRENT, "Demo": DEMO, "Study file": STUDY, "Your files": FILES, "Get seNorge": DOWNLOAD}
_VARIABLES = {"All that the files hold": ""} | {quantity.title: name for name, quantity in QUANTITIES.items()}
_READER = {"name": "Name in the file", "units": "Units", "member": "Member"}
_HELP = {
    CURRENT: "The data in use are described below. Give them another catchment on the map, or choose others:",
    DEMO: "A synthetic Trøndelag with nine catchments and two climate models. Nothing in it was measured.",
    STUDY: "A .toml file that names the data, periods and methods. "
    "Upload its data with it, unless the data folder has them.",
    FILES: f"Daily NetCDF, GRIB, CSV, Excel or a zip, up to {UPLOAD_BYTES // 10**6} MB a file. "
    "Give a name, units or member only if a message asks for it.",
    DOWNLOAD: "",
}
_OVERVIEW = (
    "<p><b>Demo</b>: synthetic data to learn on.</p>"
    "<p><b>Study file</b>: data and settings that were saved earlier.</p>"
    "<p><b>Your files</b>: grids, stations or series from anywhere.</p>"
    "<p><b>Get seNorge</b>: 1 km observations and projections for any catchment in Norway.</p>"
)


def _card(title: str, *parts: Any) -> pn.Column:
    styles = CARD | {"height": "100%", "max-height": "none"}
    return pn.Column(html(f"<h3>{title}</h3>"), *parts, margin=0, sizing_mode="stretch_width", styles=styles)


class DataForm(pn.viewable.Viewer):
    """The fields of the Data tab. `changed` is called after any change, and `refused` with a message."""

    def __init__(
        self,
        server: ServerSettings,
        allowed: AllowedFiles,
        changed: Callable[[], None],
        refused: Callable[[str], None],
        footer: list[Any],
    ) -> None:
        super().__init__()
        self._server, self._changed, self._allowed, self._refused = server, changed, allowed, refused
        self._listing: Listing = {}
        usual = allowed, changed, refused
        outline_settings = {"name_field": "Field with the names", "crs": "Coordinate system"}
        self._pickers = {
            STUDY: FilePicker("Study file", STUDY_SUFFIXES, *usual, companions=True),
            "observations": FilePicker("Observations", SERIES_SUFFIXES, *usual, several=True, settings=_READER),
            "elevation": FilePicker("Elevation (optional)", RASTER_SUFFIXES, *usual, companions=True),
            MODEL: self._model_picker("Climate model (optional)"),
            "catchments": FilePicker(
                "Outlines (optional)",
                OUTLINE_SUFFIXES,
                allowed,
                self._outlined,
                refused,
                companions=True,
                settings=outline_settings,
            ),
        }
        self.drawing_map, self.download = DrawingMap(self._drawn, refused), DownloadForm(allowed)
        self._source = on_change(ui.RadioButtonGroup(options=_SOURCES, size="small", **LAYOUT), self._switched)
        self._variable = on_change(select("Variables", _VARIABLES, margin=(14, 0, 0, 0)), lambda _: changed())
        self._fields = pn.Column(margin=(2, 0, 0, 0), sizing_mode="stretch_width")
        self._help = html(margin=(6, 0, 0, 0))
        self._layout = pn.Column(
            _card("Data", self._source, self._fields, self._help, *footer),
            _card("Catchment", self.drawing_map, self._pickers["catchments"]),
            margin=(0, 0, 10, 0),
            sizing_mode="stretch_width",
            styles={"display": "grid", "grid-template-columns": "repeat(2, minmax(0, 1fr))", "gap": "10px"},
            stylesheets=[GRID_ITEMS_ONLY],
        )
        self._show_source()

    def _model_picker(self, label: str) -> FilePicker:
        picker = FilePicker(
            label, SERIES_SUFFIXES, self._allowed, self._model_picked, self._refused, several=True, settings=_READER
        )
        picker.offer(self._listing)
        return picker

    @property
    def _models(self) -> list[FilePicker]:
        return [picker for purpose, picker in self._pickers.items() if purpose.startswith(MODEL)]

    def _model_picked(self) -> None:
        """Keep one empty row for a further climate model."""
        if all(picker.picked.labels for picker in self._models):
            number = len(self._models) + 1
            self._pickers[f"{MODEL} {number}"] = self._model_picker(f"Climate model {number} (optional)")
            self._show_fields()
        self._changed()

    @property
    def source(self) -> str:
        return str(self._source.value)

    def choose_download(self) -> None:
        """Go to the download, as a click on its button does."""
        self._source.value = DOWNLOAD

    def request(self, current: StudyToOpen) -> DataRequest:
        """What the fields say now. `current` is the study in use."""
        picked = {purpose: picker.picked for purpose, picker in self._pickers.items()}
        return DataRequest(self.source, current, picked, self._variable.value or None, self.drawing_map.area)

    def offer(self, listing: Listing) -> None:
        self._listing = listing
        for purpose, picker in self._pickers.items():
            picker.offer(listing, *([SERVERS_STUDY] if purpose == STUDY and self._server.study else []))

    def mark_in_use(self) -> None:
        """Go back to “In use”, unless files were picked: those stay, so that more can be added to them."""
        if self.source != FILES:
            set_silently(self._source, value=CURRENT)
            self._show_source()

    def _show_source(self) -> None:
        """Show the fields of the chosen source, and forget an area that was chosen for other data."""
        self.drawing_map.clear()
        self._pickers["catchments"].set([])
        self._show_fields()

    def _show_fields(self) -> None:
        files = [self._pickers["observations"], self._pickers["elevation"], *self._models, self._variable]
        fields: dict[str, list[Any]] = {STUDY: [self._pickers[STUDY]], FILES: files, DOWNLOAD: [self.download]}
        show_only(self._fields, [pn.panel(field) for field in fields.get(self.source, [])])
        self._help.object = paragraphs("help", [_HELP[self.source]]) + (_OVERVIEW if self.source == CURRENT else "")

    def _switched(self, _: str) -> None:
        self._show_source()
        self._changed()

    def _drawn(self) -> None:
        self._pickers["catchments"].set([])
        self._changed()

    def _outlined(self) -> None:
        self.drawing_map.clear()
        self._changed()

    def __panel__(self) -> pn.Column:
        return self._layout
