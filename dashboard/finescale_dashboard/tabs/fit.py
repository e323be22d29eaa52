"""The Fit tab: each stage of the generator beside the training data that it was fitted to."""

from dataclasses import replace

import numpy as np

from finescale.study.analysis import MONTH_NAMES, evaluate
from finescale.study.analysis.fits import MID_MONTH, GeneratorFit, model_cell_outlines
from finescale.study.analysis.studies import sources
from finescale_dashboard.plots import maps
from finescale_dashboard.plots.cards import Card, Table
from finescale_dashboard.plots.charts import Chart, Dots, Line, Mark
from finescale_dashboard.plots.equations import equations
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.style import DAY_TICKS, DAYS, Series
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs import fit_covariates, fit_space, fit_time
from finescale_dashboard.tabs.base import SEASON, Tab
from finescale_dashboard.tabs.fits import DATA, FITTED, shown_fits

_REGRESSIONS = {"mean": "Mean", "log_sd": "Log spread", "occurrence": "Occurrence", "amount": "Amount"}


def _cycles(view: View, fits: dict[Series, GeneratorFit]) -> list[Card]:
    if view.quantity.intermittent:
        words = ("Chance of rain", "Share of wet days"), ("Amount on wet days", f"Mean ({view.unit})")
    else:
        words = ("Seasonal mean", f"Mean ({view.unit})"), ("Seasonal spread", f"Standard deviation ({view.unit})")
    cards, caption = [], "More harmonics let the line follow more bends."
    for part, (title, axis) in enumerate(words):
        marks: list[Mark] = [Dots(replace(DATA, faint=True), DAYS, fits[FITTED].cycles()[part].observed, 3.5)]
        marks += [Line(series, DAYS, fit.cycles()[part].fitted, 2.5) for series, fit in fits.items()]
        cards.append(Card(f"cycle-{part}", title, Chart(marks, "Month", axis, DAY_TICKS), caption))
    return cards


def _maps(view: View, fit: GeneratorFit) -> list[Card]:
    """The misfit, the observed mean and, where the study has elevations, the terrain."""
    quantity, misfit, mean = view.quantity, fit.misfit(), view.statistic(fit.training, "mean", fit.days.months)
    what, least = ("wet-day mean", 4) if quantity.intermittent else ("mean", 0.4)
    misfit_map = view.map(fit.training, misfit, Scale.of_bias([misfit], quantity, least=least))
    mean_map = view.map(fit.training, mean, Scale.over([mean], quantity.colours, view.unit))
    caption = "A pattern here is something that the covariates miss."
    if fit.options.climate in ("cell", "pooled"):
        caption = (
            "Little is left, as each cell has its own climate. A shared Seasonal cycle shows the covariates alone."
        )
    cards = [
        Card(
            "misfit",
            f"Fitted less observed {what}",
            misfit_map,
            caption,
        ),
        Card("climate", "Observed mean", mean_map, f"{quantity.title} over the training years."),
    ]
    metres = evaluate(sources.elevation(view.study, view.area.cells))
    if metres is None:
        return cards
    plot = view.map(fit.training, metres, Scale.over([metres], maps.TERRAIN, "m"))
    if view.climate_model:
        plot = replace(plot, mesh=model_cell_outlines(view.area, view.climate_model))
    caption = "Elevation, the catchment and the climate model's cells."
    return [*cards, Card("area", "The downscaling area", plot, caption)]


def _numbers(view: View, fit: GeneratorFit) -> list[Card]:
    """The equations and the table of coefficients."""
    rows, variogram, month = fit.parameters(), fit.variogram(), view.months[0] - 1
    found = {
        (row.component, row.term): [row.value, row.standard_error] for row in rows if row.component in _REGRESSIONS
    }
    components, terms = (dict.fromkeys(names) for names in zip(*found, strict=True))
    table = Table(
        ["Term", *(name for component in components for name in (_REGRESSIONS[component], "±"))],
        [[term, *(value for part in components for value in found.get((part, term), [np.nan] * 2))] for term in terms],
    )
    covariance, day = variogram.daily if variogram else None, int(MID_MONTH[month]) - 1
    written = equations(view.quantity, rows, fit.options, covariance, day, MONTH_NAMES[month])
    caption = "Per degree, km of height and decade. ± is a standard error clustered by year."
    return [
        Card("equations", "The model in equations", written, span=3),
        Card("coefficients", "Coefficients", table, caption, 3),
    ]


def cards(view: View) -> list[Card]:
    """What the three main controls change comes first, so that it is in sight on a projector."""
    fits = shown_fits(view)
    cycles, space = _cycles(view, fits), fit_space.cards(view, fits)
    places = _maps(view, fits[FITTED]) if view.mappable else []
    time = fit_time.rain(fits) if view.quantity.intermittent else [*fit_time.arma(fits), *fit_time.marginal(fits)]
    # A column for each of the three controls, two cards deep.
    columns = [*fit_covariates.cards(view), *places, *cycles], space, time
    first = [column[row] for row in range(2) for column in columns if row < len(column)]
    return [*first, *time[2:], *columns[0][2:], *space[2:], *_numbers(view, fits[FITTED])]


TAB = Tab("fit", "Fit", cards, (SEASON,))
