"""One downscaling area of a study: its data as stages, and the cases that methods are fitted to."""

from dataclasses import dataclass
from operator import getitem
from pathlib import Path
from typing import Any

from finescale.common.lazy import lazy
from finescale.common.notices import notify
from finescale.common.stages import Stage
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.data.regrid import largest_overlap
from finescale.methods.base import Case, ModelScale, TwoPeriods
from finescale.methods.catalogue import CATALOGUE
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.inputs import loading, predictors, sources, upscaling
from finescale.study.inputs.agreement import with_wetness_compared
from finescale.study.inputs.alignment import shared_fields
from finescale.study.inputs.covariates import covariates
from finescale.study.inputs.loading import Months, Years

WHOLE = "all"


def area_names(study: Study) -> list[str]:
    """The selected catchments; "all" for a study without any."""
    everyone = sources.catchments(study)
    if study.catchments is None or everyone is None:
        return [WHOLE]
    return list(dict.fromkeys(study.catchments.select)) or [catchment.name for catchment in evaluate(everyone)]


@dataclass(frozen=True)
class Coarse:
    """A climate model and the observations at its scale, over all the years of the study."""

    model: Stage[Field]
    upscaler: Stage[upscaling.Upscaler]
    fine: Stage[Cells]
    training: Stage[Any]
    test: Stage[Field | None]
    parent_model_cell: Stage[Any]


