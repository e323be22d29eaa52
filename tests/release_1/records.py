"""Turn results into plain records, and compare them with the records that release 1 gave."""

import csv
import json
import re
import warnings
import zlib
from functools import cache
from pathlib import Path

import numpy as np
import xarray as xr

import finescale

STORED = Path(__file__).parent / "stored"


def stored(name):
    """Read one of the stored records."""
    return json.loads((STORED / f"{name}.json").read_text(encoding="utf-8"))


def arithmetic():
    """A checksum of a few sums, which tells how this processor and its numerical libraries round."""
    values = np.random.RandomState(0).uniform(size=(200, 60))
    results = (values.T @ values, np.exp(values), np.linalg.svd(values.astype("float32"))[1])
    return zlib.crc32(b"".join(result.tobytes() for result in results))


@cache
def rounds_as_recorded():
    """Whether this machine rounds like the one that made the records. If not, a warning says so."""
    same = arithmetic() == stored("arithmetic")
    if not same:
        warnings.warn("This machine rounds differently, so release 1's numbers are checked loosely.", stacklevel=1)
    return same


def close(found, expected, where):
    """Compare two numbers. Fits magnify rounding, so a machine that rounds in another way gets more room.

    There release 1 itself gives other scores for random methods, other draws of the temperature generator and of the
    regressions' noise, and other semivariograms, so these only have to be present.
    """
    if rounds_as_recorded():
        return np.isclose(found, expected, rtol=1e-4, atol=1e-5)
    unsteady = re.search(r"scores\.csv.*\|(xstar|wg-)|-random|\|semivariogram\||xstar.*/tas/", where)
    return bool(unsteady) or np.isclose(found, expected, rtol=0.05, atol=0.1)


def rounded(values):
    """Keep seven digits of each number. A missing one becomes None."""
    return [None if np.isnan(value) else float(f"{value:.7g}") for value in np.ravel(values)]


def array_record(array):
    """The layout of a simulation, summary statistics, and about 40 of its values."""
    values = array.values.astype(float)
    present = values[~np.isnan(values)]
    return {
        "dimensions": list(array.dims),
        "shape": list(array.shape),
        "units": array.attrs["units"],
        "days": [str(day)[:10] for day in array["time"].values[[0, -1]]],
        "present": str(present.size),
        "mean, spread, extremes": rounded([present.mean(), present.std(), present.min(), present.max()]),
        "sample": rounded(present[np.linspace(0, present.size - 1, 41).astype(int)]),
    }


def table_record(path, labels):
    """The columns of a CSV file, and each row's numbers by the text in its first `labels` columns."""
    columns, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
    numbers = {}
    for row in rows:
        numbers.setdefault("|".join(row[:labels]), []).extend(rounded([float(text or "nan") for text in row[labels:]]))
    return {"columns": columns, "rows": numbers}


def results_record(folder):
    """All that a run wrote. Bounds and grid mappings count as coordinates, not as data variables."""
    results = sorted(folder.glob("*/*"))
    beside = [path for path in folder.glob("*.*") if path.name != ".finescale-files.json"]  # the list of the others
    record = {
        "files": sorted(path.relative_to(folder).as_posix() for path in [*beside, *results]),
        "scores.csv": table_record(folder / "scores.csv", 4),
        "parameters.csv": table_record(folder / "parameters.csv", 4),
    }
    for path in results:
        with xr.open_dataset(path, decode_coords="all", engine="zarr" if path.is_dir() else "netcdf4") as data:
            arrays = {name: array_record(data[name]) for name in ("tas", "pr") if name in data}
            record[path.relative_to(folder).as_posix()] = {"variables": sorted(data.data_vars), **arrays}
    return record


def fit_record(study):
    """The parameters of a study's first method. Also its simulation, except on the demo's even grid."""
    model = next(iter(study.models))
    fitted = finescale.fit(study, method=study.methods[0], model=model)
    record = {f"{row.model}|{row.component}|{row.term}": rounded(row.value) for row in fitted.parameters.itertuples()}
    return record if study.observations.demo else record | {"simulated": array_record(fitted.simulate())}


def assert_kept(found, expected, where=""):
    """Everything in `expected` is in `found`, to within rounding. Dicts may have gained keys; lists may not grow."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert not isinstance(found, dict) or key in found, f"{where}/{key} is gone"
            assert_kept(found[key] if isinstance(found, dict) else getattr(found, key), value, f"{where}/{key}")
    elif isinstance(expected, list):
        assert len(found) == len(expected), f"{where}: {found} was {expected}"
        for position, value in enumerate(expected):
            assert_kept(found[position], value, f"{where}[{position}]")
    elif isinstance(expected, float):
        assert found is not None and close(found, expected, where), f"{where}: {found} was {expected}"
    else:
        assert found == expected, f"{where}: {found!r} was {expected!r}"


def assert_settings(study, expected, folder):
    """A study's attributes have the values of a study file's keys, whose paths count from `folder`."""

    def located(value):
        if isinstance(value, dict):
            return {key: located(inner) for key, inner in value.items()}
        if isinstance(value, list):
            return [located(inner) for inner in value]
        return str(folder / value) if str(value).endswith((".nc", ".geojson")) else value

    assert_kept(study, located(expected))
