"""The training years as the prediction: the score that any method has to beat."""

from finescale.common.stages import Stage
from finescale.data.quantities import VARIABLES
from finescale.methods.base import Case, Fitted, Fixed, Method


def _fit(case: Case) -> Stage[Fitted]:
    """All of the training days, under their own dates."""
    return Stage(Fixed, case.observed)


METHODS = (
    Method(
        "climatology",
        "Training years",
        "Baseline",
        VARIABLES,
        _fit,
        "Yuan et al. (2021)",
        needs="observations",
        dated=False,
        summary="The observations of the training years, as they are.",
    ),
)
