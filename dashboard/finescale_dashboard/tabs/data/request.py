"""What a visitor has picked, frozen, and the study that a worker thread makes of it."""

from dataclasses import dataclass
from hashlib import blake2b
from pathlib import Path

import shapely

from finescale.study.analysis import Catchment, Study, Variable
from finescale.study.analysis.exports import write_catchments
from finescale.study.analysis.studies import Catchments, DataFiles, demo_study, drafting, study_for_other_variable
from finescale_dashboard.server.allowed_files import AllowedFiles, Listing
from finescale_dashboard.state.visitor import DEMO, ServerSettings
from finescale_dashboard.tabs.data.file_picker import Picked

CURRENT, STUDY, FILES, DOWNLOAD = "current", "study", "files", "download"
SERVERS_STUDY = "The study that the server was started with"
DRAWN = "Drawn area"


@dataclass(frozen=True)
class Found:
    """The arguments of `State.open`."""

    study: Study
    origin: str | None
    other: Study | None = None


def from_file(path: Path, reach: AllowedFiles) -> Found:
    study = reach.study(path)
    other = study_for_other_variable(study, path.parent, roots=(reach.own,) if reach.owns(path) else reach.roots)
    linkable = reach.data is not None and not reach.owns(path)
    return Found(study, path.relative_to(reach.data).as_posix() if linkable and reach.data else None, other)


@dataclass(frozen=True)
class Request:
    source: str
    current: Found
    picked: dict[str, Picked]
    variable: Variable | None
    drawn: shapely.Geometry | None

    def data(self, site: ServerSettings, reach: AllowedFiles, listing: Listing) -> Found | None:
        """The data, before any new catchments; None while nothing is picked."""
        preferred, files = self.current.study.variable, self.picked[STUDY].labels

        def given(purpose: str) -> DataFiles | None:
            picked = self.picked[purpose]
            return (
                DataFiles(files=tuple(reach.paths(listing, picked.labels)), **picked.settings)
                if picked.labels
                else None
            )

        if self.source == CURRENT:
            return self.current
        if self.source == DEMO:
            return Found(demo_study(preferred), DEMO)
        if self.source == STUDY and files:
            if files[0] == SERVERS_STUDY and site.study:
                return Found(study := site.open(""), "", study_for_other_variable(study, site.study.parent))
            return from_file(Path(reach.paths(listing, files)[0]), reach)
        if self.source == FILES and (observations := given("observations")):
            variable, elevation = self.variable or drafting.find_variable(observations, preferred), given("elevation")
            heights = elevation.files[0] if elevation else None
            return Found(drafting.draft(observations, variable, elevation=heights, model=given("model")), None)
        return None

    def catchments(self, reach: AllowedFiles, listing: Listing) -> Catchments | None:
        """A drawing is saved as a file, so that it is read and checked like any other."""
        if self.drawn is not None:
            path = reach.own / blake2b(self.drawn.wkb, digest_size=8).hexdigest() / "drawn.geojson"
            if not path.exists():
                write_catchments(path, [Catchment(DRAWN, self.drawn)])
            return Catchments(file=str(path))
        picked = self.picked["catchments"]
        if not picked.labels:
            return None
        return Catchments.model_validate({"file": reach.paths(listing, picked.labels)[0], **picked.settings})


def on_catchments(found: Found, catchments: Catchments | None) -> Found:
    return found if catchments is None else Found(drafting.with_catchments(found.study, catchments), None, found.other)
