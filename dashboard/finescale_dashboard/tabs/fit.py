"""The Fit tab: each stage of the generator beside the training data that it was fitted to."""

from dataclasses import replace

import numpy as np

from finescale.data.areas import parent_cells
from finescale.data.grid import Grid
from finescale.data.plane import cell_outlines
from finescale.evaluation import fit_checks, marginal
from finescale.stats.seasons import MID_MONTH
from finescale.study.analysis import MONTH_NAMES, Stage, evaluate
from finescale.study.analysis.studies import sources
from finescale_dashboard.plots import maps
from finescale_dashboard.plots.cards import Card, Table
from finescale_dashboard.plots.charts import Chart, Dots, Line, Mark
from finescale_dashboard.plots.equations import equations
from finescale_dashboard.plots.maps import Scale
from finescale_dashboard.plots.style import DAY_TICKS, DAYS
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs import fit_space, fit_time
from finescale_dashboard.tabs.base import SEASON, Tab
from finescale_dashboard.tabs.fits import DATA, Fits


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
    plot, model = view.map(field, metres, Scale.over([metres], maps.TERRAIN, "m")), view.climate_model
    if model and isinstance(grid := evaluate(view.area.models[model]).layout, Grid) and plot.cells.grid:
        plot = replace(plot, mesh=cell_outlines(parent_cells(plot.cells, grid)))
    return [
        *cards,
        Card("area", "The downscaling area", plot, "Elevation, the catchment and the climate model's cells."),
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
    cycles, places, space = _cycles(fits), _maps(fits) if view.mappable else [], fit_space.cards(fits)
    time = fit_time.rain(fits) if view.rain else [*fit_time.arma(fits), *fit_time.marginal(fits)]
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
