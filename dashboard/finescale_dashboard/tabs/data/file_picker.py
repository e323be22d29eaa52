"""The row in which the files for one purpose are picked or uploaded."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import panel as pn
import panel_material_ui as ui

from finescale_dashboard.server.allowed_files import AllowedFiles, Listing, suitable_labels
from finescale_dashboard.tabs.data.upload import Upload
from finescale_dashboard.widgets.helpers import on_change, set_silently
from finescale_dashboard.widgets.option_widgets import CHIPS, COMPACT_STYLE

_LIST = """
label:not(.MuiInputLabel-shrink) { transform: translate(10px, 8px) !important; }
.MuiListItemText-root { margin: 2px 8px !important; }
"""


@dataclass(frozen=True)
class FileSelection:
    """The labels of the chosen files, and the settings typed for their reader, such as the units."""

    labels: tuple[str, ...]
    settings: dict[str, str]


def text_field(label: str, changed: Callable[[Any], None], **settings: Any) -> ui.TextInput:
    settings = {"margin": (10, 0, 0, 0), "sizing_mode": "stretch_width", "min_width": 80, **settings}
    return on_change(ui.TextInput(label=label, size="small", sx=COMPACT_STYLE, **settings), changed)


def row(*parts: Any, **settings: Any) -> pn.Row:
    return pn.Row(*parts, margin=0, sizing_mode="stretch_width", styles={"gap": "8px"}, **settings)


class FilePicker(pn.viewable.Viewer):
    """A list of the allowed files with some suffixes, an upload button, and fields for the reader's settings."""

    def __init__(
        self,
        label: str,
        suffixes: frozenset[str],
        allowed: AllowedFiles,
        changed: Callable[[], None],
        refused: Callable[[str], None],
        *,
        several: bool = False,
        companions: bool = False,
        settings: dict[str, str] | None = None,
    ) -> None:
        """`settings` are the reader's, with their labels. With `companions`, other files can be uploaded alongside."""
        super().__init__()
        self._suffixes, self._several, self._changed = suffixes, several, changed
        self._list = ui.MultiChoice(
            label=label,
            visual_size="small",
            sx=CHIPS,
            sizing_mode="stretch_width",
            min_width=120,
            margin=(10, 0, 0, 0),
        )
        self._list.stylesheets = [*self._list.stylesheets, _LIST]
        on_change(self._list, self._pick)
        what = label.partition(" (")[0].lower()
        upload = Upload(
            allowed, self._uploaded, refused, what=what, several=several or companions, margin=(10, 0, 0, 0)
        )
        self._settings = {key: text_field(words, lambda _: changed()) for key, words in (settings or {}).items()}
        self._details = row(*self._settings.values(), visible=False)
        self._layout = pn.Column(row(self._list, upload), self._details, margin=0, sizing_mode="stretch_width")

    @property
    def picked(self) -> FileSelection:
        given = {key: text for key, field in self._settings.items() if (text := field.value.strip())}
        return FileSelection(tuple(self._list.value), given)

    def offer(self, listing: Listing, *first: str) -> None:
        """List the suitable files, after the labels in `first`."""
        offered = suitable_labels(listing, self._suffixes, several=self._several)
        set_silently(self._list, options=list(dict.fromkeys([*first, *offered, *self._list.value])))

    def set(self, chosen: list[str]) -> None:
        """Choose these labels without reporting a change."""
        set_silently(self._list, options=list(dict.fromkeys([*self._list.options, *chosen])), value=chosen)
        self._details.visible = bool(chosen and self._settings)

    def _pick(self, chosen: list[str]) -> None:
        self.set(chosen if self._several else chosen[-1:])
        self._changed()

    def _uploaded(self, new: list[str]) -> None:
        if self._several or len(new) == 1:
            self._pick(new[:1])
        else:
            own = [label for label in new[1:] if label.lower().removesuffix(" (uploaded)").endswith((*self._suffixes,))]
            self._pick(own[:1] or self._list.value)

    def __panel__(self) -> pn.Column:
        return self._layout
