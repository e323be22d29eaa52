"""An area thinned to a sample of its cells, on which many variants of a model can be fitted in a few seconds."""

from dataclasses import replace

import numpy as np

from finescale.common.lazy import lazy
from finescale.common.stages import Stage
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.evaluation.cell_sample import on_cells, spread_sample
from finescale.methods.base import Case, Covariates
from finescale.study.config.study import Study
from finescale.study.execution.method_run import MethodRun
from finescale.study.inputs import loading
from finescale.study.inputs.area import Area

THINNED_CELLS = 120


class _ScatteredCells(Cells):
    @property
    def lattice(self) -> None:
        """Sums over a few pairs are quicker than an FFT of the whole grid."""


def _thinned(field: Field, sample: Cells) -> Field:
    return replace(on_cells(field, sample), cells=_ScatteredCells(sample.layout, sample.index))


def _kept(values: np.ndarray, cells: Cells, sample: Cells) -> np.ndarray:
    return values[np.isin(cells.index, sample.index)]


def _kept_covariates(covariates: Covariates, cells: Cells, sample: Cells) -> Covariates:
    return {name: _kept(values, cells, sample) for name, values in covariates.items()}


def thinned_case(case: Case, sample: Stage[Cells]) -> Case:
    """The case with all that runs over fine cells cut down to some of them."""
    both = case.observed.pick("cells"), sample
    scale = case.scale and replace(case.scale, parent_model_cell=Stage(_kept, case.scale.parent_model_cell, *both))
    covariates = Stage(_kept_covariates, case.covariates, *both)
    return replace(case, observed=Stage(_thinned, case.observed, sample), covariates=covariates, scale=scale)


class ThinnedArea(Area):
    """For a cross-validated study. Covariates and the model scale are still made from all the cells."""

    def __init__(self, study: Study, name: str) -> None:
        super().__init__(study, name)
        self._whole = Area(study, name)
        self.training = Stage(_thinned, self.training, Stage(spread_sample, self.cells, THINNED_CELLS))
        self.cells = self.training.pick("cells")
        self.test = Stage(loading.in_years, self.training, self.target_years)

    def cases(self, model: str | None) -> list[Case]:
        """Those of the whole area, with all that runs over fine cells cut down."""
        both, cases = (self._whole.cells, self.cells), []
        for case, (training, _) in zip(self._whole.cases(model), self.study.splits(), strict=True):
            scale = case.scale and replace(
                case.scale, parent_model_cell=Stage(_kept, case.scale.parent_model_cell, *both)
            )
            observed = Stage(loading.in_years, self.training, training)
            covariates = Stage(_kept_covariates, case.covariates, *both)
            cases.append(replace(case, observed=observed, covariates=covariates, scale=scale))
        return cases


class LoneRun(MethodRun):
    """A run of one variable as if the study had no others."""

    @lazy
    def linked(self) -> list[MethodRun]:
        return [self]
