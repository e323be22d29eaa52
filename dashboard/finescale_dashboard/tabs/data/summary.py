"""The cards that describe a study's data."""

from html import escape

import numpy as np

from finescale.study.analysis import CATALOGUE, WHOLE
from finescale.study.analysis.preview import DataSummary, Preview
from finescale_dashboard.plots import style
from finescale_dashboard.plots.cards import Card, Text
from finescale_dashboard.plots.charts import Chart, Line
from finescale_dashboard.plots.maps import Map, Scale
from finescale_dashboard.state.view import View, compared_methods
from finescale_dashboard.widgets.helpers import paragraphs

_LIST = "display:grid;grid-template-columns:auto 1fr;gap:3px 12px;margin:5px 0 0;font-size:12.5px;line-height:1.35"


def _definition_list(terms: dict[str, str]) -> str:
    rows = "".join(
        f'<dt style="color:#59636e">{term}</dt><dd style="margin:0;overflow-wrap:anywhere">{escape(text)}</dd>'
        for term, text in terms.items()
    )
    return f'<dl style="{_LIST}">{rows}</dl>'


def _name(summary: DataSummary) -> str:
    return summary.label + (" (synthetic)" if summary.synthetic and "synthetic" not in summary.label.lower() else "")


def _summary_card(key: str, title: str, summary: DataSummary) -> Card:
    terms = {
        "From": summary.origin,
        "Period": summary.period,
        "Grid": summary.grid,
        "Units": summary.units,
        "Gaps": summary.gaps,
    }
    if summary.wetness:
        terms["Total"] = summary.wetness
    return Card(key, title, Text(markup=_definition_list(terms)), span=3)


def _study_card(view: View, preview: Preview) -> Card:
    study = view.study
    area = "all of the data" if view.area.name == WHOLE else view.area.name
    target = f"simulate {style.years(study.target)}" if study.target else f"{len(study.splits())} folds"
    terms = {
        "Area": f"{area}, {preview.cells or 0:,} cells" if preview.sample.cells.grid else area,
        "Variables": ", ".join(part.quantity.title for part in study.parts()).capitalize(),
        "Periods": f"train {style.years(study.train)}, {target}",
        "Methods": " against ".join(CATALOGUE[name].title for name in compared_methods(study)),
    }
    plan = "" if preview.refusal else _definition_list(terms)
    notices = paragraphs("notice", preview.notices) or "<p>No notices: nothing was assumed or left out.</p>"
    return Card(
        "data-notices", "Notices" if preview.refusal else "Study and notices", Text(markup=plan + notices), span=3
    )


def _sample_cards(view: View, preview: Preview) -> list[Card]:
    sample, name, unit = preview.sample, _name(preview.observations), view.unit
    values = np.asarray(sample.values[:])
    if len(sample.cells) == 1:
        years = sample.days.number / 365
        chart = Chart(
            [Line(style.Series("", style.OBSERVED), years, values[:, 0], 1.1)], "Year", f"Daily value ({unit})"
        )
        return [Card("data-series", f"{name}, {sample.cells.name(0)}", chart, "The last days of the record.", 6)]
    cards = []
    for day, own in enumerate(values):
        scale = Scale.over([own], view.quantity.colours, unit)
        if view.quantity.intermittent:
            scale = Scale(scale.colours, 0.0, max(scale.high, 1.0), unit)
        plot = Map(sample.cells, own, scale, view.outline)
        caption = "Each day has its own scale; blank is no data." if day == 0 else ""
        cards.append(Card(f"data-day-{day + 1}", f"{name}, {sample.days.date(day)}", plot, caption))
    return cards


def summary_cards(view: View, preview: Preview) -> list[Card]:
    """The observations, the study with its notices, some days of data, the other variables and each climate model."""
    title = _name(preview.observations)
    if view.study.variables:
        title += f": {view.quantity.title.lower()}"
    return [
        _summary_card("data-observations", title, preview.observations),
        _study_card(view, preview),
        *_sample_cards(view, preview),
        *(
            _summary_card(f"data-variable-{number}", f"{_name(summary)}: {name.lower()}", summary)
            for number, (name, summary) in enumerate(preview.other_variables.items(), 1)
        ),
        *(
            _summary_card(f"data-model-{number}", f"Climate model: {name}", summary)
            for number, (name, summary) in enumerate(preview.models.items(), 1)
        ),
    ]
