"""The River tab's numbers: how well the runoff model follows its gauge, and each weather's floods and snow."""

from html import escape

import numpy as np

from finescale.study.analysis import evaluate
from finescale.study.analysis.river import indices
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Card, Table, Text
from finescale_dashboard.tabs.river_flows import PlottedFlow, RiverView

_HEADINGS = {
    "flood": "Annual flood (mm/day)",
    "spring_flood": "Spring flood",
    "autumn_flood": "Autumn flood",
    "low_flow": "7-day low flow",
    "peak_snow": "Peak snow (mm)",
    "melt_date": "Snow gone",
}


def model_card(river: RiverView) -> Card:
    """The Kling-Gupta efficiency, or else that the parameters are only typical."""
    fit, bands = river.fit, evaluate(river.basin.bands)
    heights = f"{bands.elevation[0]:,.0f} to {bands.elevation[-1]:,.0f} m"
    model = "An HBV model with " + (
        f"snow in {len(bands.shares)} elevation bands, at {heights}." if len(bands.shares) > 1 else "degree-day snow."
    )
    if fit.gauged is None:
        typical = "It has typical parameters, since there is no gauge: compare its rivers, but don't trust their size."
        return Card("runoff-model", "The runoff model", Text((model, typical, "Upload discharge to calibrate it.")))
    test, calibration = (style.years((own[0], own[-1])) for own in (fit.test_years, fit.calibration_years))
    gauge = "the demo's synthetic discharge" if river.basin.table.demo else "the gauge"
    sentences = (
        f"The Kling-Gupta efficiency against {gauge} in {len(fit.test_years)} years that the model was not fitted to, "
        f"within {test}. A perfect match is 1.",
        f"It was calibrated on {calibration}, where it reaches {fit.kge(fit.calibration_years):.2f}. {model}",
    )
    score = f'<p style="font-size:26px;font-weight:700;color:#16324a">KGE {fit.kge(fit.test_years):.2f}</p>'
    markup = score + "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)
    return Card("runoff-model", "The runoff model", Text(markup=markup))


def _mean(river: RiverView, name: str, by_year: np.ndarray) -> str:
    mean = float(indices.mean_of_years(by_year).value)
    if name == "melt_date" and np.isfinite(mean):
        return indices.date_in_words(mean, south=river.basin.south)
    return style.number(mean)


def _difference(name: str, scores: dict[str, indices.Estimate]) -> tuple[str, bool]:
    """In words, and whether its interval leaves out no difference at all."""
    if name == "melt_date":
        (value, lower, upper), unit = scores["melt_date_error"], " days"
    else:
        (value, lower, upper), unit = (100 * (part - 1) for part in scores[f"{name}_ratio"]), "%"
    words = f" ({round(float(value)):+d}{unit})".replace("-", "−") if np.isfinite(value) else ""
    return words, bool(lower > 0 or upper < 0)


def _row(river: RiverView, shown: PlottedFlow) -> tuple[list[str], list[int]]:
    """The cells, and the columns whose difference is beyond chance."""
    yearly, scores = river.yearly(shown.flow), river.compared(shown) if shown.run else None
    cells, clear = [shown.series.label], []
    for column, name in enumerate(_HEADINGS, 1):
        words, beyond_chance = _difference(name, scores) if scores else ("", False)
        cells.append(_mean(river, name, yearly[name]) + words)
        if beyond_chance:
            clear.append(column)
    return cells, clear


def index_table(river: RiverView) -> Card:
    """Means over the years, each simulation's with its error or, for a future target, its change."""
    rows = [_row(river, shown) for shown in river.everything]
    strong = frozenset((row, column) for row, (_, clear) in enumerate(rows) for column in clear)
    title, against = "Floods, low flow and snow", "difference from the observed weather"
    if river.future:
        title = f"The river in {style.years(river.basin.study.target or (0, 0))}"
        against = "change from the same method in the training years"
    caption = f"Means over the years. In brackets is the {against}; bold is beyond chance, by a 90% interval."
    return Card("river-indices", title, Table(["", *_HEADINGS.values()], [row for row, _ in rows], strong), caption, 6)
