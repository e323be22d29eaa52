"""For a study with `variable`: the same study for the other one."""

from contextlib import suppress
from pathlib import Path

from finescale.common.errors import InputError
from finescale.data.quantities import VARIABLES
from finescale.study.config.study import Study
from finescale.study.config.study_file import load_study_as_of
from finescale.study.config.upgrade import VERSION, with_defaults_of


def study_for_other_variable(
    study: Study, folder: Path | None, *, roots: tuple[Path, ...] | None = None, version: int = VERSION
) -> Study:
    """A study file in `folder` that has the same catchments; else the same files, which may hold both variables.

    What it leaves unsaid gets the defaults of `version`.
    """
    variable = next(other for other in VARIABLES if other != study.variable)

    def outlines(one: Study) -> str | None:
        return one.catchments.file if one.catchments else None

    for path in sorted(folder.glob("*.toml")) if folder and not study.observations.demo else ():
        with suppress(InputError):  # any other TOML file may lie there
            other = load_study_as_of(version, path, roots)
            if other.variable == variable and outlines(other) == outlines(study):
                return other
    of_variable = {"name", "units"}
    given = study.model_dump(
        exclude={
            "version": True,
            "methods": True,
            "options": True,
            "observations": of_variable,
            "models": {"__all__": of_variable},
        }
    )
    kept = {"preset", "model_area", "climate"} if study.observations.demo else {"preset"}
    given |= {"variable": variable, "options": study.options.model_dump(include=kept)}
    return Study.of(with_defaults_of(version, given))
