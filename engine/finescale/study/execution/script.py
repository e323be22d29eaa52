"""The short Python script that repeats a study."""

from finescale.common.notices import collecting
from finescale.study.config.study import Study
from finescale.study.inputs.area import area_names
from finescale.version import __version__

# A user's text enters only through !r, as a string literal, and never in a comment.
_SCRIPT = '''\
"""Repeats a study made with Finescale {version}. Keep this script in the same folder as the study file."""

from pathlib import Path

import finescale

folder = Path(__file__).parent
study = finescale.load_study(folder / {study_file!r}){label}

# Write every simulation, the scores and the parameters.
scores = finescale.run(study, out=folder / "results")
print(scores[scores["metric"] == "iqd"].to_string(index=False))

# The first of those simulations as an xarray object.
fitted = finescale.fit(study, {choice})
simulated = fitted.simulate(realizations=1)
'''


def python_script(study: Study, study_file: str) -> str:
    """A script that repeats the study through the public interface. Save it as UTF-8, beside `study_file`."""
    study = study.whole
    method = study.methods[0]
    with collecting():  # the script raises them again
        catchment = area_names(study)[0] if study.catchments else None
    choice = {"method": method, "model": study.models_for(method)[0], "catchment": catchment}
    return _SCRIPT.format(
        version=__version__,
        study_file=study_file,
        label="  # The demo's data are synthetic." if study.observations.demo else "",
        choice=", ".join(f"{key}={name!r}" for key, name in choice.items() if name is not None),
    )
