"""The cards of the Fit tab on the marginal distribution and on memory from day to day."""

from dataclasses import replace

import numpy as np

from finescale.study.analysis.fits import MID_MONTH, RainFit, TemperatureFit, partial_autocorrelation
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Card, Table
from finescale_dashboard.plots.charts import Band, Bars, Chart, Dots, Line, Mark, diagonal
from finescale_dashboard.plots.style import DAY_TICKS, DAYS, GUIDE, Series
from finescale_dashboard.tabs.fits import DATA, FITTED
from finescale_dashboard.tabs.later import later_cards

_LAGS = np.arange(1, 21)
_SPLIT_NORMAL = (
    Series("Mode", style.MUTED),
    Series("Cold side", style.SIMULATED),
    Series("Warm side", style.SIMULATED, dashed=True),
)


def marginal(fits: dict[Series, TemperatureFit]) -> list[Card]:
    """The areal residual through the year, and the split normal distribution that is fitted to it."""
    (day, boxes), faint = fits[FITTED].residual_boxes(), replace(DATA, faint=True)
    residuals: list[Mark] = [Bars(faint, day, boxes[0], boxes[4]), Bars(faint, day, boxes[1], boxes[3], 7)]
    scales: list[Mark] = []
    for series, fit in fits.items():
        residuals += [Line(series, DAYS, level, 1.6) for level in fit.marginal_quantiles()]
        looks = _SPLIT_NORMAL if series is FITTED else (series, series, series)
        scales += [Line(look, DAYS, values) for look, values in zip(looks, fit.marginal_parameters(), strict=True)]
    boxed, fitted = (Chart(marks, "Month", "Standard deviations", DAY_TICKS) for marks in (residuals, scales))
    return [
        Card("residuals", "The area's residual η", boxed, "Boxes hold half the days; whiskers and outer lines 98%."),
        Card("marginal", "Its marginal", fitted, "Where the two scales differ, that side has the longer tail."),
    ]


def arma(fits: dict[Series, TemperatureFit]) -> list[Card]:
    """The areal residual's autocorrelation beside the ARMA model's, and the AIC of every order."""
    order, aic = fits[FITTED].arma_order(), fits[FITTED].aic_by_order()
    marks: list[Mark] = [Dots(DATA, _LAGS, fits[FITTED].autocorrelation(len(_LAGS))[0], 5)]
    for series, fit in fits.items():
        look = series.variant(f"ARMA{order}") if series is FITTED else series
        marks.append(Line(look, _LAGS, fit.autocorrelation(len(_LAGS))[1]))
    chart, best = Chart(marks, "Lag (days)", "Correlation"), min(aic.values())
    table = Table(
        ["", *(f"q = {q}" for q in range(4))],
        [[f"p = {p}", *(f"{aic[p, q] - best:,.1f}" for q in range(4))] for p in range(4)],
        frozenset({(order[0], order[1] + 1)}),
    )
    caption = f"Above the lowest, {best:,.0f}. Under 2 is as good; the order in use is bold."
    return [
        Card("arma", "Memory of the areal mean", chart, "The line should pass through the dots."),
        *later_cards(lambda: _arma_checks(fits[FITTED]), "partial", "arma-residuals", "arma-terms"),
        Card("orders", "AIC of each ARMA order", table, caption),
    ]


def _arma_checks(fit: TemperatureFit) -> list[Card]:
    """The partial autocorrelation, that of the residuals with its test, and the coefficients."""
    check, name = fit.arma_check(), f"ARMA{fit.arma_order()}"
    observed, fitted = map(partial_autocorrelation, fit.autocorrelation(len(_LAGS)))
    left, chance = check.residual_autocorrelation, check.chance
    rows = [[term, *values] for term, values in check.coefficients.items()]
    p_value = "p < 0.001" if check.p_value < 0.001 else f"p = {style.number(check.p_value, 2)}"
    verdict = "some memory is left" if check.p_value < 0.05 else "no sign of memory left"
    test = f" Ljung–Box Q = {style.number(check.ljung_box)}, {p_value}: {verdict}."
    noise = Band(Series("Chance, 90%", GUIDE.colour), _LAGS, -chance, chance)
    partial: list[Mark] = [noise, Dots(DATA, _LAGS, observed, 5), Line(FITTED.variant(name), _LAGS, fitted)]
    residual: list[Mark] = [noise, Bars(FITTED.variant(), _LAGS, 0, left), Dots(FITTED.variant(name), _LAGS, left, 5)]
    partial_chart, residual_chart = (Chart(marks, "Lag (days)", "Correlation") for marks in (partial, residual))
    table = Table(["Term", "Value", "Standard error"], rows)
    return [
        Card("partial", "Partial autocorrelation", partial_chart, "For ARMA(p, 0) it drops into the band after lag p."),
        Card("arma-residuals", "What the ARMA leaves", residual_chart, f"The residuals' autocorrelation.{test}"),
        Card("arma-terms", f"Terms of {name}", table, "A last term within two standard errors of zero can go."),
    ]


def rain(fits: dict[Series, RainFit]) -> list[Card]:
    """The distribution of the amounts, and the latent field's persistence."""
    quantiles: list[Mark] = []
    memory: list[Mark] = [Dots(DATA, MID_MONTH, fits[FITTED].persistence()[0])]
    for series, fit in fits.items():
        observed, fitted = fit.amount_quantiles()
        if series is FITTED:
            quantiles += [diagonal(observed), Dots(series, observed, fitted, 5)]
        else:
            quantiles.append(Line(series, observed, fitted))
        memory.append(Line(series, DAYS, fit.persistence()[1]))
    amounts = Chart(quantiles, "Observed amount / mean", "Fitted amount / mean")
    persistence = Chart(memory, "Month", "Lag-1 correlation", DAY_TICKS)
    return [
        Card("amounts", "Spread of amounts", amounts, "Dots under the diagonal mean too light a tail."),
        Card("persistence", "Persistence ρ", persistence, "Of the latent field: by month, then smoothed."),
    ]
