"""What the person who started the server chose, and the studies that a link can lead to."""

from dataclasses import dataclass
from pathlib import Path

from finescale.study.analysis import QUANTITIES, InputError, Study, Variable
from finescale.study.analysis.resources import stays_within
from finescale.study.analysis.studies import (
    demo_study,
    load_study_as_of,
    study_for_other_variable,
    study_together,
    upgrade,
)

DEMO = "demo"
DEMO_ORIGINS = {version: f"demo-{version}" for version in range(1, upgrade.VERSION)} | {upgrade.VERSION: DEMO}
"""What a link calls the demo's opening study of each version. An old link keeps its visitor on the old one."""


def opening_demo(version: int, variable: Variable = "temperature") -> Study:
    """The demo as it opened for the links and lessons of a version, showing one variable."""
    study = demo_study(variable) if version == upgrade.VERSION else Study.of(upgrade.release_1_demo(variable))
    return next(part for part in study.parts() if part.variable == variable)


def opening_together(first: Study, second: Study) -> Study:
    """The studies of temperature and of precipitation as one, showing its warmest temperature."""
    return [part for part in study_together(first, second).parts() if not part.quantity.intermittent][-1]


@dataclass(frozen=True)
class ServerSettings:
    """What the person who started the server chose."""

    study: Path | None = None
    data: Path | None = None
    """The only folder that visitors can reach."""
    lessons: Path | None = None

    def is_demo(self, origin: str) -> bool:
        return origin in DEMO_ORIGINS.values() or not (origin or self.study)

    def open(self, origin: str, version: int = upgrade.VERSION) -> Study:
        """The first variable of the demo, the server's own study (""), or a study file named from the data folder.

        What a file leaves unsaid is filled in with the defaults of `version`.
        """
        if self.is_demo(origin):
            return opening_demo(next((old for old, name in DEMO_ORIGINS.items() if name == origin), version))
        return load_study_as_of(version, *self._study_file(origin)).parts()[0]

    def with_variable(self, study: Study, name: str, origin: str | None, version: int = upgrade.VERSION) -> Study:
        """The study showing one of its `variables`, or for a study with `variable`, that of the other variable.

        There, a quantity's name such as "tasmax" stands for the study of both together, showing that quantity.
        """
        if study.variables:
            return study.of_variable(name)
        if name == study.variable:
            return study
        if origin is None or self.is_demo(origin):
            other = study_for_other_variable(study, None, version=version)
        else:
            path, roots = self._study_file(origin)
            other = study_for_other_variable(study, path.absolute().parent, roots=roots, version=version)
        if name in QUANTITIES:
            return study_together(study, other).of_variable(name)
        return other.changed(variable=name)  # which refuses a name that is neither variable

    def _study_file(self, origin: str) -> tuple[Path, tuple[Path, ...] | None]:
        """The path of a study file, and the folders to which it is confined, if any."""
        if not origin and self.study is not None:
            return self.study, None
        if (
            self.data is None
            or not stays_within(origin)
            or not (self.data / origin).resolve().is_relative_to(self.data.resolve())
        ):
            raise InputError(f"'{origin}' is not a study file in the data folder. Choose one on the Data tab.")
        return self.data / origin, (self.data,)