class Area:
    """The data of one variable in one catchment's downscaling area; of the first, if given a study of several.

    `extent` is the area with its sea, and `cells` what has data. `training` and `test` are the observations in the
    training and the target years. `models` are the climate models that have data, and `what_ifs` the twelve monthly
    changes of those that are given in numbers.
    """

    def __init__(self, study: Study, name: str) -> None:
        if study.variable is None:
            study = study.parts()[0]
        self.study, self.name = study, name
        self.observations = sources.observations(study)
        used = [name for name, model in study.models.items() if model.has_variable and name != study.pseudo_reality]
        self.models = {name: sources.model(study, name) for name in used}
        self.what_ifs = {
            name: model.change.monthly(study.quantity.variable) for name, model in study.models.items() if model.change
        }
        self.outline = None
        if study.catchments is not None:
            origin = Path(study.catchments.file).name if study.catchments.file else "The demo"
            self.outline = Stage(sources.find_catchment, sources.catchments(study), name, origin)

        self.training_years: Years = study.training_years
        self.target_years: Years = tuple(sorted(year for _, target in study.splits() for year in target))
        # Months, cells and days are those that every variable has.
        observed = {part.quantity.name: sources.observations(part) for part in study.parts()}
        models = [sources.model(part, name) for part in study.parts() for name in used]
        first, *others = observed.values()
        self._stored_months = Stage(
            predictors.usable_months, first, [*others, *models], predictors.reanalysis(study), self.training_years
        )
        self.extent = Stage(loading.area_cells, first, self.outline, models)
        training = {
            name: Stage(loading.training_field, source, self.extent, self.training_years, self._stored_months)
            for name, source in observed.items()
        }
        self.training: Stage[Field] = training[study.quantity.name]
        if others and not study.observations.demo:  # the demo has no gaps, and each of its variables takes time to make
            self.training = Stage(getitem, Stage(shared_fields, training), study.quantity.name)
        self.months: Stage[Months] = self.training.pick("days").pick("months")
        self.cells: Stage[Cells] = self.training.pick("cells")
        self.test: Stage[Field | None] = (
            Stage(loading.test_field, self.observations, self.cells, self.target_years, self.months)
            if study.target
            else Stage(loading.in_years, self.training, self.target_years)
        )
        self.large_scale = predictors.LargeScale(study, self.cells, self.months, self.training)

    def models_for(self, method: str) -> list[str | None]:
        """The climate models that a method runs with here. None stands for no model, or for the reanalysis."""
        models = self.study.models_for(method)
        if None not in models and CATALOGUE[method].needs == "predictors" and predictors.covers_target(self.study):
            return [None, *models]
        return models

    def check(self, model: str | None) -> None:
        """Raise the errors that can be found without loading data."""
        evaluate(self._stored_months)
        evaluate(self.extent)
        if model in self.models:
            loading.require_years(evaluate(self.models[model]), self.target_years, "target")
        given = self.study.predictors
        if given and given.files and all(CATALOGUE[name].needs != "predictors" for name in self.study.whole.methods):
            notify("methods", "No chosen method uses [predictors]. Add one of perfect prognosis, such as analog.")
        if model in self.what_ifs:
            methods = [CATALOGUE[name] for name in self.study.methods]
            if others := [one.name for one in methods if one.needs == "model" and not one.takes_what_if]:
                notify(
                    "models", f"The what-if '{model}' isn't run with {', '.join(others)}, for lack of a model's days."
                )

    def _model_on(self, model: str, cells: Stage[Cells]) -> Stage[Field]:
        return Stage(
            loading.model_field, self.models[model], cells, self.training_years, self.target_years, self.months
        )

    @lazy
    def _region(self) -> Stage[Cells] | None:
        """The fine cells from which the model scale is made; None if they are the area's own."""
        if self.outline is None or self.study.options.model_area == "catchment":
            return None
        window = evaluate(Stage(upscaling.region_window, self.extent))
        return Stage(upscaling.region_cells, self.observations, window, self.training_years, self._stored_months)

    def coarse(self, model: str) -> Coarse:
        """A climate model on the cells that the observations cover, and the observations averaged over them."""
        fine = self._region or self.cells
        overlap = Stage(upscaling.overlap_with, fine, self.models[model])
        field = self._model_on(model, Stage(upscaling.covered_cells, overlap))
        upscaler = Stage(upscaling.Upscaler, overlap, field.pick("cells"))
        if self._region is None:
            training, test = (Stage(upscaling.upscale_field, upscaler, own) for own in (self.training, self.test))
        else:
            training, test = (
                Stage(upscaling.upscale_source, upscaler, self.observations, fine, years, self._stored_months)
                for years in (self.training_years, self.target_years)
            )
        return Coarse(field, upscaler, fine, training, test, Stage(largest_overlap, self.cells, field.pick("cells")))

    def _periods(self, model: str, field: Stage[Field], training: Years, target: Years) -> TwoPeriods:
        past = Stage(loading.in_years, field, training)
        if self.study.quantity.intermittent:
            observed = self._training_in(training)
            past = Stage(with_wetness_compared, past, observed, self.models[model], self.observations)
        return TwoPeriods(past, Stage(loading.in_years, field, target))

    def _training_in(self, years: Years) -> Stage[Field]:
        return self.training if years == self.training_years else Stage(loading.in_years, self.training, years)

    def nearby(self, model: str, training: Years, target: Years) -> TwoPeriods:
        """A climate model on its cells in and around the area."""
        field = self._model_on(model, Stage(upscaling.nearby_cells, self.cells, self.models[model]))
        return self._periods(model, field, training, target)

    def cases(self, model: str | None) -> list[Case]:
        """One case, or one for each fold. No case can reach the observations of its target years."""
        return [self._case(model, *split) for split in self.study.splits()]

    def _case(self, model: str | None, training: Years, target: Years) -> Case:
        study, names = self.study, self.study.options.covariates

        nearby = scale = None
        if model in self.models:
            coarse = self.coarse(model)
            nearby = self.nearby(model, training, target)
            geographic = covariates(
                study, coarse.fine, tuple(name for name in names if name in ("lat", "lon", "elevation"))
            )
            scale = ModelScale(
                self._periods(model, coarse.model, training, target),
                Stage(loading.in_years, coarse.training, training),
                Stage(upscaling.upscale_covariates, coarse.upscaler, geographic),
                coarse.parent_model_cell,
            )
        return Case(
            study.quantity.variable,
            study.options,
            self._training_in(training),
            covariates(study, self.cells, names),
            Stage(loading.target_days, self.cells, target, self.months),
            nearby,
            scale,
            self.large_scale.runs(model, training, target),
            self.what_ifs.get(model or ""),
        )
