"""Add the sample files that the current model format lacks: python -m tests.study.saving.formats.freeze

What is there is never replaced. It stands for the files that users have kept.
"""

import json
import tempfile
from contextlib import chdir
from dataclasses import fields
from pathlib import Path
from types import NoneType, UnionType
from typing import Union, get_args, get_origin

import numpy as np

from finescale.common.notices import collecting
from finescale.study import saving
from finescale.study.execution.joint_run import JointRun
from finescale.study.saving import kinds
from tests.study.saving.formats.world import run_of, write_world

FOLDER = Path(__file__).parent
# The generators are on scattered stations. On a grid, rounding may settle ties in the order of drawing either way.
SAMPLES = {
    "xstar": ("temperature", "stations", {}),
    "xstar-trend-var": ("temperature", "stations", {"preset": "published"}),
    "wg-full": ("precipitation", "stations", {"amount_distribution": "gamma", "latent_correlation": "censored"}),
    "wg-stationary": ("precipitation", "stations", {}),
    "xstar-trend": ("temperature", "stations", {}),
    "wg-amount": ("precipitation", "stations", {}),
    "wg-joint": (("pr", "tas"), "stations", {}),
    "eqm": ("temperature", "grid", {}),
    "climatology": ("precipitation", "curvilinear", {}),
    "bcsd": ("temperature", "stations", {"shuffle": True}),
    "qm-regression": ("precipitation", "stations", {}),
    "richardson": ("precipitation", "stations", {}),
    "linear-random": ("temperature", "stations", {}),
    "glm-random": ("precipitation", "stations", {}),
    "analog-random": ("temperature", "series", {}),
    "weather-types-random": ("precipitation", "series", {}),
}
_WHAT_IFS = {"richardson": {"models": {"wetter": {"change": {"precipitation": 10}}}}}


def stored_fields():
    """The name and declared type of every field of every kind."""

    def declared(field):
        choices = get_args(field.type) if get_origin(field.type) in (Union, UnionType) else [field.type]
        return " | ".join("None" if one is NoneType else one.__name__ for one in choices)

    return {
        name: dict(zip(kinds.stored_names(kind), map(declared, fields(kind)), strict=True))
        for name, kind in kinds.KINDS.items()
    }


def digest(field):
    """Enough of a simulation to tell it from any other."""
    values = field.values[:].astype(float)
    found = {
        "days": field.days.number[[0, -1]],
        "places": np.ravel(field.cells.lonlat),
        "means": values.mean(axis=0),
        "values": values.ravel()[:: values.size // 29],
    }
    return {key: np.round(numbers, 5).tolist() for key, numbers in found.items()}


def freeze():
    folder = FOLDER.absolute() / f"v{kinds.FORMAT}"
    folder.mkdir(exist_ok=True)
    listed = folder / "fields.json"
    known = json.loads(listed.read_text()) if listed.exists() else {}
    listed.write_text(json.dumps(stored_fields() | known, indent=1) + "\n")
    with tempfile.TemporaryDirectory() as temporary, chdir(temporary), collecting():
        data = write_world(Path())  # relative, so that no path of this machine is stored
        for method, (variable, layout, options) in SAMPLES.items():
            if not (path := folder / f"{method}.nc").exists():
                keys = {"options": options, "train": [2003, 2004], "target": [2005] * 2} | _WHAT_IFS.get(method, {})
                run = run_of(data, method, variable, layout, **keys)
                saving.save(JointRun.of(run), path)
                expected = digest([*JointRun.of(run).simulate(run.realizations - 1).fields.values()][-1])
                path.with_suffix(".json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    freeze()
