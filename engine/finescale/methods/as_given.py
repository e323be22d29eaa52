"""A climate model on the fine cells with nothing corrected: the way to compare with someone else's downscaling."""

from finescale.common.stages import Stage
from finescale.data.quantities import VARIABLES
from finescale.methods.base import Case, Fitted, Fixed, Method
from finescale.methods.correction.cellwise import CorrectionInputs, at_fine_scale


def as_given(data: CorrectionInputs) -> Fixed:
    """Each fine cell takes the target years of the model cell that it overlaps most."""
    return Fixed(data.corrected(lambda month: month.future))


def _fit(case: Case) -> Stage[Fitted]:
    return Stage(as_given, at_fine_scale(case))


METHODS = (
    Method(
        name="as-given",
        title="Model as given",
        family="Baseline",
        variables=VARIABLES,
        fit=_fit,
        citation="No source",
        summary="The model's own values on the fine cells, with nothing corrected.",
    ),
)
