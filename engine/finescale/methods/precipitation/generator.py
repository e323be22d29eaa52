"""The precipitation generators WGs, WG.1 and WG.2 (Yuan et al. 2021, section 3.4)."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from finescale.common.blocks import constant_runs, map_blocks, slices
from finescale.common.lazy import lazy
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
from finescale.methods.precipitation.fitting import Part
from finescale.methods.precipitation.latent_field import LARGEST_PERSISTENCE, LatentField, LatentSeries
from finescale.methods.precipitation.occurrence_field import Persistence
from finescale.methods.precipitation.options import RainOptions
from finescale.methods.precipitation.signal import LinkChange
from finescale.methods.space import FieldSampler, field_sampler
from finescale.stats.amounts import Amounts
from finescale.stats.local_amounts import LocalAmounts, quantile_table
from finescale.stats.mixing import mixed_rain
from finescale.stats.rain_regression import RainGlmFit
from finescale.stats.regression import LinearPredictor
from finescale.stats.seasons import season_of


@dataclass(frozen=True, eq=False)
class RainGenerator:
    """A fitted generator of daily precipitation, in which a latent Gaussian field decides where and how much.

    `occurrence` is the probit of the chance of a wet day, and `amount` the log of its mean in mm. `space`,
    `persistence`, the two shares and `cell_persistence` describe the field, as in `LatentField`.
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
    local_amounts: LocalAmounts | None = None
    slow_share: np.ndarray | None = None
    cell_persistence: np.ndarray | None = None
    amount_field: LatentField | None = None
    """A second field, which has a say in the amounts."""
    coupling: np.ndarray | None = None
    """For each season, the weight that the first field keeps in them: see `mixed_rain`."""

    @property
    def occurrence_field(self) -> LatentField:
        return LatentField(self.space, self.persistence, self.yearly_share, self.slow_share, self.cell_persistence)

    @lazy
    def _quantiles(self) -> np.ndarray:
        return quantile_table(self.distribution, self.local_amounts, len(self.space.cells))

    def simulate(self, seed: Seed) -> Field:
        """One realization of the target days, (day, cell) in mm/day."""
        days, cells = self.days, self.space.cells
        fields = [field for field in (self.occurrence_field, self.amount_field) if field]
        for field in fields:
            field.space.prepared()
        series, values = [LatentSeries(field, days) for field in fields], allocate(len(days), len(cells))

        def draw(rows: slice) -> list[np.ndarray]:
            rng = seeded_rng(seed, int(days.year[rows.start]))
            return [field.draw(days.day_of_year[rows], rng, tabulated=len(fields) > 1) for field in fields]

        with activity("Simulating"):
            for year, drawn in zip(days.year_blocks, map_blocks(draw, days.year_blocks), strict=True):
                first, *second = (one.next_year(year, noise) for one, noise in zip(series, drawn, strict=True))
                for part in slices(len(first), len(cells)):
                    rows = slice(year.start + part.start, year.start + part.stop)
                    values[rows] = self.to_rain(first[part], days, rows, second[0][part] if second else None)
        return Field("precipitation", values, days, cells)

    def to_rain(self, latent: np.ndarray, days: Days, rows: slice, second: np.ndarray | None = None) -> np.ndarray:
        """Turn a (day, cell) standard normal field on some rows of `days` into mm/day.

        `second` is the amount field. Without it the first decides alone, which gives each cell the same distribution.
        """
        occurrence, log_mean = self.occurrence.at(days, rows), self.amount.at(days, rows)
        np.minimum(log_mean, np.float32(np.log(self.largest_mean)), out=log_mean)
        if self.change is not None:
            occurrence += self.change.shift(days[rows])
        if self.coupling is None and self.local_amounts is None:
            rain = self.distribution.rain(latent, occurrence, log_mean, TRACE)
        else:
            rain = self._tabulated_rain(latent, second, occurrence, log_mean, season_of(days.month[rows]))
        return rain if self.change is None else self.change.rescaled(rain, days[rows])

    def _tabulated_rain(
        self, latent: np.ndarray, second: np.ndarray | None, occurrence: np.ndarray, log_mean: np.ndarray,
        seasons: np.ndarray,
    ) -> np.ndarray:  # fmt: skip
        """Rain from each season's table of quantiles, written over `log_mean`."""
        least = max(self.local_amounts.least, TRACE) if self.local_amounts else TRACE
        for run in constant_runs(seasons):
            season = seasons[run.start]
            coupling = None if second is None or self.coupling is None else float(self.coupling[season])
            log_mean[run] = mixed_rain(
                latent[run], (latent if second is None else second)[run], occurrence[run], log_mean[run],
                coupling=coupling, quantiles=self._quantiles[season], least=least,
            )  # fmt: skip
        return log_mean

    def draw_days(self, days: Days, normals: Normals) -> Field:
        """A draw from each cell's distribution on each of these days: see `WeatherGenerator`."""
        latent = np.repeat(normals()[:, None].astype(np.float32), len(self.space.cells), axis=1)
        return Field("precipitation", self.to_rain(latent, days, slice(None)), days, self.space.cells)

    def at_cells(self, chosen: Cells) -> "RainGenerator":
        """The same generator on some of its cells. Every array that runs over cells has to be cut here."""
        kept = np.isin(self.space.cells.index, chosen.index)
        field = self.occurrence_field.at_cells(kept)
        return replace(
            self,
            space=field.space,
            occurrence=self.occurrence.at_cells(kept),
            amount=self.amount.at_cells(kept),
            local_amounts=self.local_amounts and self.local_amounts.at_cells(kept),
            cell_persistence=field.cell_persistence,
            amount_field=self.amount_field and self.amount_field.at_cells(kept),
            change=self.change and self.change.at_cells(kept),
        )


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
    refined = {}
    if stages.refinements:
        refined = {
            name: stages.refinements.pick(name)
            for name in ("slow_share", "cell_persistence", "amount_field", "coupling")
        }
    return Stage(
        RainGenerator, space, *predictors, distribution, persistence, stages.yearly_share, stages.largest, case.target,
        local_amounts=stages.local_amounts, **refined,
    )  # fmt: skip


def _parameters_at_both_scales(case: Case) -> Stage[list[Parameter]]:
    if change_stages.takes_path(case):
        return Stage(joined, fitting.parameters(case), change_stages.change_parameters(case))
    return Stage(joined, fitting.parameters(case), Stage(signal.change_rows, signal.model_signal(case).changes))


_OPTIONS = (
    "preset", "covariates", "harmonics", "trend", "climate", "amount_surface", "amount_distribution",
    "latent_correlation", "yearly_variability", "variogram", "nugget", "anisotropy", "close_pairs",
    "extrapolate_trend",
    *RainOptions.model_fields,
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
