"""The precipitation generators WGs, WG.1 and WG.2 (Yuan et al. 2021, section 3.4)."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from finescale.common.blocks import each_block, map_blocks
from finescale.common.notices import notify
from finescale.common.progress import activity
from finescale.common.stages import Stage
from finescale.common.storage import allocate
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.field import TRACE, Field
from finescale.methods.base import Case, Fitted, Method, Normals, Parameter, Seed, joined, seeded_rng
from finescale.methods.change import stages as change_stages
from finescale.methods.change.rain import ImposedRain
from finescale.methods.precipitation import fitting, signal
from finescale.methods.precipitation.fitting import LARGEST_PERSISTENCE, Part, Persistence
from finescale.methods.precipitation.signal import LinkChange
from finescale.methods.space import FieldSampler, field_sampler
from finescale.stats.amounts import Amounts
from finescale.stats.chains import apply_ar1
from finescale.stats.rain_regression import RainGlmFit
from finescale.stats.regression import LinearPredictor
from finescale.stats.seasons import day_blocks


@dataclass(frozen=True, eq=False)
class RainGenerator:
    """A fitted generator of daily precipitation, in which one latent Gaussian field decides where and how much.

    `occurrence` is the probit of the chance of a wet day, `amount` the log of its mean in mm, and `persistence` the
    latent field's (365,) lag-1 correlation.
    """

    space: FieldSampler
    occurrence: LinearPredictor
    amount: LinearPredictor
    distribution: Amounts
    persistence: np.ndarray
    yearly_share: float
    largest_mean: float
    """The wettest day observed. It caps the mean amount, which is otherwise unbounded in a season that never rains."""
    days: Days
    change: ImposedRain | None = None
    """The seasonal change. With it, all the rest describes the training years."""

    def simulate(self, seed: Seed) -> Field:
        """One realization of the target days, (day, cell) in mm/day."""
        space, days, share = self.space.prepared(), self.days, self.yearly_share
        values = allocate(len(days), len(space.cells))
        # A field that lasts all year takes its share of the variance and of the persistence, so both totals stay.
        persistence = np.maximum((self.persistence - share) / (1 - share), -LARGEST_PERSISTENCE)

        def draw(rows: slice) -> np.ndarray:
            """The year's days, and after them the field that lasts all year."""
            day = days.day_of_year[rows]
            return space.draw(np.append(day, day[len(day) // 2]), seeded_rng(seed, int(days.year[rows.start])))

        def finish(rows: slice) -> None:
            values[rows] = self.to_rain(values[rows], days, rows)

        with activity("Simulating"):
            previous = None
            for rows, drawn in zip(days.year_blocks, map_blocks(draw, days.year_blocks), strict=True):
                latent = drawn[:-1]
                apply_ar1(latent, persistence[days.day_of_year[rows] - 1], days.follows[rows], previous)
                previous = latent[-1].copy()
                if share:
                    latent *= (1 - share) ** 0.5
                    latent += share**0.5 * drawn[-1]
                values[rows] = latent
            each_block(finish, day_blocks(days, len(space.cells)))
        return Field("precipitation", values, days, space.cells)

    def to_rain(self, latent: np.ndarray, days: Days, rows: slice) -> np.ndarray:
        """Turn a (day, cell) standard normal field on some rows of `days` into mm/day."""
        log_mean = np.minimum(self.amount.at(days, rows), np.float32(np.log(self.largest_mean)))
        occurrence = self.occurrence.at(days, rows)
        if self.change is not None:
            occurrence += self.change.shift(days[rows])
        rain = self.distribution.rain(latent, occurrence, log_mean, TRACE)
        return rain if self.change is None else self.change.rescaled(rain, days[rows])

    def draw_days(self, days: Days, normals: Normals) -> Field:
        """A draw from each cell's distribution on each of these days: see `WeatherGenerator`."""
        latent = np.repeat(normals()[:, None].astype(np.float32), len(self.space.cells), axis=1)
        return Field("precipitation", self.to_rain(latent, days, slice(None)), days, self.space.cells)

    def at_cells(self, chosen: Cells) -> "RainGenerator":
        """The same generator on some of its cells. Every array that runs over cells has to be cut here."""
        kept = np.isin(self.space.cells.index, chosen.index)
        occurrence, amount = self.occurrence.at_cells(kept), self.amount.at_cells(kept)
        change = self.change and self.change.at_cells(kept)
        return replace(self, space=self.space.at_cells(kept), occurrence=occurrence, amount=amount, change=change)


def _projected(
    part: Part,
    fit: RainGlmFit,
    training: Days,
    target: Days,
    change: LinkChange | None,
    parent_model_cell: np.ndarray | None,
    *,
    taken: tuple[str, ...],
    extrapolate: bool,
) -> LinearPredictor:
    """Carry the regression of occurrence or amount to the target years (Yuan et al. 2021, section 3.3).

    `taken` says which of "level", "season" and "trend" change as in the climate model.
    """
    fitted = fit.predictor
    level = fitted.level(training)
    own = fitted if extrapolate else replace(fitted, trend=0.0).with_level(level, target)
    if "level" not in taken:
        level = own.level(target)
        _note_far_trend(part, own, training, target)
    if change is None:
        return own
    by_cell, trend = own.by_cell.copy(), own.trend
    if "level" in taken:
        level = level + change.level[parent_model_cell]
    if "season" in taken:
        by_cell[1 : 1 + len(change.season.kept)] += change.season.kept[:, None]
    if "trend" in taken:
        trend += float((change.trend if extrapolate else change.future_trend).kept.sum())
    return LinearPredictor(by_cell, trend, target.period[0]).with_level(level, target)


def _note_far_trend(part: Part, predictor: LinearPredictor, training: Days, target: Days) -> None:
    """Give a notice if a trend is extrapolated further than the training years are long."""
    (first, last), (start, end) = training.period, target.period
    if predictor.trend and max(end - last, first - start) > last - first + 1:
        what, value = ("wet share", ndtr) if part == "occurrence" else ("mean wet-day amount", np.exp)
        before, after = (value(predictor.level(days)).mean() for days in (training, target))
        notify(
            "extrapolate_trend",
            f"The trend of {first}–{last} is carried far past those years, taking the {what} from {before:.2f} to "
            f"{after:.2f} in {start}–{end}. Set extrapolate_trend = false unless that is meant.",
        )


def _reshaped(distribution: Amounts, past: Amounts, future: Amounts) -> Amounts:
    return distribution.reshaped(future.shape / past.shape)


def shifted_persistence(own: Persistence, past: Persistence, future: Persistence) -> np.ndarray:
    """The observed lag-1 correlation plus the climate model's change in it; shape (365,)."""
    return np.clip(own.daily + future.daily - past.daily, -LARGEST_PERSISTENCE, LARGEST_PERSISTENCE)


def fit(case: Case, *, parts: tuple[Part, ...] = ()) -> Stage[Fitted]:
    """The stage of a fitted precipitation generator. `parts` is what may change with the climate model."""
    if not parts:
        return _fit_with_regressions(case, parts)
    if not change_stages.takes_path(case):
        return _fit_with_regressions(replace(case, target=change_stages.regression_target(case)), parts)
    steady = replace(case, options=case.options.model_copy(update={"extrapolate_trend": False}))
    unchanged = _fit_with_regressions(steady, ())
    change = change_stages.imposed_rain(case, unchanged, occurrence="occurrence" in parts)
    return Stage(replace, unchanged, change=change)


def _fit_with_regressions(case: Case, parts: tuple[Part, ...]) -> Stage[Fitted]:
    """The generator with the papers' change in `parts`, of which the option `signal` says how much is taken."""
    stages, options = fitting.fit_stages(case), case.options
    model_signal = signal.model_signal(case) if parts else None

    def projected(part: Part, link: Stage[RainGlmFit]) -> Stage[LinearPredictor]:
        terms = ("level", "season", "trend") if part in parts else ()
        taken = tuple(term for term in terms if f"{part}-{term}" in options.signal)
        change, parents = None, None
        if model_signal and case.scale and taken:
            change, parents = model_signal.changes[part], case.scale.parent_model_cell
        inputs = part, link, case.training, case.target, change, parents
        return Stage(_projected, *inputs, taken=taken, extrapolate=options.extrapolate_trend)

    predictors = projected("occurrence", stages.occurrence), projected("amount", stages.amount)
    distribution, persistence = stages.distribution, stages.persistence.pick("daily")
    if model_signal and "shape" in options.signal:
        distribution = Stage(_reshaped, distribution, *model_signal.shapes)
    if model_signal and "persistence" in options.signal:
        persistence = Stage(shifted_persistence, stages.persistence, *model_signal.persistence)
    space = Stage(field_sampler, case.observed.pick("cells"), stages.space)
    return Stage(
        RainGenerator, space, *predictors, distribution, persistence, stages.yearly_share, stages.largest, case.target
    )


def _parameters_at_both_scales(case: Case) -> Stage[list[Parameter]]:
    if change_stages.takes_path(case):
        return Stage(joined, fitting.parameters(case), change_stages.change_parameters(case))
    return Stage(joined, fitting.parameters(case), Stage(signal.change_rows, signal.model_signal(case).changes))


_OPTIONS = (
    "preset", "covariates", "harmonics", "trend", "climate", "amount_surface", "amount_distribution",
    "latent_correlation", "yearly_variability", "variogram", "nugget", "anisotropy", "extrapolate_trend",
)  # fmt: skip
_entry = partial(
    Method,
    family="Generators",
    variables=("precipitation",),
    citation="Yuan et al. (2021)",
    random=True,
    size=fitting.size,
)
_with_model = partial(
    _entry,
    options=(*_OPTIONS, "model_change", "change_parts", "signal", "significance"),
    parameters=_parameters_at_both_scales,
    takes_what_if=True,
)
METHODS = (
    _entry(
        "wg-stationary",
        "WG stationary",
        fit=fit,
        needs="observations",
        options=_OPTIONS,
        parameters=fitting.parameters,
        summary="Random rain in the climate of the training years.",
    ),
    _with_model(
        "wg-amount",
        "WG amount",
        fit=partial(fit, parts=("amount",)),
        summary="Random rain, with the model's change in amounts.",
    ),
    _with_model(
        "wg-full",
        "WG full",
        fit=partial(fit, parts=fitting.PARTS),
        summary="Random rain, with the model's change in amounts and wet days.",
    ),
)
