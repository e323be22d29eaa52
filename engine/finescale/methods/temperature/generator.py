"""The temperature generators Xstar, XstarTrend and XstarTrendVar (Yuan et al. 2019, section 2c)."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from finescale.common.lazy import lazy
from finescale.common.progress import activity
from finescale.common.stages import Stage
from finescale.common.storage import allocate
from finescale.data.cells import Cells
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.methods.base import Case, Fitted, Method, Normals, Parameter, Seed, joined
from finescale.methods.change import stages as change_stages
from finescale.methods.change.warming import ImposedWarming
from finescale.methods.space import FieldSampler, field_sampler
from finescale.methods.temperature import fitting, model_scale, refining
from finescale.methods.temperature.model_scale import TemperatureSignal
from finescale.methods.temperature.weather import ResidualSampler
from finescale.stats.arma import Arma
from finescale.stats.moments import MomentFit, Moments
from finescale.stats.residuals import Decomposition
from finescale.stats.split_normal import SplitNormal


@dataclass(frozen=True, eq=False)
class TemperatureGenerator:
    """A fitted generator of daily temperature X = μ + σZ, with μ and σ in `climate` and Z from `weather`."""

    weather: ResidualSampler
    climate: Moments
    days: Days
    spread_ratio: np.ndarray | None = None
    """(365, model cell): the factor on the standard deviation, for XstarTrendVar."""
    parent_model_cell: np.ndarray | None = None
    change: ImposedWarming | None = None
    """The seasonal change. With it, all the rest describes the training years."""

    @lazy
    def _daily_sd(self) -> np.ndarray:
        """(365, cell): σ, which is the same in every year."""
        return self.climate.sd(Days.of_years([0]), slice(None))

    def simulate(self, seed: Seed) -> Field:
        """One realization of the target days, (day, cell) in °C."""
        days, cells = self.days, self.weather.space.prepared().cells
        values = allocate(len(days), len(cells))
        with activity("Simulating"):
            for rows, z in self.weather.residuals(days, seed):
                values[rows] = self.to_temperature(z, days, rows)
        return Field("temperature", values, days, cells)

    def to_temperature(self, z: np.ndarray, days: Days, rows: slice) -> np.ndarray:
        """Turn (day, cell) residuals Z on some rows of `days` into °C, in place."""
        day = days.day_of_year[rows] - 1
        sd = self._daily_sd if np.array_equal(day, np.arange(365)) else self._daily_sd[day]
        z *= sd
        if self.change is not None:
            z += self.change.added(z, sd, days[rows])
        if self.spread_ratio is not None:
            z *= self.spread_ratio[day].take(self.parent_model_cell, axis=1)
        z += self.climate.mean.at(days, rows)
        return z

    def draw_days(self, days: Days, normals: Normals) -> Field:
        """A draw from each cell's distribution on each of these days: see `WeatherGenerator`."""
        values = self.to_temperature(self.weather.draw_days(days, normals), days, slice(None))
        return Field("temperature", values, days, self.weather.space.cells)

    def at_cells(self, chosen: Cells) -> "TemperatureGenerator":
        """The same generator on some of its cells. Every array that runs over cells has to be cut here."""
        kept = np.isin(self.weather.space.cells.index, chosen.index)
        climate = Moments(self.climate.mean.at_cells(kept), self.climate.log_sd.at_cells(kept))
        parents = None if self.parent_model_cell is None else self.parent_model_cell[kept]
        weather, change = self.weather.at_cells(kept), self.change and self.change.at_cells(kept)
        return replace(self, weather=weather, climate=climate, parent_model_cell=parents, change=change)


def _residual_weather(
    space: FieldSampler, residuals: Decomposition, marginal: SplitNormal, yearly_share: float,
    *, centred: bool, persistent: bool,
) -> ResidualSampler:  # fmt: skip
    patterns, persistence = residuals.patterns, residuals.persistence
    if not persistent:
        patterns = replace(patterns, persistence=np.zeros_like(patterns.persistence))
        persistence = np.zeros_like(persistence)
    white_noise = Arma(np.zeros(0), np.zeros(0))
    return ResidualSampler(space, marginal, white_noise, yearly_share, patterns, persistence, centred)


def _stationary(weather: ResidualSampler, fit: MomentFit, training: Days, target: Days) -> TemperatureGenerator:
    """Xstar: the training period's mean, without its trend."""
    mean = replace(fit.moments.mean, trend=0.0).with_level(fit.moments.mean.level(training), target)
    return TemperatureGenerator(weather, replace(fit.moments, mean=mean), target)


