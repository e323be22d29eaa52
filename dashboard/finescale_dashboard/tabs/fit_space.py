"""The cards of the Fit tab on the random field."""

import numpy as np

from finescale.evaluation import fit_checks
from finescale.evaluation.fit_checks import covered
from finescale.stats.seasons import MID_MONTH
from finescale.study.analysis import evaluate
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.charts import Band, Chart, Dots, Line, Mark
from finescale_dashboard.plots.style import DAY_TICKS, DAYS
from finescale_dashboard.tabs.fits import DATA, FITTED, Fits


def cards(fits: Fits) -> list[Card]:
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
