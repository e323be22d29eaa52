"""The same study for the other variable."""

from contextlib import suppress
from pathlib import Path

from finescale.common.errors import InputError
from finescale.data.quantities import Variable
from finescale.study.config.study import Study
from finescale.study.config.study_file import load_study


def study_for_other_variable(study: Study, folder: Path | None, *, roots: tuple[Path, ...] | None = None) -> Study:
    """A study file in `folder` that has the same catchments; else the same files, which may hold both variables."""
    variable: Variable = "temperature" if study.variable == "precipitation" else "precipitation"

    def outlines(one: Study) -> str | None:
        return one.catchments.file if one.catchments else None

    for path in sorted(folder.glob("*.toml")) if folder and not study.observations.demo else ():
        with suppress(InputError):  # any other TOML file may lie there
            other = load_study(path, roots=roots)
            if other.variable == variable and outlines(other) == outlines(study):
                return other
    of_variable = {"name", "units"}
    given = study.model_dump(
        exclude={"methods": True, "options": True, "observations": of_variable, "models": {"__all__": of_variable}}
    )
    kept = {"preset", "model_area", "climate"} if study.observations.demo else {"preset"}
    return Study.of(given | {"variable": variable, "options": study.options.model_dump(include=kept)})
