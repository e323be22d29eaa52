"""The Fit tab: each stage of the generator beside the training data that it was fitted to."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from finescale.common.stages import Stage
from finescale.data.areas import holders
from finescale.data.days import MONTH_NAMES
from finescale.data.grid import Grid
from finescale.data.plane import cell_outlines
from finescale.evaluation import fit_checks, marginal
from finescale.evaluation.fit_checks import covered
from finescale.methods.precipitation import fitting as rain_fitting
from finescale.methods.temperature import fitting as temperature_fitting
from finescale.stats.seasons import MID_MONTH
from finescale.study import sources
from finescale.study.cache import evaluate
from finescale.study.trial import Trial
from finescale_dashboard.plots import maps, style
from finescale_dashboard.plots.cards import Card, Table
from finescale_dashboard.plots.charts import Band, Bars, Chart, Dots, Line, Mark, diagonal
from finescale_dashboard.plots.equations import equations
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.style import DAY_TICKS, DAYS, Series
from finescale_dashboard.view import View
from finescale_dashboard.views.tabs.base import SEASON, Tab

DATA, FITTED = Series("Training data", style.OBSERVED), Series("Fitted", style.SIMULATED)


def generator_of(view: View, trial: Trial) -> Trial:
    """The trial itself if it is a generator, else the stationary one with the same settings."""
    if trial.method.family == "Generators":
        return trial
    return view.trial("wg-stationary" if view.rain else "xstar", area=trial.area)


class Fits:
    """The chains of the generator in focus and of the pinned ones."""

    def __init__(self, view: View) -> None:
        self.view, self.fitting = view, rain_fitting if view.rain else temperature_fitting
        trials = [(FITTED, view.subject), *((pin.series, pin.trial) for pin in view.pinned if pin.trial)]
        self._cases = [(series, generator_of(view, trial).whole_case) for series, trial in trials]
        self.case = self._cases[0][1]
        self.chain: Any = self.fitting.chain(self.case)
        self.days = evaluate(self.case.observed.pick("days"))

    def __iter__(self) -> Iterator[tuple[Series, Stage[Any], Any]]:
        """Each one's look, training field and chain."""
        return ((series, case.observed, self.fitting.chain(case)) for series, case in self._cases)


def _cycles(fits: Fits) -> list[Card]:
    if fits.view.rain:
        found = [
            (series, Stage(fit_checks.rain_cycles, field, chain.occurrence, chain.amount))
            for series, field, chain in fits
        ]
        words = ("Chance of rain", "Share of wet days"), ("Amount on wet days", "Mean (mm/day)")
    else:
        found = [(series, Stage(fit_checks.temperature_cycles, field, chain.moments)) for series, field, chain in fits]
        words = ("Seasonal mean", "Mean (°C)"), ("Seasonal spread", "Standard deviation (°C)")
    cards = []
    for part, (title, axis) in enumerate(words):
        marks: list[Mark] = [Dots(replace(DATA, faint=True), DAYS, evaluate(found[0][1])[part].observed, 3.5)]
        marks += [Line(series, DAYS, evaluate(cycles)[part].fitted, 2.5) for series, cycles in found]
        cards.append(
            Card(
                f"cycle-{part}",
                title,
                Chart(marks, "Month", axis, DAY_TICKS),
                "More harmonics let the line follow more bends.",
            )
        )
    return cards


def _maps(fits: Fits) -> list[Card]:
    view, field, chain = fits.view, fits.case.observed, fits.chain
    days, mean = field.pick("days"), view.statistic(field, "mean", fits.days.months)
    if view.rain:
        fitted = evaluate(Stage(fit_checks.fitted_wet_mean, days, chain.occurrence, chain.amount))
        miss = marginal.bias(fitted, view.statistic(field, "wet_mean", fits.days.months), relative=True)
        scale = Scale.over([miss], maps.WETTER, "%", centred=True, least=4)
    else:
        miss = marginal.bias(evaluate(Stage(fit_checks.fitted_mean, days, chain.moments)), mean, relative=False)
        scale = Scale.over([miss], maps.WARMER, "°C", centred=True, least=0.4)
    what = "wet-day mean" if view.rain else "mean"
    cards = [
        Card(
            "misfit",
            f"Fitted less observed {what}",
            view.map(field, miss, scale),
            "A pattern here is something that the covariates miss.",
        ),
        Card(
            "climate",
            "Observed mean",
            view.map(field, mean, Scale.over([mean], maps.RAIN if view.rain else maps.TEMPERATURE, view.unit)),
            "Over the training years.",
        ),
    ]
    metres = evaluate(sources.elevation(view.study, view.area.cells))
    if metres is None:
        return cards
    plot, model = (
        view.map(field, metres, Scale.over([metres], maps.TERRAIN, "m")),
        view.trial("raw").model if view.area.models else None,
    )
    if model and isinstance(grid := evaluate(view.area.models[model]).layout, Grid) and plot.cells.grid:
        plot = replace(plot, mesh=cell_outlines(holders(plot.cells, grid)))
    return [
        *cards,
        Card("area", "The downscaling area", plot, "Elevation, the catchment and the climate model's cells."),
    ]


