"""A projection of Klima i Norge 2025 to go with a download of seNorge."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import panel as pn

from finescale.study.analysis import InputError
from finescale.study.analysis.fetching import (
    ALREADY_ADJUSTED,
    FIRST_PROJECTED_YEAR,
    PROJECTION_MODELS,
    NorwayRun,
    add_model,
    norway_projection,
)
from finescale_dashboard.server.allowed_files import AllowedFiles
from finescale_dashboard.tabs.data.file_picker import row
from finescale_dashboard.widgets.helpers import html, on_change, paragraphs
from finescale_dashboard.widgets.option_widgets import select, whole_number

_SCENARIOS = {"None": "", "RCP2.6, low": "rcp26", "RCP4.5, medium": "rcp45", "SSP3-7.0, high": "ssp370"}
_HELP = (
    "Klima i Norge 2025 is fetched for the observed years and these, and serves as the climate model. It is already "
    "bias-adjusted to seNorge, so its agreement with the observations is no evidence of skill."
)


@dataclass(frozen=True)
class ProjectionOrder:
    """A run, and the first and last of the future years that are wanted."""

    run: NorwayRun
    years: tuple[int, int]

    def check(self, observed: tuple[int, int]) -> None:
        """Refuse years that the run lacks, before anything is fetched."""
        for (first, last), fields in (
            (observed, "First year and Last year"),
            (self.years, "Future from and Future to"),
        ):
            if not FIRST_PROJECTED_YEAR <= first <= last <= self.run.last_year:
                raise InputError(
                    f"{self.run.model} of Klima i Norge has the years {FIRST_PROJECTED_YEAR} to {self.run.last_year}, "
                    f"and {first} to {last} are wanted. Set {fields} within those."
                )

    def fetch(self, studies: Sequence[Path], allowed: AllowedFiles, announce: Callable[[str], None]) -> str:
        """Download the run beside the study files, add it to each, and return its name there."""
        for path in studies:
            if not allowed.allows(path.parent / "klima-i-norge" / self.run.name):
                raise InputError(f"klima-i-norge in {path.parent.name} is a link that leads out. Have it removed.")
            study = allowed.study(path)
            for years in (None, self.years):  # None is the study's own periods
                name, table = norway_projection(
                    study, path.parent, self.run, reference=False, years=years, service=None, announce=announce
                )
            add_model(path, name, table, ALREADY_ADJUSTED)
        return name


class ProjectionFields(pn.viewable.Viewer):
    """The fields from which a `ProjectionOrder` is made. All but the first wait until a scenario is chosen."""

    def __init__(self) -> None:
        super().__init__()
        margin = (12, 0, 0, 0)
        self._scenario = on_change(select("Projection (optional)", _SCENARIOS, margin=margin), self._offer)
        self._model = select("Projection's model", {}, margin=margin, min_width=170)
        self._years = [
            whole_number(label, 1, 9999, margin=margin, min_width=90) for label in ("Future from", "Future to")
        ]
        self._years[0].value, self._years[1].value = 2071, 2098
        self._more = pn.Column(
            row(self._model, *self._years),
            html(paragraphs("help", [_HELP]), margin=(6, 0, 0, 0)),
            margin=0,
            sizing_mode="stretch_width",
            visible=False,
        )

    def _offer(self, scenario: str) -> None:
        if models := PROJECTION_MODELS.get(scenario):
            kept = self._model.value if self._model.value in models else models[0]
            self._model.param.update(options=list(models), value=kept)
        self._more.visible = bool(scenario)

    @property
    def order(self) -> ProjectionOrder | None:
        if not self._scenario.value:
            return None
        first, last = (year.value or 0 for year in self._years)
        return ProjectionOrder(NorwayRun(self._model.value, self._scenario.value), (first, last))

    def __panel__(self) -> pn.Column:
        return pn.Column(self._scenario, self._more, margin=0, sizing_mode="stretch_width")
