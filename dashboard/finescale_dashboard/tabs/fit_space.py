"""The cards of the Fit tab on the random field."""

import numpy as np

from finescale.study.analysis.fits import MID_MONTH, GeneratorFit
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.charts import Band, Chart, Dots, Line, Mark
from finescale_dashboard.plots.style import DAY_TICKS, DAYS, MODEL, OTHERS, Series
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs.fits import DATA, FITTED
from finescale_dashboard.tabs.later import later_cards
from finescale_dashboard.words import value_label

_FAMILY_COLOURS = OTHERS[0], MODEL, OTHERS[2], OTHERS[3]


def _families(view: View, fit: GeneratorFit, data: Mark, axis: str) -> Card:
    """Every family's curve through the same dots, with its error in the legend."""
    found, marks = fit.variogram_families(view.months), [data]
    for (family, own), colour in zip(found.items(), _FAMILY_COLOURS, strict=False):
        label, in_use = f"{value_label(family)} {own.error:.1%}", family == fit.options.variogram
        look = FITTED.variant(label) if in_use else Series(label, colour)
        values = 1 - own.semivariance if view.quantity.intermittent else own.semivariance
        marks.append(Line(look, own.distance, values, 2.5 if in_use else 1.5))
    caption = "The legend has each one's error, in which near cells weigh most. The thick line is in use."
    return Card("families", "The four families", Chart(marks, "Distance (km)", axis, x_limits=(0, None)), caption)


def cards(view: View, fits: dict[Series, GeneratorFit]) -> list[Card]:
    """The semivariogram, and its sill, nugget and range through the year. A latent field shows its correlation."""
    if (variogram := fits[FITTED].variogram()) is None:
        return []
    distance, semivariance, _ = variogram.empirical.curve(np.array(view.months) - 1)
    if len(distance) == 0:
        return []
    latent, monthly, by_month = view.quantity.intermittent, variogram.monthly, DATA.variant("By month")
    curves: list[Mark] = [Dots(DATA, distance, 1 - semivariance if latent else semivariance, 5)]
    sills: list[Mark] = [Dots(by_month, MID_MONTH, values, 4) for values in (monthly.sill, monthly.nugget)]
    ranges: list[Mark] = [Dots(by_month, MID_MONTH, monthly.range, 4)]
    for series, fit in fits.items():
        lags, fitted = fit.variogram_curves(view.months, distance.max() * 1.03)
        low, mean, high = 1 - fitted if latent else fitted
        curves.append(Line(series, lags, mean))
        sill_look, nugget_look = series, series.variant(dashed=True)
        if series is FITTED:
            curves.append(Band(series, lags, low, high))
            sill_look, nugget_look = series.variant("Partial sill"), series.variant("Nugget", dashed=True)
        sill, nugget, reach = fit.daily_variogram()
        sills += [Line(sill_look, DAYS, sill), Line(nugget_look, DAYS, nugget)]
        ranges.append(Line(series, DAYS, reach))
    if latent:
        title, axis, sill_axis = "Latent correlation", "Correlation", "Share of the variance"
    else:
        title, axis, sill_axis = "Semivariogram of the field ν", "Semivariance (units of σ²)", "Variance (units of σ²)"
    shape, range_caption = variogram.daily.shape, "How far likeness reaches."
    if shape.ratio != 1:
        bearing = (90 - np.degrees(shape.angle)) % 180
        range_caption += f" It is {shape.ratio:.1f} times as long towards {bearing:.0f}° as across."
    curve_chart = Chart(curves, "Distance (km)", axis, x_limits=(0, None))
    sill_chart = Chart(sills, "Month", sill_axis, DAY_TICKS, y_limits=(0, None))
    return [
        Card("variogram-fit", title, curve_chart, "The band spans the days of the chosen months."),
        *later_cards(lambda: [_families(view, fits[FITTED], curves[0], axis)], "families"),
        Card("sill", "Nugget and sill", sill_chart, "Fitted month by month, then smoothed."),
        Card("range", "Range", Chart(ranges, "Month", "Range (km)", DAY_TICKS, y_limits=(0, None)), range_caption),
    ]
