"""A widget for each option, made from its type, so that a new option needs no work here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

import panel as pn
import panel_material_ui as ui

from finescale.study.analysis import Options
from finescale_dashboard.widgets.helpers import on_change, set_silently
from finescale_dashboard.words import key_label, value_label

LAYOUT: dict[str, Any] = {"sizing_mode": "stretch_width", "width": None, "margin": (10, 0, 2, 0)}
COMPACT_STYLE = {
    "& .MuiFormControlLabel-label": {"fontSize": "13px", "whiteSpace": "nowrap"},
    "& .MuiInputBase-root, & .MuiSelect-select, & .MuiSelect-select .MuiTypography-root": {"fontSize": "13.5px"},
}
CHIPS = COMPACT_STYLE | {
    "& .MuiChip-root": {"height": "21px", "fontSize": "12px"},
    "& .MuiSelect-select": {"padding": "8px 12px", "minHeight": "21px !important"},
}


@dataclass(frozen=True)
class OptionWidget:
    """A widget, and the function that shows a value in it without reporting a change."""

    widget: Any
    follow: Callable[[Any], None]


def select(label: str, options: dict[str, Any], **layout: Any) -> ui.Select:
    """A drop-down in the page's style. `options` are values by label."""
    return ui.Select(label=label, options=options, size="small", sx=COMPACT_STYLE, **(LAYOUT | layout))


def whole_number(label: str, low: float | None, high: float | None, **layout: Any) -> ui.IntInput:
    """A box for an integer in the page's style; None is no bound."""
    return ui.IntInput(
        label=label,
        value=low or 0,
        start=low,
        end=high,
        size="small",
        sx=COMPACT_STYLE,
        **(LAYOUT | {"format": "0"} | layout),
    )


def _bounds(key: str) -> tuple[Any, Any]:
    rules = Options.model_fields[key].metadata
    low, high = (
        [getattr(rule, name) for rule in rules for name in names if hasattr(rule, name)]
        for names in (("ge", "gt"), ("le", "lt"))
    )
    return next(iter(low), None), next(iter(high), None)


def _arma(handle: Callable[[Any], None]) -> OptionWidget:
    orders = {"Automatic": "auto"} | {f"ARMA({p}, {q})": f"{p},{q}" for p in range(6) for q in range(6)}
    widget = select(key_label("arma"), orders)
    on_change(widget, lambda value: handle(value if value == "auto" else [int(part) for part in value.split(",")]))
    return OptionWidget(
        widget, lambda value: set_silently(widget, value=value if value == "auto" else f"{value[0]},{value[1]}")
    )


def checkboxes(
    label: str, names: list[str], handle: Callable[[Any], None], *, words: Callable[[str], str] = value_label
) -> OptionWidget:
    """A checkbox for each name. `handle` gets the ticked names, and `words` gives the label of each."""
    boxes = {
        name: ui.Checkbox(
            label=words(name),
            size="small",
            sx=COMPACT_STYLE | {"& .MuiCheckbox-root": {"padding": "3px 4px 3px 9px"}},
            margin=0,
        )
        for name in names
    }

    def follow(chosen: tuple[str, ...]) -> None:
        for name, box in boxes.items():
            set_silently(box, value=name in chosen)

    for box in boxes.values():
        on_change(box, lambda _: handle([name for name, box in boxes.items() if box.value]))
    title = ui.Typography(label, variant="caption", margin=0, sx={"color": "text.secondary"})
    grid = pn.Column(
        *boxes.values(),
        margin=0,
        sizing_mode="stretch_width",
        styles={"flex-flow": "row wrap", "column-gap": "4px"},
    )
    return OptionWidget(pn.Column(title, grid, **LAYOUT), follow)


def option_widget(key: str, handle: Callable[[Any], None], names: list[str] | None = None) -> OptionWidget:
    """The widget that suits an option's type. `names` are the choices of a list whose type doesn't tell them."""
    kind, label = Options.model_fields[key].annotation, key_label(key)
    if key == "arma":
        return _arma(handle)
    if get_origin(kind) is tuple:
        offered = list(get_args(get_args(kind)[0])) if names is None else names
        return checkboxes(label, offered, handle, words=str if key == "predictor_fields" else value_label)
    low, high = _bounds(key)
    if kind is bool:
        widget = ui.Switch(label=label, size="small", sx=COMPACT_STYLE, **(LAYOUT | {"margin": (8, 0, 0, 4)}))
    elif get_origin(kind) is Literal:
        widget = select(label, {value_label(value): value for value in get_args(kind)})
    elif kind is int and low is not None and high is not None and high - low <= 12:
        widget = select(label, {str(value): value for value in range(low, high + 1)})
    elif kind is int:
        widget = whole_number(label, low, high)
    else:
        widget = ui.FloatInput(
            label=label, value=low or 0, start=low, end=high, step=0.01, size="small", sx=COMPACT_STYLE, **LAYOUT
        )
    return OptionWidget(on_change(widget, handle), lambda value: set_silently(widget, value=value))
