"""What a visitor has picked, frozen, and the study that a worker thread makes of it."""

from dataclasses import dataclass
from hashlib import blake2b
from pathlib import Path

import shapely

from finescale.study.analysis import Catchment, Study
from finescale.study.analysis.exports import write_catchments
from finescale.study.analysis.studies import (
    Catchments,
    DataFiles,
    drafting,
    study_for_other_variable,
    upgrade,
)
from finescale_dashboard.server.allowed_files import AllowedFiles, Listing
from finescale_dashboard.server.settings import DEMO, ServerSettings, opening_demo
from finescale_dashboard.tabs.data.file_picker import FileSelection

CURRENT, STUDY, FILES, DOWNLOAD = "current", "study", "files", "download"
SERVERS_STUDY = "The study that the server was started with"
MODEL = "model"
"""How the purpose of each climate model's files starts."""
DRAWN = "Drawn area"


@dataclass(frozen=True)
class StudyToOpen:
    """What `VisitorState.open` takes: a study, how a link names it, and its study of the other variable."""

    study: Study
    origin: str | None
    other: Study | None = None
    model: str | None = None
    """The climate model to show, if not the first."""


def open_study_file(path: Path, allowed: AllowedFiles) -> StudyToOpen:
    """Read a study file. One in the data folder can be linked to, but an upload can't."""
    study = allowed.study(path)
    origin = None if allowed.data is None or allowed.is_private(path) else path.relative_to(allowed.data).as_posix()
    if study.variables:
        return StudyToOpen(study.parts()[0], origin)
    roots = (allowed.private,) if allowed.is_private(path) else allowed.roots
    return StudyToOpen(study, origin, study_for_other_variable(study, path.parent, roots=roots))


@dataclass(frozen=True)
class DataRequest:
    """The state of the Data tab's form. `picked` holds the files for each purpose, such as "elevation"."""

    source: str
    current: StudyToOpen
    picked: dict[str, FileSelection]
    quantity: str | None
    """The only one to take from the visitor's own files; None takes all."""
    drawn: shapely.Geometry | None

    def data(self, server: ServerSettings, allowed: AllowedFiles, listing: Listing) -> StudyToOpen | None:
        """The study of the chosen data, before any new catchments; None while nothing is picked."""
        files = self.picked[STUDY].labels

        def given(purpose: str) -> DataFiles | None:
            picked = self.picked[purpose]
            return (
                DataFiles(files=tuple(allowed.paths(listing, picked.labels)), **picked.settings)
                if picked.labels
                else None
            )

        if self.source == CURRENT:
            return self.current
        if self.source == DEMO:
            return StudyToOpen(opening_demo(upgrade.VERSION, self.current.study.quantity.variable), DEMO)
        if self.source == STUDY and files:
            if files[0] == SERVERS_STUDY and server.study:
                study = server.open("")
                other = None if study.variables else study_for_other_variable(study, server.study.parent)
                return StudyToOpen(study, "", other)
            return open_study_file(Path(allowed.paths(listing, files)[0]), allowed)
        if self.source == FILES and (observations := given("observations")):
            models = [model for purpose in self.picked if purpose.startswith(MODEL) and (model := given(purpose))]
            elevation = given("elevation")
            variables = drafting.find_variables(observations, models, self.quantity)
            heights = elevation.files[0] if elevation else None
            return StudyToOpen(
                drafting.draft(observations, variables, elevation=heights, models=models).parts()[0], None
            )
        return None

    def catchments(self, allowed: AllowedFiles, listing: Listing) -> Catchments | None:
        """The new outlines, if any. A drawing is saved as a file, to be read and checked like any other."""
        if self.drawn is not None:
            path = allowed.private / blake2b(self.drawn.wkb, digest_size=8).hexdigest() / "drawn.geojson"
            if not path.exists():
                write_catchments(path, [Catchment(DRAWN, self.drawn)])
            return Catchments(file=str(path))
        picked = self.picked["catchments"]
        if not picked.labels:
            return None
        return Catchments.model_validate({"file": allowed.paths(listing, picked.labels)[0], **picked.settings})


def with_catchments(chosen: StudyToOpen, catchments: Catchments | None) -> StudyToOpen:
    """The study on new outlines, to which no link can lead; with None, the study as it is."""
    return (
        chosen
        if catchments is None
        else StudyToOpen(drafting.with_catchments(chosen.study, catchments), None, chosen.other)
    )
