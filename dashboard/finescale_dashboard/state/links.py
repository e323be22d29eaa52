"""The settings in the address bar. A link names the data and then only what differs from their study.

What it leaves out, and what a preset in it sets, is that of its version `v`; `upgrade` knows the earlier ones.
In a study with `variables`, a key such as `pr.harmonics` sets an option for one variable.
"""

import json
from typing import Any
from urllib.parse import parse_qsl, urlencode

from finescale.study.analysis import InputError, Options, Study, suggest
from finescale.study.analysis.studies import upgrade
from finescale_dashboard.plots.style import PINNED
from finescale_dashboard.server.settings import DEMO_ORIGINS
from finescale_dashboard.state.view import Pin, variable_name, variable_titles
from finescale_dashboard.state.visitor import VisitorState
from finescale_dashboard.state.what_if import models_with, what_if_of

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


def _option_differences(study: Study, opened: Study) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if study.options.preset != opened.options.preset:
        found["preset"], opened = study.options.preset, opened.changed(options={"preset": study.options.preset})
    return found | {key: value for key, value in study.options if value != getattr(opened.options, key)}


def _differences(state: VisitorState, study: Study, opened: Study) -> dict[str, Any]:
    """The settings that turn `opened` into `study`."""
    name = variable_name(study)
    found: dict[str, Any] = {"variable": name} if name != variable_name(opened) else {}
    study, opened = study.whole, state.server.with_variable(opened, name, state.origin).whole
    found |= {key: getattr(study, key) for key in _STUDY_KEYS if getattr(study, key) != getattr(opened, key)}
    if study.catchments and opened.catchments and study.catchments.select != opened.catchments.select:
        found["catchments"] = study.catchments.select
    if what_if_of(study) != what_if_of(opened):
        found["what_if"] = what_if_of(study)
    for part in study.parts():
        prefix = f"{part.quantity.name}." if study.variables else ""
        before = opened.of_variable(part.quantity.name) if study.variables else opened
        found |= {prefix + key: value for key, value in _option_differences(part, before).items()}
    return found


def _applied(state: VisitorState, opened: Study, settings: dict[str, Any], version: int) -> Study:
    """The study that a link of some version means by these settings."""
    name = str(settings.get("variable", variable_name(opened)))
    study = state.server.with_variable(opened, name, state.origin, version).whole
    for_one = {f"{one}.{key}": (one, key) for one in study.variables or () for key in Options.model_fields}
    known = (*_STUDY_KEYS, "variable", "catchments", "what_if", *Options.model_fields, *for_one)
    if unknown := [key for key in settings if key not in known]:
        raise InputError(f"There is no setting '{unknown[0]}'. {suggest(unknown[0], known)}")
    keys = {key: value for key, value in settings.items() if key in _STUDY_KEYS}
    if "what_if" in settings:
        keys["models"] = models_with(study, settings["what_if"])
    if "catchments" in settings:
        table = study.catchments.model_dump() if study.catchments else {}
        keys["catchments"] = table | {"select": settings["catchments"]}
    options = {key: value for key, value in settings.items() if key in Options.model_fields}
    for setting in settings.keys() & for_one.keys():
        variable, key = for_one[setting]
        options.setdefault(variable, {})[key] = settings[setting]
    study = study.changed(**keys, options=upgrade.option_changes(version, study.options, study.variable, options))
    return study.of_variable(name) if study.variables else study


def link(state: VisitorState) -> str:
    """The query that leads back to this view; empty for the opening view, and for uploads, which have no link."""
    if state.origin is None:
        return ""
    try:
        opened = state.server.open(state.origin)
        pairs = {"study": state.origin} if state.origin else {}
        pairs |= _differences(state, state.study, opened)
        pins = [[pin.name, pin.model, _differences(state, pin.study, opened)] for pin in state.pins]
    except InputError:  # the study file has gone since it was opened
        return ""
    pairs |= {
        key: getattr(state, name)
        for key, name in _VIEW_KEYS.items()
        if getattr(state, name) != state.param[name].default
    }
    pairs |= {f"show.{key}": value for key, value in state.choices.items()}
    pairs |= {key: value for key, value in (("cell", state.place), ("pins", pins)) if value}
    if not pairs:
        return ""
    return "?" + urlencode({"v": upgrade.VERSION} | {key: _encoded(value) for key, value in pairs.items()}, safe=",:[]")


def _follow(state: VisitorState, pairs: dict[str, str]) -> None:
    version = {str(known): known for known in DEMO_ORIGINS}.get(pairs.pop("v", "1"))
    if version is None:
        raise InputError("It was made by a newer version of Finescale.")
    origin = pairs.pop("study", "")
    if version != upgrade.VERSION and state.server.is_demo(origin):
        origin = DEMO_ORIGINS[version]
    state.origin = origin
    opened = state.server.open(origin, version)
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
        Pin(name, _applied(state, opened, settings, version), model)
        for name, model, settings in pins[: len(variable_titles(opened)) * len(PINNED)]
    )
    settings = {key: _decoded(text) for key, text in pairs.items()}
    study = _applied(state, opened, settings, version)
    state.param.update(study=study, alone=opened if study.variables and not opened.variables else None, **values)


def follow(state: VisitorState, query: str) -> None:
    """Set a new visitor's state from a link. A bad one leaves the defaults, and a message."""
    pairs = {key: text for key, text in parse_qsl(query.removeprefix("?")) if not key.startswith(_IGNORED)}
    try:
        if pairs:
            _follow(state, pairs)
    except (InputError, RecursionError) as error:
        refuse(state, str(error))


def refuse(state: VisitorState, reason: str) -> None:
    """Go back to the opening study, and say why a link could not be followed."""
    state.param.update(
        study=state.server.open(""), alone=None, origin="", catchment=None, model=None, place=None, pins=(),
        message=f"This link can't be followed, so the defaults are shown. {reason}",
    )  # fmt: skip
