"""The cards of the Fit tab on the marginal and on memory."""

from dataclasses import replace

import numpy as np

from finescale.evaluation import fit_checks
from finescale.evaluation.fit_checks import covered
from finescale.stats.seasons import MID_MONTH
from finescale.study.analysis import Stage, evaluate
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Card, Table
from finescale_dashboard.plots.charts import Bars, Chart, Dots, Line, Mark, diagonal
from finescale_dashboard.plots.style import DAY_TICKS, DAYS, Series
from finescale_dashboard.tabs.fits import DATA, FITTED, Fits


def marginal(fits: Fits) -> list[Card]:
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


def arma(fits: Fits) -> list[Card]:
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


def rain(fits: Fits) -> list[Card]:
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
