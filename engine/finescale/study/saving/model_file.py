"""Model files: versioned NetCDF that holds numbers and text, and no code."""

from pathlib import Path

import numpy as np
from pyproj.exceptions import CRSError

from finescale.common.errors import InputError
from finescale.common.notices import Notice
from finescale.common.progress import activity
from finescale.data.quantities import QUANTITIES
from finescale.data.reading.netcdf import SIGNATURES, NetcdfStore
from finescale.methods.base import Parameter
from finescale.study.execution.joint_run import JointRun
from finescale.study.execution.limit_check import ResultLimits
from finescale.study.saving import kinds
from finescale.study.saving.migrations import MIGRATIONS
from finescale.study.saving.model import SavedModel
from finescale.study.saving.tree import Tree, read_tree, write_tree
from finescale.version import __version__

_FORMAT = "finescale_model_format"
_REQUIRED = ("catchment", "method", "study", "finescale_version")


def save(run: JointRun, path: Path) -> None:
    """Fit the run if need be, and write it."""
    write_model(SavedModel.of(run), path)


def write_model(model: SavedModel, path: Path) -> None:
    """Write a file in the newest format. One of that name is replaced only once the new one is whole."""
    rows = [row for own in model.parameters.values() for row in own]
    tree = {
        _FORMAT: kinds.FORMAT,
        **model.about,
        "synthetic": model.about.get("synthetic", "false"),
        "seed": model.seed,
        "realizations": model.realizations,
        "random": model.random,
        "daily_statistics": model.daily_statistics,
        "variable_order": tuple(model.daily_statistics),
        "folds": len(model.fits),
        **{f"fold_{number}": kinds.to_tree(fit) for number, fit in enumerate(model.fits, 1)},
        "parameters": {
            "variable": tuple(name for name, own in model.parameters.items() for _ in own),
            "component": tuple(row.component for row in rows),
            "term": tuple(row.term for row in rows),
            "value": np.array([row.value for row in rows], float),
            "standard_error": np.array([row.standard_error for row in rows], float),
            "of_model": np.array([row.of_model for row in rows], bool),
        },
        "limits": kinds.to_tree(model.limits),
        "notices": {
            "topic": tuple(notice.topic for notice in model.notices),
            "text": tuple(notice.text for notice in model.notices),
        },
    }
    with activity("Saving the model"):
        write_tree(path, tree)


def _model(tree: Tree) -> SavedModel:
    if missing := [key for key in _REQUIRED if not isinstance(tree.get(key), str)]:
        raise KeyError(missing[0])
    about = {key: value for key, value in tree.items() if isinstance(value, str)}
    if tree["synthetic"] == "false":
        del about["synthetic"]
    fits = tuple(kinds.from_tree(tree[f"fold_{number + 1}"]) for number in range(tree["folds"]))
    columns = (tree["parameters"][key] for key in ("component", "term", "value", "standard_error", "of_model"))
    statistics = {QUANTITIES[name].name: tree["daily_statistics"][name] for name in tree["variable_order"]}
    rows = list(zip(tree["parameters"]["variable"], *columns, strict=True))
    parameters = {name: tuple(Parameter(*row[1:]) for row in rows if row[0] == name) for name in statistics}
    notices = tuple(Notice(*pair) for pair in zip(tree["notices"]["topic"], tree["notices"]["text"], strict=True))
    limits = kinds.from_tree(tree["limits"]) if "limits" in tree else dict.fromkeys(statistics, ResultLimits())
    counts = tree["seed"], tree["realizations"], tree["random"]
    return SavedModel(about, *counts, statistics, fits, parameters, notices, limits)


def _opened(path: Path) -> tuple[NetcdfStore, int]:
    """The file and its format."""
    foreign = InputError(
        f"{path.name} is not a Finescale model file. Give a file that was saved from a fit, "
        "as by `finescale run --save-models`."
    )
    try:
        with path.open("rb") as file:
            if not file.read(8).startswith(SIGNATURES):
                raise foreign
    except OSError as error:
        raise InputError(f"{path} can't be read: {error.strerror}. Check the path of the model file.") from None
    store = NetcdfStore(path, path.name)
    if not isinstance(number := store.attributes.get(_FORMAT), np.integer) or number < 1:
        raise foreign
    if number > kinds.FORMAT:
        raise InputError(
            f"{path.name} is in model format {number}, from Finescale {store.text('finescale_version')}. This is "
            f"Finescale {__version__}, which reads formats up to {kinds.FORMAT}. Upgrade Finescale."
        )
    return store, int(number)


def load(path: Path) -> SavedModel:
    """Read a file of this or any earlier format. The file is left as it is."""
    store, number = _opened(path)
    try:
        with activity("Loading the model"):
            tree = read_tree(store)
        for older in range(number, kinds.FORMAT):
            tree = MIGRATIONS[older](tree)
        return _model(tree)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, CRSError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path.name} is damaged or has been edited ({cause}). Copy it again, or fit and save the model anew."
        ) from None