def _marginal(fits: Fits) -> list[Card]:
    day, boxes = fit_checks.residual_boxes(evaluate(fits.chain.residuals).areal, fits.days)
    marks: list[Mark] = [
        Bars(replace(DATA, faint=True), day, boxes[0], boxes[4]),
        Bars(replace(DATA, faint=True), day, boxes[1], boxes[3], 7),
    ]
    scales: list[Mark] = []
    for series, _, chain in fits:
        fitted = evaluate(chain.marginal)
        marks += [Line(series, DAYS, level, 1.6) for level in fit_checks.marginal_quantiles(fitted, fits.days)[::2]]
        looks = [
            Series("Mode", style.MUTED),
            Series("Cold side", style.SIMULATED),
            Series("Warm side", style.SIMULATED, dashed=True),
        ]
        looks = looks if series is FITTED else [series] * 3
        scales += [
            Line(look, DAYS, covered(values, fits.days)) for look, values in zip(looks, fitted.at(DAYS), strict=True)
        ]
    return [
        Card(
            "residuals",
            "The area's residual η",
            Chart(marks, "Month", "Standard deviations", DAY_TICKS),
            "Boxes hold half the days; whiskers and outer lines 98%.",
        ),
        Card(
            "marginal",
            "Its marginal",
            Chart(scales, "Month", "Standard deviations", DAY_TICKS),
            "Where the two scales differ, that side has the longer tail.",
        ),
    ]


def _arma(fits: Fits) -> list[Card]:
    lags, chosen = np.arange(1, 21), evaluate(fits.chain.arma)
    seen = evaluate(Stage(fit_checks.score_autocorrelation, fits.chain.scores, fits.case.observed.pick("days")))
    marks: list[Mark] = [Dots(DATA, lags, seen[lags], 5)]
    for series, _, chain in fits:
        arma = evaluate(chain.arma)
        marks.append(
            Line(
                series.variant(f"ARMA{arma.order}") if series is FITTED else series,
                lags,
                arma.autocorrelation(20)[lags],
            )
        )
    orders = evaluate(fits.chain.orders)
    best = min(fit.aic for fit in orders.values())
    table = Table(
        ["", *(f"q = {q}" for q in range(4))],
        [[f"p = {p}", *(f"{orders[p, q].aic - best:,.1f}" for q in range(4))] for p in range(4)],
        frozenset({(chosen.order[0], chosen.order[1] + 1)}),
    )
    return [
        Card(
            "arma",
            "Memory of the areal mean",
            Chart(marks, "Lag (days)", "Correlation"),
            "The line should pass through the dots.",
        ),
        Card(
            "orders",
            "AIC of each ARMA order",
            table,
            f"Above the lowest, {best:,.0f}. Under 2 is as good; the order in use is bold.",
        ),
    ]


def _rain(fits: Fits) -> list[Card]:
    quantiles: list[Mark] = []
    memory: list[Mark] = [Dots(DATA, MID_MONTH, evaluate(fits.chain.persistence).monthly)]
    for series, field, chain in fits:
        seen, fitted = evaluate(Stage(fit_checks.amount_quantiles, field, chain.amount, chain.distribution))
        quantiles += (
            [diagonal(seen), Dots(series, seen, fitted, 5)] if series is FITTED else [Line(series, seen, fitted)]
        )
        memory.append(Line(series, DAYS, covered(evaluate(chain.persistence).daily, fits.days)))
    return [
        Card(
            "amounts",
            "Spread of amounts",
            Chart(quantiles, "Observed amount / mean", "Fitted amount / mean"),
            "Dots under the diagonal mean too light a tail.",
        ),
        Card(
            "persistence",
            "Persistence ρ",
            Chart(memory, "Month", "Lag-1 correlation", DAY_TICKS),
            "Of the latent field: by month, then smoothed.",
        ),
    ]


