"""The study files that make a download ready to run."""

import tempfile
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

import tomli_w

from finescale.common.files import replacing
from finescale.common.notices import notify
from finescale.data.catchment import Catchment
from finescale.data.days import Period
from finescale.data.quantities import quantity_of
from finescale.data.writing import write_catchments

SENORGE_NAMES = {"temperature": "tg", "precipitation": "rr", "tas": "tg", "tasmin": "tn", "tasmax": "tx", "pr": "rr"}
"""What seNorge calls each variable and quantity."""
ELEVATION_FILE = "senorge/elevation.nc"

_METHODS = {"temperature": ["xstar", "eqm"], "precipitation": ["wg-stationary", "wg-full", "qdm"]}
_HEADER = """\
# seNorge_2018 from MET Norway (NLOD). Run it with: finescale run THIS_FILE --out results
# [models.perfect] is the observations averaged over 12 × 12 km, standing in for a climate model.
# To downscale a real one, replace `upscale` with its `files`.

"""


def year_file(variable: str, year: int | str) -> str:
    """Where one year of a variable or a quantity is kept, relative to the download's folder."""
    return f"senorge/{SENORGE_NAMES[variable]}_{year}.nc"


def write_studies(folder: Path, catchments: Sequence[Catchment], variables: Sequence[str], years: Period) -> list[Path]:
    """Write a study for each of `variables` and, if there are several, a last one for all of them together.

    Each is trained on the first two thirds of the years and scored on the rest.
    """
    first, last = years
    split = max(first, last - max(1, (last - first + 1) // 3))
    if first == last:
        notify("train", "One year was fetched, so the study is scored on its own training year. Fetch more for a test.")
    with tempfile.TemporaryDirectory() as scratch:
        write_catchments(Path(scratch, "catchments.geojson"), catchments)
        outlines = _save(folder / "catchments.geojson", Path(scratch, "catchments.geojson").read_bytes())

    def write(stem: str, subject: dict[str, Any], methods: list[str], observations: dict[str, Any]) -> Path:
        study = subject | {
            "train": [first, split],
            "target": [min(split + 1, last), last],
            "methods": methods,
            "realizations": 1,
            "seed": 1,
            "observations": observations | {"elevation": ELEVATION_FILE},
            "catchments": {"file": outlines.name},
            "models": {"perfect": {"upscale": 12}},
        }
        return _save(folder / f"{stem}.toml", (_HEADER + tomli_w.dumps(study)).encode())

    quantities, paths = [quantity_of(name) for name in variables], []
    for name, quantity in zip(variables, quantities, strict=True):
        observations = {"files": year_file(name, "*"), "name": SENORGE_NAMES[name]}
        paths.append(write(name, {"variable": quantity.variable}, _METHODS[quantity.variable], observations))
    if len(quantities) > 1:
        methods = list(dict.fromkeys(method for quantity in quantities for method in _METHODS[quantity.variable]))
        subject = {"variables": [quantity.name for quantity in quantities]}
        paths.append(write("all-variables", subject, methods, {"files": [year_file(name, "*") for name in variables]}))
    return paths


def _save(wanted: Path, content: bytes) -> Path:
    """Under the wanted name, or a numbered one if that holds something else: the user may have edited it."""
    names = (wanted.with_stem(f"{wanted.stem}-{number}") if number > 1 else wanted for number in count(1))
    path = next(name for name in names if not name.exists() or name.read_bytes() == content)
    with replacing(path) as temporary:
        temporary.write_bytes(content)
    return path
