"""The stages that give the precipitation generator its memory and extremes, beyond the model of Yuan et al. (2021)."""

from dataclasses import dataclass

import numpy as np

from finescale.common.progress import activity
from finescale.common.stages import Stage
from finescale.data.cells import Cells
from finescale.data.field import Field
from finescale.methods.base import Parameter
from finescale.methods.options import Options
from finescale.methods.precipitation import memory
from finescale.methods.precipitation.amount_field import AmountFieldFit, fit_amount_field
from finescale.methods.precipitation.latent_field import LatentField
from finescale.methods.precipitation.memory import SEASON_OF_DAY, Memory
from finescale.methods.precipitation.sample import RainSample
from finescale.methods.space import FieldSampler
from finescale.stats.local_amounts import LocalAmounts, fit_local_amounts
from finescale.stats.rain_regression import RainGlmFit
from finescale.stats.seasons import SEASONS
from finescale.stats.variogram_fit import VariogramFit


def local_amounts(field: Field, amount: RainGlmFit) -> LocalAmounts:
    """Fit how the distribution of amounts differs between cells and seasons."""
    with activity("Fitting each cell's spread of amounts"):
        return fit_local_amounts(field.values, field.days, amount.predictor)


@dataclass(frozen=True, eq=False)
class Refinements:
    """What the options `slow_variation`, `local_persistence` and `amount_field` add; None where they are off."""

    yearly_share: float
    """This and the next two belong to the occurrence field, and are as in `LatentField`."""
    slow_share: np.ndarray | None
    cell_persistence: np.ndarray | None
    amount_field: LatentField | None
    coupling: np.ndarray | None
    """For each season."""


def _refinements(
    sample: RainSample, cells: Cells, persistence: np.ndarray, amounts: AmountFieldFit | None,
    *, slow: bool, yearly: bool, local: bool,
) -> Refinements:  # fmt: skip
    def slow_share(fitted: Memory) -> np.ndarray | None:
        return fitted.slow_share[SEASON_OF_DAY] if slow else None

    with activity("Fitting the memory"):
        first = memory.occurrence_memory(sample, persistence, slow=slow, yearly=yearly)
        first = memory.within_totals(sample, first, (amounts.coupling, amounts.persistence) if amounts else None)
        own = memory.occurrence_by_cell(sample, persistence) if local else np.zeros(len(sample.cells))
        of_occurrence = (
            first.yearly_share,
            slow_share(first),
            memory.on_all_cells(own, sample, cells) if local else None,
        )
        if amounts is None:
            return Refinements(*of_occurrence, None, None)
        second = memory.amount_memory(sample, first, amounts.coupling, amounts.persistence, slow=slow, yearly=yearly)
        by_cell = None
        if local:
            sampled = memory.amount_by_cell(sample, first, own, amounts.coupling, amounts.persistence)
            by_cell = memory.on_all_cells(sampled, sample, cells)
    space = FieldSampler(cells, amounts.daily_covariance).prepared()
    field = LatentField(
        space, second.persistence[SEASON_OF_DAY], second.yearly_share, slow_share(second), by_cell, amounts.centring
    )
    return Refinements(*of_occurrence, field, amounts.coupling)


def refinements_of(
    options: Options, sample: Stage[RainSample], cells: Stage[Cells], persistence: Stage[np.ndarray],
    space: Stage[VariogramFit | None],
) -> Stage[Refinements] | None:  # fmt: skip
    """The stage that fits what the options ask for, given the occurrence field's dependence, or None."""
    if not (options.amount_field or options.slow_variation or options.local_persistence):
        return None
    amounts = None
    if options.amount_field:
        amounts = Stage(fit_amount_field, sample, cells, persistence, space, nugget=options.nugget)
    return Stage(
        _refinements, sample, cells, persistence, amounts,
        slow=options.slow_variation, yearly=options.yearly_variability, local=options.local_persistence,
    )  # fmt: skip


def refinement_rows(refinements: Refinements | None, months: tuple[int, ...]) -> list[Parameter]:
    """The rows of parameters.csv, for the seasons that have any of these months."""
    if refinements is None:
        return []
    day_in = {SEASONS[month % 12 // 3]: 30 * month - 15 for month in months}

    def seasonal(component: str, **terms: np.ndarray | None) -> list[Parameter]:
        return [
            Parameter(component, f"{term}_{season}", float(daily[day]))
            for term, daily in terms.items()
            if daily is not None
            for season, day in day_in.items()
        ]

    rows = seasonal("slow", variance_share=refinements.slow_share)
    if (field := refinements.amount_field) and refinements.coupling is not None:
        rows += seasonal(
            "amount_field",
            coupling=refinements.coupling[SEASON_OF_DAY],
            rho=field.persistence,
            slow_share=field.slow_share,
        )
        rows.append(Parameter("amount_field", "yearly_share", field.yearly_share))
        rows.append(Parameter("amount_field", "centring", field.centring))
        if covariance := field.space.covariance:
            rows += seasonal("amount_field", nugget=covariance.nugget, range_km=covariance.range)
            if covariance.shape.family == "matern":
                rows.append(Parameter("amount_field", "smoothness", covariance.shape.smoothness))
    return rows