def _space(fits: Fits) -> list[Card]:
    if (own := evaluate(fits.chain.space)) is None:
        return []
    view, unit = fits.view, "Share of the variance" if fits.view.rain else "Variance (units of σ²)"
    distance, semivariance, _ = own.empirical.curve(np.array(view.months) - 1)
    if len(distance) == 0:
        return []

    def shown(values: np.ndarray) -> np.ndarray:
        return 1 - values if view.rain else values

    curves: list[Mark] = [Dots(DATA, distance, shown(semivariance), 5)]
    sills: list[Mark] = [
        Dots(DATA.variant("By month"), MID_MONTH, values, 4) for values in (own.monthly.sill, own.monthly.nugget)
    ]
    ranges: list[Mark] = [Dots(DATA.variant("By month"), MID_MONTH, own.monthly.range, 4)]
    for series, _, chain in fits:
        fit = evaluate(chain.space)
        lags, (low, mean, high) = fit_checks.fitted_curves(fit, view.months, distance.max() * 1.03)
        curves += [
            Line(series, lags, shown(mean)),
            *([Band(series, lags, shown(low), shown(high))] if series is FITTED else []),
        ]
        looks = (
            (series.variant("Partial sill"), series.variant("Nugget", dashed=True))
            if series is FITTED
            else (series, series.variant(dashed=True))
        )
        sills += [
            Line(look, DAYS, covered(values, fits.days))
            for look, values in zip(looks, (fit.daily.sill, fit.daily.nugget), strict=True)
        ]
        ranges.append(Line(series, DAYS, covered(fit.daily.range, fits.days)))
    title, axis = (
        ("Latent correlation", "Correlation")
        if view.rain
        else ("Semivariogram of the field ν", "Semivariance (units of σ²)")
    )
    shape = own.daily.shape
    direction = (
        f" It is {shape.ratio:.1f} times as long towards {(90 - np.degrees(shape.angle)) % 180:.0f}° as across."
        * (shape.ratio != 1)
    )
    return [
        Card(
            "variogram-fit",
            title,
            Chart(curves, "Distance (km)", axis, x_limits=(0, None)),
            "The band spans the days of the chosen months.",
        ),
        Card(
            "sill",
            "Nugget and sill",
            Chart(sills, "Month", unit, DAY_TICKS, y_limits=(0, None)),
            "Fitted month by month, then smoothed.",
        ),
        Card(
            "range",
            "Range",
            Chart(ranges, "Month", "Range (km)", DAY_TICKS, y_limits=(0, None)),
            f"How far likeness reaches.{direction}",
        ),
    ]


def _numbers(fits: Fits) -> list[Card]:
    rows, space, month = evaluate(fits.fitting.parameters(fits.case)), evaluate(fits.chain.space), fits.view.months[0]
    components = (
        {"occurrence": "Occurrence", "amount": "Amount"} if fits.view.rain else {"mean": "Mean", "log_sd": "Log spread"}
    )
    found = {(row.component, row.term): row for row in rows if row.component in components}

    def cells(component: str, term: str) -> list[float]:
        row = found.get((component, term))
        return [row.value, row.standard_error] if row else [np.nan, np.nan]

    terms = dict.fromkeys(term for _, term in found)
    table = Table(
        ["Term", *(name for title in components.values() for name in (title, "±"))],
        [[term, *(value for component in components for value in cells(component, term))] for term in terms],
    )
    written = equations(
        rows, fits.case.options, space and space.daily, int(MID_MONTH[month - 1]) - 1, MONTH_NAMES[month - 1]
    )
    return [
        Card("equations", "The model in equations", written, span=3),
        Card(
            "coefficients",
            "Coefficients",
            table,
            "Per degree, km of height and decade. ± is a standard error clustered by year.",
            3,
        ),
    ]


def cards(view: View) -> list[Card]:
    fits = Fits(view)
    cycles, places, space = _cycles(fits), _maps(fits) if view.mappable else [], _space(fits)
    time = _rain(fits) if view.rain else [*_arma(fits), *_marginal(fits)]
    # What the three main controls change comes first, so that it is in sight on a projector.
    return [
        *(places[:1] or cycles[:1]),
        *space[:1],
        time[0],
        *(cycles if places else cycles[1:]),
        *time[1:],
        *space[1:],
        *places[1:],
        *_numbers(fits),
    ]


TAB = Tab("fit", "Fit", cards, (SEASON,))
