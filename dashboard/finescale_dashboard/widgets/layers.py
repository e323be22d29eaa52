"""New numbers for a layer that HoloViews has drawn, sent straight to its Bokeh columns.

HoloViews' own update works out every range and style again, which took a third of a second for a tab. A value
dimension called colour, alpha, width or size sets that look of each mark, and one called value its place on the scale.
"""

from typing import Any, NamedTuple

import holoviews as hv
import numpy as np
from bokeh.core.property.vectorization import field

_LOOKS = {
    hv.Polygons: {"fill_color": "colour", "fill_alpha": "alpha"},
    hv.Contours: {"line_color": "colour", "line_alpha": "alpha", "line_width": "width"},
    hv.Points: {"fill_color": "colour", "fill_alpha": "alpha", "size": "size"},
}


def placeholder(element: hv.Element) -> hv.Element:
    """As little of an element as HoloViews needs to set up its layer; it is slow on many paths."""
    if isinstance(element, hv.Path):
        return element.clone([{"x": np.array([0.0, 0, 1]), "y": np.array([0.0, 1, 1])}], vdims=[])
    return element


def _columns(element: hv.Element) -> dict[str, Any]:
    names = [dimension.name for dimension in element.vdims]
    if isinstance(element, hv.Image):
        left, bottom, right, top = element.bounds.lbrt()
        place = {"x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}
        return place | {"image": [np.ascontiguousarray(element.data[::-1])]}
    if isinstance(element, hv.Path):
        paths, nested = element.data, isinstance(element, hv.Polygons)  # as shapes, parts and rings
        places = {f"{axis}s": [[[path[axis]]] if nested else path[axis] for path in paths] for axis in "xy"}
        return places | {name: [path[name] for path in paths] for name in names}
    found = {dimension.name: element.dimension_values(dimension) for dimension in element.dimensions()}
    return {name: values.tolist() if values.dtype.kind in "UO" else values for name, values in found.items()}


class LayerData(NamedTuple):
    """The Bokeh columns of a layer, and the ends of its colour scale if it has one."""

    columns: dict[str, Any]
    scale: tuple[float, float] | None

    @classmethod
    def of(cls, element: hv.Element) -> "LayerData":
        return cls(_columns(element), element.get_dimension("value").range if "value" in element.vdims else None)


class Layer:
    """One Bokeh renderer of a figure, whose data can be replaced."""

    def __init__(self, element: hv.Element, handles: dict[str, Any]) -> None:
        """`handles` are those of the HoloViews plot that drew `placeholder(element)`."""
        renderer = handles["glyph_renderer"]
        self._source = renderer.data_source
        self._mapper: Any = handles.get("color_mapper") or handles.get("color_color_mapper")
        looks = next((_LOOKS[kind] for kind in type(element).__mro__ if kind in _LOOKS), {})
        renderer.glyph.update(**{look: field(name) for look, name in looks.items() if name in element.vdims})
        if isinstance(element, hv.Points) and "value" in element.vdims:
            renderer.glyph.fill_color = field("value", self._mapper)
        renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
        self._shown: LayerData = LayerData({}, None)

    def show(self, content: LayerData) -> None:
        """Send the columns and the scale to the browser, where they have changed."""
        if not _same(content.columns, self._shown.columns):
            self._source.data = dict(content.columns)
        if content.scale != self._shown.scale and content.scale is not None:
            self._mapper.update(low=content.scale[0], high=content.scale[1])
        self._shown = content


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, dict):
        return first.keys() == second.keys() and _same(list(first.values()), [second[name] for name in first])
    if isinstance(first, list):
        return len(first) == len(second) and all(map(_same, first, second))
    return bool(np.array_equal(first, second, equal_nan=True) if isinstance(first, np.ndarray) else first == second)
