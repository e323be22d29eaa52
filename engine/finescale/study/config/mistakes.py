"""A study's validation errors as one sentence that names the key and the cure."""

from pydantic import BaseModel, ValidationError

from finescale.common.errors import suggest
from finescale.data.quantities import QUANTITIES
from finescale.methods.options import Options
from finescale.study.config.runoff import Runoff
from finescale.study.config.tables import Catchments, ClimateModel, DataFiles, Observations, PredictorFiles, WhatIf

_TABLES: dict[str, type[BaseModel]] = {
    "observations": Observations,
    "catchments": Catchments,
    "models": ClimateModel,
    "predictors": PredictorFiles,
    "runoff": Runoff,
    "options": Options,
}
_FORMS = {
    "variables": f'a list from {", ".join(QUANTITIES)}, each at most once, such as ["tas", "pr"]',
    "train": "two years, such as [1991, 2002]",
    "target": "two years, such as [2003, 2010]",
    "arma": '"auto" or two orders from 0 to 5, such as [2, 1]',
    "compress": 'true, false or "auto"',
    "folds": 'a number from 2, "years", or lists of years',
}


def _unknown_key(path: list[str], top_keys: list[str]) -> str:
    key, known = path[-1], top_keys
    if path[0] == "models" and path[2:-1] == ["change"]:
        return suggest(key, WhatIf.model_fields)
    if key in top_keys:
        return f"'{key}' belongs at the top, before any [table]."
    if len(path) > 1:
        within_data = path[0] in ("observations", "models") and len(path) > (3 if path[0] == "models" else 2)
        known = list((DataFiles if within_data else _TABLES[path[0]]).model_fields)
    homes = [name for name, table in _TABLES.items() if key in table.model_fields]
    return f"It belongs in [{homes[0]}]." if homes else suggest(key, known)


def explained(error: ValidationError, top_keys: list[str]) -> str:
    """The first problem. An unknown key comes first, since a misspelt key is also a missing one."""
    problem = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    path = [part for part in problem["loc"] if isinstance(part, str)]
    if path[:1] == ["variable_options"]:
        path[0] = "options"
    where = ".".join(path)
    if problem["type"] == "extra_forbidden":
        return f"unknown key '{where}'. {_unknown_key(path, top_keys)}"
    if problem["type"] == "missing" and len(problem["loc"]) == len(path) == 1:
        return f"'{where}' is missing. Add it; docs/study-file.md shows how."
    if form := next((key for key in path[:3] if key in _FORMS and path[0] != "models"), None):
        return f"'{form}' must be {_FORMS[form]}."
    if problem["type"] == "value_error":
        message = str(problem["ctx"]["error"])
        return (f"in [{where}], " if where else "") + message + ("" if message.endswith((".", "?")) else ".")
    return f"{where} = {problem['input']!r} is not valid. {problem['msg']}."
