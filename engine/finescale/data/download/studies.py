"""The study files that make a download ready to run."""

import tempfile
from collections.abc import Sequence
from itertools import count
from pathlib import Path

import tomli_w

from finescale.common.files import replacing
from finescale.common.notices import notify
from finescale.data.catchment import Catchment
from finescale.data.days import Period
from finescale.data.quantities import Variable
from finescale.data.writing import write_catchments

NAMES: dict[Variable, str] = {"temperature": "tg", "precipitation": "rr"}
ELEVATION_FILE = "senorge/elevation.nc"

_METHODS = {"temperature": ["xstar", "eqm"], "precipitation": ["wg-stationary", "wg-full", "qdm"]}
_HEADER = """\
# seNorge_2018 from MET Norway (NLOD). Run it with: finescale run THIS_FILE --out results
# [models.perfect] is the observations averaged over 12 × 12 km, standing in for a climate model.
# To downscale a real one, replace `upscale` with its `files`.

"""


def year_file(variable: Variable, year: int | str) -> str:
    return f"senorge/{NAMES[variable]}_{year}.nc"


def write_studies(
    folder: Path, catchments: Sequence[Catchment], variables: Sequence[Variable], years: Period
) -> list[Path]:
    """Trained on the first two thirds of the years and scored on the rest."""
    first, last = years
    split = max(first, last - max(1, (last - first + 1) // 3))
    if first == last:
        notify("train", "One year was fetched, so the study is scored on its own training year. Fetch more for a test.")
    with tempfile.TemporaryDirectory() as scratch:
        write_catchments(Path(scratch, "catchments.geojson"), catchments)
        outlines = _save(folder / "catchments.geojson", Path(scratch, "catchments.geojson").read_bytes())
    paths = []
    for variable in variables:
        study = {
            "variable": variable,
            "train": [first, split],
            "target": [min(split + 1, last), last],
            "methods": _METHODS[variable],
            "realizations": 1,
            "seed": 1,
            "observations": {"files": year_file(variable, "*"), "name": NAMES[variable], "elevation": ELEVATION_FILE},
            "catchments": {"file": outlines.name},
            "models": {"perfect": {"upscale": 12}},
        }
        paths.append(_save(folder / f"{variable}.toml", (_HEADER + tomli_w.dumps(study)).encode()))
    return paths


def _save(wanted: Path, content: bytes) -> Path:
    """Under the wanted name, or a numbered one if that holds something else: the user may have edited it."""
    names = (wanted.with_stem(f"{wanted.stem}-{number}") if number > 1 else wanted for number in count(1))
    path = next(name for name in names if not name.exists() or name.read_bytes() == content)
    with replacing(path) as temporary:
        temporary.write_bytes(content)
    return path