def _with_signal(
    stationary: TemperatureGenerator,
    fit: MomentFit,
    signal: TemperatureSignal,
    parent_model_cell: np.ndarray,
    ratio: np.ndarray | None,
    *,
    extrapolate: bool,
) -> TemperatureGenerator:
    """Move the generator's mean by the climate model's change; the seasonal cycle stays.

    With `extrapolate` the trend is the observed one plus the model's change in it (Yuan et al. 2019, eq. A5), and
    otherwise the model's own in the target years.
    """
    mean, days = stationary.climate.mean, stationary.days
    trend = fit.moments.mean.trend + signal.trend_change if extrapolate else signal.future.mean.trend
    moved = replace(mean, trend=trend, first_year=days.period[0]).with_level(
        mean.level(days) + signal.level_change[parent_model_cell], days
    )
    climate = replace(stationary.climate, mean=moved)
    return replace(stationary, climate=climate, spread_ratio=ratio, parent_model_cell=parent_model_cell)


def _with_arma(generator: TemperatureGenerator, arma: Arma) -> TemperatureGenerator:
    return replace(generator, weather=replace(generator.weather, arma=arma))


def fit(case: Case, *, mean: bool = False, variance: bool = False) -> Stage[Fitted]:
    """The stage of a fitted temperature generator. `mean` and `variance` say which changes come from the model."""
    return Stage(_with_arma, fit_without_arma(case, mean=mean, variance=variance), fitting.fit_stages(case).arma)


def fit_without_arma(case: Case, *, mean: bool = False, variance: bool = False) -> Stage[Fitted]:
    """The generator with white noise for its ARMA, which changes no cell's distribution. A new order leaves it be."""
    stages, options = fitting.fit_stages(case), case.options
    space = Stage(field_sampler, case.observed.pick("cells"), stages.space)
    weather = Stage(
        _residual_weather, space, stages.residuals, stages.marginal, stages.yearly_share,
        centred=options.centre_field, persistent=options.field_persistence,
    )  # fmt: skip
    days = case.observed.pick("days")
    if options.seasonal_variability:
        weather = Stage(refining.with_slow_swings, weather, days, stages.residuals, stages.best_arma)
    if stages.overlap is not None:
        weather = Stage(refining.with_net_patterns, weather, stages.overlap)
    if options.site_shapes and options.marginal == "split-normal":
        counts = Stage(refining.histograms, case.observed, stages.moments)
        weather = Stage(refining.with_site_shapes, weather, days, counts)
    regressions = mean and not change_stages.takes_path(case)
    target = change_stages.regression_target(case) if regressions else case.target
    stationary = Stage(_stationary, weather, stages.moments, case.training, target)
    if not mean:
        return stationary
    if not regressions:
        return change_stages.warmed(case, stationary, variance=variance)
    assert case.scale is not None
    signal = model_scale.signal_stage(case)
    ratio = Stage(model_scale.spread_ratio, signal) if variance else None
    change = signal, case.scale.parent_model_cell, ratio
    return Stage(_with_signal, stationary, stages.moments, *change, extrapolate=options.extrapolate_trend)


def _parameters_at_both_scales(case: Case) -> Stage[list[Parameter]]:
    of_change = change_stages.change_parameters if change_stages.takes_path(case) else model_scale.parameters
    return Stage(joined, fitting.parameters(case), of_change(case))


_OPTIONS = (
    "preset", "covariates", "harmonics", "trend", "climate", "marginal", "arma", "yearly_variability",
    "variogram", "nugget", "anisotropy", "centre_field", "field_persistence", "patterns", "site_shapes",
    "seasonal_variability", "thin_days", "net_patterns", "close_pairs",
)  # fmt: skip
_entry = partial(
    Method,
    family="Generators",
    variables=("temperature",),
    citation=model_scale.CITATION,
    random=True,
    size=fitting.size,
)
_with_model = partial(
    _entry,
    options=(*_OPTIONS, "model_change", "change_parts", "extrapolate_trend"),
    parameters=_parameters_at_both_scales,
    takes_what_if=True,
)
METHODS = (
    _entry(
        "xstar",
        "Xstar",
        fit=fit,
        fit_distribution=fit_without_arma,
        needs="observations",
        options=_OPTIONS,
        parameters=fitting.parameters,
        summary="Random weather in the climate of the training years.",
    ),
    _with_model(
        "xstar-trend",
        "XstarTrend",
        fit=partial(fit, mean=True),
        fit_distribution=partial(fit_without_arma, mean=True),
        summary="Random weather, with the model's change in the mean.",
    ),
    _with_model(
        "xstar-trend-var",
        "XstarTrendVar",
        fit=partial(fit, mean=True, variance=True),
        fit_distribution=partial(fit_without_arma, mean=True, variance=True),
        summary="Random weather, with the model's change in mean and spread.",
    ),
)
