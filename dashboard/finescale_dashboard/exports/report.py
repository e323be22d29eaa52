"""One self-contained HTML report of a study. `finescale report` runs this module."""

import argparse
import base64
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from html import escape
from pathlib import Path

from finescale.study.analysis import InputError, MethodRun, collecting, credibility, evaluate, needing_attention
from finescale.study.analysis.exports import __version__
from finescale.study.analysis.resources import activity, replacing
from finescale.study.analysis.studies import layout_in_words, load_study, study_text
from finescale_dashboard.exports import report_scores
from finescale_dashboard.plots.cards import STYLE, Card, Table
from finescale_dashboard.plots.charts import Chart
from finescale_dashboard.plots.maps import Map
from finescale_dashboard.plots.static import picture
from finescale_dashboard.plots.style import years
from finescale_dashboard.state.view import View
from finescale_dashboard.tabs import RESULT_TABS

_STYLE = """
body {
  font: 14px Roboto, Helvetica, Arial, sans-serif; color: #1c252e; max-width: 1150px;
  margin: 2em auto; padding: 0 1em;
}
h1, h2 { color: #16324a; } h2 { border-bottom: 1px solid #c9d1d9; margin-top: 1.8em; }
.cards { display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 24px; grid-auto-flow: dense; }
.wide { grid-column: 1 / -1; } .summary { font-size: 15.5px; max-width: 52em; } .summary p { margin: 0.6em 0; }
figure { margin: 0; break-inside: avoid; } img { width: 100%; } .scroll { max-height: none; }
.caption { margin-bottom: 1.2em; } summary { cursor: pointer; color: #16324a; }
@media (max-width: 700px) { .cards { grid-template-columns: minmax(0, 1fr); } }
pre { background: #f3f5f7; padding: 1em; white-space: pre-wrap; columns: 2; }
.synthetic { background: #ffd47a; padding: 6px 12px; border-radius: 5px; }
"""
_HALF_PAGE = 3
"""The span at which every figure is drawn, whatever its width on the dashboard."""


def sections(view: View) -> Iterator[tuple[str, list[Card]]]:
    """The title and cards of each tab that shows results."""
    for tab in RESULT_TABS:
        # A river belongs to all the variables, so it is told once, with the rain.
        tells_river = tab.key == "river" and view.study.runoff and view.quantity.intermittent
        if tab.offered(view.study) and (tab.panel is None or tells_river):
            yield tab.title, tab.cards(view)


def study_runs(view: View) -> list[MethodRun]:
    """Every method and model of the study on the catchment in focus, and the two on the page."""
    methods = dict.fromkeys([view.subject.method.name, view.reference.method.name, *view.study.methods])
    return [MethodRun(view.area, method, model) for method in methods for model in view.area.models_for(method)]


def _figure(card: Card, synthetic: bool) -> str:
    caption = f'<p class="caption">{escape(re.sub(r" Click [^.]*[.]", "", card.caption))}</p>'
    if not isinstance(card.content, Chart | Map):
        return f'<figure class="wide">{card.header()}{card.content.html()}{caption}</figure>'
    with activity("Drawing"):
        drawn = picture(replace(card, span=_HALF_PAGE), synthetic=synthetic, dots_per_inch=110)
    source = f"data:image/png;base64,{base64.b64encode(drawn).decode()}"
    return f'<figure><img alt="{escape(card.title)}" src="{source}">{caption}</figure>'


def _data(view: View) -> str:
    named = {"Observations": view.area.observations} | {
        f"Model {name}": source for name, source in view.area.models.items()
    }
    rows = [
        [role, source.label, source.origin, years(source.days.period), layout_in_words(source.layout)]
        for role, stage in named.items()
        for source in [evaluate(stage)]
    ]
    return Table(["", "Name", "From", "Years", "Where"], rows).html()


def _chapters(view: View) -> dict[str, str]:
    """The markup of one variable by heading: its scores, its data and its tabs."""
    for run in study_runs(view):
        evaluate(credibility.checks(run))
    chapters = {"Scores": report_scores.scores(view, study_runs(view))} if view.scored else {}
    chapters["Data"] = _data(view)
    for title, cards in sections(view):
        chapters[title] = f'<div class="cards">{"".join(_figure(card, view.synthetic) for card in cards)}</div>'
    return chapters


def _title(views: Sequence[View]) -> str:
    """The variables, and the catchment if the study has any."""
    names = [each.quantity.title.lower() for each in views]
    subject = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    if views[0].area.outline is None:
        return f"Downscaled {subject}"
    return f"Downscaled {subject} in {views[0].area.name}"


def report(view: View) -> str:
    """The HTML page of the catchment in focus: a summary, each variable in turn, notices, citations and settings."""
    views = view.each_variable()
    parts = {"Summary": ""}
    notes: list[str] = []
    facts: list[str] = []
    for each in views:
        prefix = f"{each.quantity.title}: " if len(views) > 1 else ""
        with collecting() as notices:
            parts["Summary"] += f'<div class="summary">{report_scores.summary(each)}</div>'
            parts |= {prefix + heading: body for heading, body in _chapters(each).items()}
        pressing = needing_attention(notices)
        notes += [prefix + notice.text for notice in pressing]
        facts += [prefix + notice.text for notice in notices if notice not in pressing]
    if notes:
        parts["Summary"] += '<p class="summary">Read the notices near the end before you use these results.</p>'
    citations = sorted({f"{run.method.title}: {run.method.citation}" for each in views for run in study_runs(each)})
    citations += ["IQD: Thorarinsdottir et al. (2013)", f"Software: Finescale {__version__}"]
    for title, items in (
        ("Notices", notes or ["None."]),
        ("For information", facts or ["Nothing."]),
        ("Citations", citations),
    ):
        parts[title] = f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>"
    parts["Settings"] = f"<pre>{escape(study_text(view.portable_study))}</pre>"
    title = escape(_title(views))
    label = '<p class="synthetic">Everything here comes from synthetic data.</p>' if view.synthetic else ""
    return (
        f'<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>{title}</title>'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<style>{STYLE}{_STYLE}</style><h1>{title}</h1>{label}"
        + "".join(f"<h2>{escape(heading)}</h2>{body}" for heading, body in parts.items())
        + "</html>"
    )


def main(arguments: Sequence[str] | None = None) -> int:
    """Write the report of a study file. A mistake in the input gives status 2 and one message."""
    parser = argparse.ArgumentParser("finescale report")
    parser.add_argument("study", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--catchment")
    given = parser.parse_args(arguments)
    try:
        with collecting():
            study = load_study(given.study)
            if given.catchment and study.catchments:
                study = study.changed(catchments=study.catchments.model_dump() | {"select": [given.catchment]})
            text = report(View(study.parts()[0]))
        with replacing(given.out) as path:
            path.write_text(text, encoding="utf-8")
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
