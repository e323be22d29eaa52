"""One self-contained HTML report of a study. `finescale report` runs this module."""

import argparse
import base64
import re
import sys
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path

from finescale.study.analysis import InputError, MethodRun, collecting, credibility, evaluate, needing_attention
from finescale.study.analysis.exports import __version__
from finescale.study.analysis.resources import activity, replacing
from finescale.study.analysis.scores import TITLES, in_words
from finescale.study.analysis.studies import layout_in_words, load_study, study_text
from finescale.study.analysis.validation import all_scores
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
.cards { display: grid; grid-template-columns: repeat(6, minmax(0, 1fr)); gap: 20px; grid-auto-flow: dense; }
figure { margin: 0; break-inside: avoid; } img { width: 100%; } .scroll { max-height: none; }
pre { background: #f3f5f7; padding: 1em; white-space: pre-wrap; columns: 2; }
.synthetic { background: #ffd47a; padding: 6px 12px; border-radius: 5px; }
"""
_VERDICTS = (
    "Lower is better. A score is off if a perfect model would do better in nine of ten records of this length. They "
    "are iqd_expected, time_error and space_error below."
)
_SCORES = (
    "The names are those of scores.csv. iqd is the integrated quadratic distance, and lag1 the correlation from one "
    "day to the next. An IQD, a bias or an error is at best 0, and a ratio at best 1."
)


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
    if isinstance(card.content, Chart | Map):
        with activity("Drawing"):
            encoded = base64.b64encode(picture(card, synthetic=synthetic, dots_per_inch=110)).decode()
        body = f'<img alt="{escape(card.title)}" src="data:image/png;base64,{encoded}">'
    else:
        body = card.header() + card.content.html()
    caption = escape(re.sub(r" Click [^.]*\.", "", card.caption))
    return f'<figure style="grid-column:span {card.span}">{body}<p class="caption">{caption}</p></figure>'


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


def _scores(view: View) -> str:
    if not view.scored:
        return "<p>The observations don't cover the target period.</p>"
    found = {
        " ".join(filter(None, [run.method.title, run.model])): evaluate(all_scores(run)) for run in study_runs(view)
    }
    metrics = dict.fromkeys(metric for scores in found.values() for metric in scores)
    verdicts = [[name, *(in_words(own, metric) or "–" for metric in TITLES)] for name, own in found.items()]
    return (
        Table(["Method", *TITLES.values()], verdicts).html()
        + f'<p class="caption">{_VERDICTS}</p>'
        + Table(
            ["Metric", *found],
            [[metric, *(own[metric].value if metric in own else "–" for own in found.values())] for metric in metrics],
        ).html()
        + f'<p class="caption">{_SCORES}</p>'
    )


def _chapters(view: View) -> dict[str, str]:
    """The markup of one variable by heading: its data, its scores and its tabs."""
    for run in study_runs(view):
        evaluate(credibility.checks(run))
    chapters = {"Data": _data(view), "Scores": _scores(view)}
    for title, cards in sections(view):
        chapters[title] = f'<div class="cards">{"".join(_figure(card, view.synthetic) for card in cards)}</div>'
    return chapters


def report(view: View) -> str:
    """The HTML page of the catchment in focus: each variable in turn, then the notices, citations and settings."""
    views = view.each_variable()
    parts: dict[str, str] = {}
    notes: list[str] = []
    facts: list[str] = []
    for each in views:
        prefix = f"{each.quantity.title}: " if len(views) > 1 else ""
        with collecting() as notices:
            parts |= {prefix + heading: body for heading, body in _chapters(each).items()}
        pressing = needing_attention(notices)
        notes += [prefix + notice.text for notice in pressing]
        facts += [prefix + notice.text for notice in notices if notice not in pressing]
    citations = sorted({f"{run.method.title}: {run.method.citation}" for each in views for run in study_runs(each)})
    citations += ["IQD: Thorarinsdottir et al. (2013)", f"Software: Finescale {__version__}"]
    for title, items in (
        ("Notices", notes or ["None."]),
        ("For information", facts or ["Nothing."]),
        ("Citations", citations),
    ):
        parts[title] = f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>"
    parts["Settings"] = f"<pre>{escape(study_text(view.portable_study))}</pre>"
    title = escape(f"{', '.join(each.quantity.title for each in views).capitalize()} in {view.area.name}")
    label = '<p class="synthetic">Everything here comes from synthetic data.</p>' if view.synthetic else ""
    return (
        f'<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>{title}</title>'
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
