"""The change in precipitation between two periods at model scale (Yuan et al. 2021, section 3.3)."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import chdtrc, fdtrc

from finescale.common.notices import notify
from finescale.common.stages import Stage
from finescale.data.days import Days, month_list
from finescale.data.field import WET, Field
from finescale.methods.base import Case, Parameter
from finescale.methods.precipitation import fitting
from finescale.methods.precipitation.fitting import Part, Persistence
from finescale.stats.amounts import Amounts
from finescale.stats.rain_regression import LinkFit, fit_link
from finescale.stats.regression import Design, LinearPredictor, Space, invert
from finescale.stats.seasons import harmonic_names

LEVEL = 0.05
_FEWEST_WET_DAYS = 10


@dataclass(frozen=True, eq=False)
class Term:
    """A change in some coefficients, and the p-value of the joint test that it is zero."""

    change: np.ndarray
    p_value: float

    @property
    def kept(self) -> np.ndarray:
        return self.change * (self.p_value < LEVEL)


@dataclass(frozen=True, eq=False)
class LinkChange:
    """Of occurrence or amount, on the link scale."""

    past: LinearPredictor
    future: LinearPredictor
    level: np.ndarray
    """For each model cell. It is always estimated freely and never tested, so that the mean change is the model's."""
    season: Term
    trend: Term
    future_trend: Term
    """The trend within the later period itself."""


def _tested(change: np.ndarray, covariance: np.ndarray, significance: str, years: int) -> Term:
    if significance == "none" or len(change) == 0:
        return Term(change, 0.0)
    if np.isnan(covariance).any():
        return Term(change, 1.0)
    wald, size = change @ invert(covariance) @ change, len(change)
    if significance == "independent":
        return Term(change, float(chdtrc(size, max(wald, 0))))
    if years <= size:
        return Term(change, 1.0)
    # A covariance from few years is itself uncertain: Hotelling's T², not χ².
    return Term(change, float(fdtrc(size, years - size, max(wald, 0) * (years - size) / (size * (years - 1)))))


def _change(
    part: Part, past: LinkFit, future: LinkFit, field: Field, training: Days, target: Days, *, significance: str
) -> LinkChange:
    design = future.estimate.design
    season, trend = harmonic_names(design.harmonics)[1:], ["trend"] * (design.trend and past.estimate.design.trend)
    years = min(len(np.unique(days.year)) for days in (training, field.days)) - design.trend

    def of(fit: LinkFit, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
        index = [fit.estimate.design.names.index(name) for name in names]
        covariance = fit.clustered_covariance if significance == "years" else fit.naive_covariance
        return fit.estimate.coefficients[index], covariance[np.ix_(index, index)]

    if significance != "years" and target.period[0] == training.period[1] + 1 and len(target.months) == 12:
        # As in the paper: the baseline goes on from where the training period's trend left it. Over part
        # of a year the harmonics would then take up the change in level, so there the fits stay free.
        offset = replace(past.predictor, by_cell=past.predictor.by_cell.copy(), first_year=design.first_year)
        offset.by_cell[0] += past.predictor.trend * past.predictor.decades(np.array(design.first_year))
        steps = Design(
            len(field.cells),
            baseline=Space({}),
            harmonics=design.harmonics,
            trend=design.trend,
            first_year=design.first_year,
        )
        stepped = fit_link(fitting.LINKS[part], field.values, field.days, steps, offset=offset)
        changes = [of(stepped, names) for names in (season, trend)]
    else:
        pairs = [(of(future, names), of(past, names)) for names in (season, trend)]
        changes = [(after[0] - before[0], after[1] + before[1]) for after, before in pairs]
    terms = [_tested(*change, significance, years) for change in (*changes, of(future, trend))]
    return LinkChange(
        past.predictor, future.predictor, future.predictor.level(target) - past.predictor.level(training), *terms
    )


def without_traces(field: Field) -> Field:
    values = field.values[:]
    return replace(field, values=np.where(values < WET, np.float32(0), values))


def _identified_harmonics(fields: list[Field], wanted: int, whose: str) -> int:
    """Where a month hardly ever rains the seasonal terms run off, and their change would be nonsense."""
    for field in fields:
        wet_days = np.bincount(field.days.month[(field.values[:] > 0).any(axis=1)], minlength=13)
        if wanted and (dry := [month for month in field.days.months if wet_days[month] < _FEWEST_WET_DAYS]):
            notify(
                "signal", f"{whose} hardly ever rain in {month_list(dry)}, so no change in the seasons is estimated."
            )
            return 0
    return wanted


def link_stage(case: Case, part: Part, field: Stage[Field], whose: str, harmonics: Stage[int] | int) -> Stage[LinkFit]:
    """The linear fit of any field at model scale, whose traces must already be zero."""
    assert case.scale is not None
    record = Stage(fitting.condensed, field, Stage(fitting.with_enough_rain, field, whose))
    fit = partial(Stage, fitting.fit_part, part, field, record, case.scale.covariates)
    return fit(harmonics=harmonics, trend=case.options.trend, where="at model scale")


@dataclass(frozen=True)
class RainSignal:
    """Stages for every change between two fields at model scale. Pairs are (past, future)."""

    changes: dict[Part, Stage[LinkChange]]
    shapes: tuple[Stage[Amounts], ...]
    persistence: tuple[Stage[Persistence], ...]


def signal(case: Case, past: Stage[Field], future: Stage[Field], whose: str = "The model's data") -> RainSignal:
    options, fields = case.options, [Stage(without_traces, field) for field in (past, future)]
    harmonics = Stage(_identified_harmonics, fields, options.harmonics, whose)
    fits = {part: [link_stage(case, part, field, whose, harmonics) for field in fields] for part in fitting.PARTS}
    training, kind = (
        case.training,
        "gamma-pearson" if options.amount_distribution == "gamma-pearson" else "gamma",
    )
    return RainSignal(
        {
            part: Stage(_change, part, *fits[part], fields[1], training, case.target, significance=options.significance)
            for part in fits
        },
        tuple(
            Stage(fitting.fit_distribution, Stage(fitting.summarize_ratios, field, fit), fit, kind)
            for field, fit in zip(fields, fits["amount"], strict=True)
        ),
        tuple(fitting.persistence_of(field, options) for field in fields),
    )


def model_signal(case: Case) -> RainSignal:
    assert case.scale is not None
    return signal(case, case.scale.model.past, case.scale.model.future)


def change_rows(changes: dict[Part, LinkChange]) -> list[Parameter]:
    rows = []
    for part, change in changes.items():
        terms = {"level": change.level.mean()}
        terms |= dict(zip(harmonic_names(change.past.harmonics)[1:], change.season.change, strict=True))
        terms |= {
            "trend": change.trend.change.sum(),
            "season_p_value": change.season.p_value,
            "trend_p_value": change.trend.p_value,
        }
        rows += [Parameter(f"{part}_change", term, value, of_model=True) for term, value in terms.items()]
    return rows
