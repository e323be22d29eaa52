"""What a set of covariates is worth: its error on cells left out of the fit, in the training years.

Where each cell has a climate of its own, the other scores hardly see the covariates, and this one does. Errors are in
the quantity's `bias_units`.
"""

from dataclasses import dataclass

import numpy as np

from finescale.common.notices import collecting
from finescale.common.stages import Stage
from finescale.evaluation import left_out
from finescale.evaluation.scores import Score
from finescale.study.analysis.studies import BUILT_IN_COVARIATES
from finescale.study.execution.cache import evaluate
from finescale.study.inputs.area import Area
from finescale.study.inputs.covariates import covariates

Names = tuple[str, ...]


@dataclass(frozen=True)
class CovariateComparison:
    """One set's left-out error, and by how much it exceeds another's, with the paired 90% interval."""

    error: float
    excess: Score

    @property
    def verdict(self) -> str:
        """One of better, worse, same and can't tell."""
        if max(abs(self.excess.lower), abs(self.excess.upper)) <= 1e-6 * self.error:
            return "same"
        if self.excess.lower > 0:
            return "worse"
        return "better" if self.excess.upper < 0 else "can't tell"


def _climate(area: Area) -> Stage[left_out.BlockedClimate | None]:
    return Stage(left_out.blocked_climate, area.training, relative=area.study.quantity.intermittent)


def _errors(area: Area, names: Names) -> np.ndarray:
    with collecting():  # what is said of covariates that the study doesn't use would only mislead
        return evaluate(Stage(left_out.left_out_errors, _climate(area), covariates(area.study, area.cells, names)))


def can_leave_out(area: Area) -> bool:
    """Whether the area has enough cells with positions for the other functions here."""
    return evaluate(_climate(area)) is not None


def left_out_error(area: Area, names: Names) -> Score:
    """The root mean square error of left-out cells' seasonal means, with its 90% interval."""
    return left_out.with_interval(_errors(area, names))


def compare_covariates(area: Area, names: Names, others: Names) -> CovariateComparison:
    """The covariates `names` against `others`, on the same resampled blocks and years."""
    own = _errors(area, names)
    return CovariateComparison(float(own[0]), left_out.with_interval(own - _errors(area, others)))


def covariate_changes(area: Area) -> dict[str, CovariateComparison]:
    """For each covariate that the data have, the study's set with it dropped or added, against that set as it is."""
    study, chosen = area.study, area.study.options.covariates
    offered = tuple(dict.fromkeys([*chosen, *BUILT_IN_COVARIATES, *study.observations.rasters]))
    with collecting():
        available = evaluate(covariates(study, area.cells, offered))
    changed = {
        name: tuple(other for other in chosen if other != name) if name in chosen else (*chosen, name)
        for name in available
    }
    return {name: compare_covariates(area, names, chosen) for name, names in changed.items()}
