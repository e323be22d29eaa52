"""The settings in the address bar. A link names the data and then only what differs from their study."""

import json
from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qsl, urlencode

from finescale.study.analysis import InputError, Options, Study, suggest
from finescale_dashboard.plots.style import PINNED
from finescale_dashboard.state.view import Pin
from finescale_dashboard.state.visitor import State

VERSION = "1"
_STUDY_KEYS = ("train", "target", "folds", "methods", "realizations", "seed")
_VIEW_KEYS = {"tab": "tab", "focus": "catchment", "model": "model"}
_IGNORED = ("theme", "bokeh-", "utm_", "fbclid")


def _encoded(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"), ensure_ascii=False)


def _decoded(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text


def _differences(study: Study, opened: Study, other_variable: Callable[[Study], Study]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if study.variable != opened.variable:
        found["variable"], opened = study.variable, other_variable(opened)
    found |= {key: getattr(study, key) for key in _STUDY_KEYS if getattr(study, key) != getattr(opened, key)}
    if study.catchments and opened.catchments and study.catchments.select != opened.catchments.select:
        found["catchments"] = study.catchments.select
    if study.options.preset != opened.options.preset:
        found["preset"], opened = study.options.preset, opened.changed(options={"preset": study.options.preset})
    return found | {key: value for key, value in study.options if value != getattr(opened.options, key)}


def _changed(opened: Study, settings: dict[str, Any], other_variable: Callable[[Study], Study]) -> Study:
    known = (*_STUDY_KEYS, "variable", "catchments", *Options.model_fields)
    if unknown := [key for key in settings if key not in known]:
        raise InputError(f"There is no setting '{unknown[0]}'. {suggest(unknown[0], known)}")
    if settings.get("variable", opened.variable) != opened.variable:
        opened = other_variable(opened)
    keys = {key: value for key, value in settings.items() if key in (*_STUDY_KEYS, "variable")}
    if "catchments" in settings:
        keys["catchments"] = (opened.catchments.model_dump() if opened.catchments else {}) | {
            "select": settings["catchments"]
        }
    return opened.changed(
        **keys, options={key: value for key, value in settings.items() if key in Options.model_fields}
    )


def link(state: State) -> str:
    """The query that leads back to this view; empty for the opening view, and for uploads, which have no link."""
    if state.origin is None:
        return ""
    try:
        opened = state.server.open(state.origin)
        pairs = {"study": state.origin} if state.origin else {}
        pairs |= _differences(state.study, opened, state.other_variable)
        pins = [[pin.name, pin.model, _differences(pin.study, opened, state.other_variable)] for pin in state.pins]
    except InputError:  # the study file has gone since it was opened
        return ""
    pairs |= {
        key: getattr(state, name)
        for key, name in _VIEW_KEYS.items()
        if getattr(state, name) != state.param[name].default
    }
    pairs |= {f"show.{key}": value for key, value in state.choices.items()}
    pairs |= {key: value for key, value in (("cell", state.place), ("pins", pins)) if value}
    return (
        "?" + urlencode({"v": VERSION} | {key: _encoded(value) for key, value in pairs.items()}, safe=",:[]")
        if pairs
        else ""
    )


def _follow(state: State, pairs: dict[str, str]) -> None:
    if pairs.pop("v", VERSION) != VERSION:
        raise InputError("It was made by a newer version of Finescale.")
    state.origin = pairs.pop("study", "")
    opened = state.server.open(state.origin)
    values: dict[str, Any] = {name: pairs.pop(key) for key, name in _VIEW_KEYS.items() if key in pairs}
    values["choices"] = {key.removeprefix("show."): pairs.pop(key) for key in list(pairs) if key.startswith("show.")}
    try:
        if "cell" in pairs:
            lon, lat = map(float, json.loads(pairs.pop("cell")))
            values["place"] = (lon, lat) if abs(lon) <= 360 and abs(lat) <= 90 else None
        pins = [
            (str(name), model and str(model), dict(settings))
            for name, model, settings in json.loads(pairs.pop("pins", "[]"))
        ]
    except (TypeError, ValueError):
        raise InputError("Its cell or pins are cut short or damaged.") from None
    values["pins"] = tuple(
        Pin(name, _changed(opened, settings, state.other_variable), model)
        for name, model, settings in pins[: 2 * len(PINNED)]
    )
    state.param.update(
        study=_changed(opened, {key: _decoded(text) for key, text in pairs.items()}, state.other_variable), **values
    )


def follow(state: State, query: str) -> None:
    """Set a new visitor's state from a link. A bad one leaves the defaults, and a message."""
    pairs = {key: text for key, text in parse_qsl(query.removeprefix("?")) if not key.startswith(_IGNORED)}
    try:
        _follow(state, pairs)
    except (InputError, RecursionError) as error:
        refuse(state, str(error))


def refuse(state: State, reason: str) -> None:
    state.param.update(
        study=state.server.open(""), origin="", catchment=None, model=None, place=None, pins=(),
        message=f"This link can't be followed, so the defaults are shown. {reason}",
    )  # fmt: skip
