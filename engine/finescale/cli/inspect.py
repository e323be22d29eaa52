"""The `finescale inspect` command."""

import json as json_module
from dataclasses import asdict
from pathlib import Path
from typing import Any

from finescale.cli.terminal import progress
from finescale.common.errors import InputError


def inspect(
    *files: Path, name: str | None = None, units: str | None = None, member: str | None = None, json: bool = False
) -> None:
    """Tell what is in some data files, and what has to be assumed to read them.

    Parameters
    ----------
    files
        The files of one data set.
    name
        The one variable to describe; by default each temperature and precipitation in turn.
    units
        The units, for tables or to overrule a wrong attribute.
    member
        The ensemble member, where they hold several.
    json
        Print one JSON object. With several variables it describes the first, and lists all under "variables".
    """
    from finescale.data.reading import describe_each

    if not files:
        raise InputError("No file was given. Name one or more, as in: finescale inspect tas.nc")
    with progress():
        found = [asdict(description) for description in describe_each(files, name=name, units=units, member=member)]
    print(_as_json(found) if json else "\n\n".join(map(_as_text, found)))


def _as_json(descriptions: list[dict[str, Any]]) -> str:
    # JSON has no NaN, which is the one value that differs from itself.
    objects = [{key: None if value != value else value for key, value in each.items()} for each in descriptions]
    return json_module.dumps(objects[0] if len(objects) == 1 else objects[0] | {"variables": objects})


def _as_text(description: dict[str, Any]) -> str:
    description = dict(description)
    if (total := description.pop("yearly_total")) is not None:
        description["total"] = f"{total:,.0f} mm a year"
        description["wet days"] = f"{description['wet_share']:.0%} have at least 0.1 mm"
    del description["wet_share"]
    rows = [(key, value) for key, value in description.items() if key != "notices" and value is not None]
    rows += [("assumed", notice) for notice in description["notices"]]
    return "\n".join(f"{key:<10} {_plain(value)}" for key, value in rows)


def _plain(value: object) -> str:
    if isinstance(value, tuple):
        return " to ".join(map(str, value))
    return f"{value:.3f}" if isinstance(value, float) else str(value)
