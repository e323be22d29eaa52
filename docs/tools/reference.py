"""Writes docs/reference.md from the study's keys and the engine's limits: `python -m docs.tools.reference`."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from finescale import Study
from finescale.common import limits
from finescale.data.quantities import QUANTITIES, VARIABLES, quantity_of
from finescale.methods.catalogue import CATALOGUE
from finescale.methods.options import Options, preset_values
from finescale.study.config.runoff import Runoff
from finescale.study.config.tables import Catchments, ClimateModel, Observations, PredictorFiles

PAGE = Path(__file__).parents[1] / "reference.md"
TABLES: dict[str, type[BaseModel]] = {
    "At the top": Study,
    "`[observations]`": Observations,
    "`[models.NAME]`": ClimateModel,
    "`[catchments]`": Catchments,
    "`[predictors]`": PredictorFiles,
    "`[runoff]`": Runoff,
}
_SECTIONS = {
    "Options": "The generators and the scores",
    "TemperatureOptions": "Further refinements of temperature",
    "RainOptions": "Further refinements of precipitation",
    "JointOptions": "The joint generator",
    "ChangeOptions": "The climate model's change",
    "CorrectionOptions": "Bias correction",
    "PrognosisOptions": "Perfect prognosis",
}
_LIMITS = {
    "Bytes in an upload, or in one text table": limits.UPLOAD_BYTES,
    "Bytes in a zip file, unpacked": limits.UNPACKED_BYTES,
    "Vertices in a file of catchments": limits.POLYGON_VERTICES,
    "Cells × days, to read or to simulate": limits.CELL_DAYS,
    "Realizations": limits.REALIZATIONS,
    "Values in a simulation downloaded from the dashboard": limits.DOWNLOAD_VALUES,
    "Cells × days × realizations on the dashboard": limits.LIVE_VALUES,
}
_KINDS = {"boolean": "`true` or `false`", "string": "text", "integer": "a whole number", "number": "a number"}
_OPENING = """\
<!-- Written by `python -m docs.tools.reference`. Change the source, and run that again. -->

# Options, keys and limits

This page is made from the code, so it lists exactly what a study accepts. [The study file](study-file.md) explains how
the parts fit together.

## Options

These go in a study's `[options]`. The default is in the column `refined`, and `preset = "published"` switches to the
other. Any option that you give overrules the preset. T is temperature and P precipitation. An option that only one of
them reads is marked so, and a method ignores the options that it has no use for."""


def _table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (columns, *rows)]
    return "\n".join([lines[0], "|---" * len(columns) + "|", *lines[1:]])


def _toml(value: Any) -> str:
    return f"`{json.dumps(value)}`"


def _accepted(schema: dict[str, Any]) -> str:
    """A JSON schema in words."""
    if "anyOf" in schema:
        return ", or ".join(_accepted(one) for one in schema["anyOf"] if one.get("type") != "null")
    if "enum" in schema or "const" in schema:
        *others, last = map(_toml, schema.get("enum") or [schema["const"]])
        return f"{', '.join(others)} or {last}" if others else last
    if "prefixItems" in schema:
        return f"a pair in which each is {_accepted(schema['prefixItems'][0])}"
    if "items" in schema:
        each = _accepted(schema["items"])
        return "a list of names" if each == "text" else f"a list in which each is {each}"
    words = _KINDS.get(schema.get("type", ""), "a table")
    bounds = {"minimum": "from", "exclusiveMinimum": "above", "maximum": "up to"}
    return " ".join([words, *(f"{word} {schema[key]:.10g}" for key, word in bounds.items() if key in schema)])


def _readers(option: str) -> list[str]:
    """The variables for which some method reads an option; all of them for those that belong to no method."""
    methods = [method for method in CATALOGUE.values() if not method.fit_jointly]
    found = [name for name in VARIABLES if any(name in m.variables and option in m.options_for(name) for m in methods)]
    return found or list(VARIABLES)


def _preset(option: str, preset: str) -> str:
    default = Options.model_fields[option].default
    values = {
        name[0].upper(): _toml(preset_values(preset, quantity_of(name).name).get(option, default))
        for name in _readers(option)
    }
    if len(set(values.values())) == 1:
        return next(iter(values.values()))
    return ", ".join(f"{letter} {value}" for letter, value in values.items())


def _option_row(option: str, schema: dict[str, Any]) -> list[str]:
    readers, refined, published = _readers(option), _preset(option, "refined"), _preset(option, "published")
    mark = f" ({readers[0][0].upper()})" if len(readers) == 1 else ""
    values = "" if schema.get("type") == "boolean" else f" It takes {_accepted(schema)}."
    return [
        f"`{option}`{mark}",
        refined,
        "The same" if published == refined else published,
        schema["description"] + values,
    ]


def keys_of(table: type[BaseModel]) -> dict[str, dict[str, Any]]:
    """The JSON schema of each key of a table, without the tables that it has for single variables."""
    schemas = table.model_json_schema()["properties"]
    return {key: schemas[key] for key, field in table.model_fields.items() if not (field.exclude or key in QUANTITIES)}


def page() -> str:
    parts, schemas = [_OPENING], keys_of(Options)
    for group in sorted(_option_groups(), key=lambda group: list(_SECTIONS).index(group.__name__)):
        rows = [_option_row(key, schemas[key]) for key in group.__annotations__ if key in schemas]
        parts += [f"### {_SECTIONS[group.__name__]}", _table(["Option", "`refined`", "`published`", "Meaning"], rows)]
    parts += ["## Keys", "[The study file](study-file.md) gives their meanings and defaults."]
    rows = [
        [title if position == 0 else "", f"`{key}`", _accepted(schema)]
        for title, table in TABLES.items()
        for position, (key, schema) in enumerate(keys_of(table).items())
    ]
    parts += [_table(["Where", "Key", "Takes"], rows), "## Limits", "Anything larger is refused before it is loaded."]
    parts.append(_table(["What", "At most"], ([what, f"{limit:,}"] for what, limit in _LIMITS.items())))
    return "\n\n".join(parts) + "\n"


def _option_groups() -> list[type]:
    return [group for group in Options.__mro__ if issubclass(group, BaseModel) and group is not BaseModel]


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
