"""The Ranking tab: search for a better model, and load any that is found."""

import math
from collections.abc import Iterator
from functools import partial
from html import escape
from typing import Any

import panel as pn
import panel_material_ui as ui

from finescale.study.analysis import CATALOGUE, Study, collecting
from finescale.study.analysis.ranking import RankingRow
from finescale.study.analysis.scores import TITLES
from finescale.study.analysis.search import FOLDS, Search
from finescale_dashboard.plots.style import number, years
from finescale_dashboard.server.background import BackgroundRunner, Update
from finescale_dashboard.state.view import View, compared_methods
from finescale_dashboard.state.visitor import VisitorState
from finescale_dashboard.tabs.base import Tab
from finescale_dashboard.widgets.button_html import ButtonHtml, button
from finescale_dashboard.widgets.helpers import html, paragraphs
from finescale_dashboard.widgets.option_widgets import COMPACT_STYLE
from finescale_dashboard.words import changes_in_words

_INTRODUCTION = (
    "The search chooses the ARMA order, the covariates, the semivariogram model and more, one after another. Each "
    f"model is scored on {FOLDS} blocks of training years that it was not fitted to, on a sample of the cells, and "
    "each step keeps the simplest that can't be told from the best. It never sees the target period. The training "
    "years themselves are scored too, as a yardstick; they can give no new weather and no change."
)
_CAPTION = (
    "Lower is better. ▲ marks a score that is clearly worse than the best, by a paired test. Covariates are scored "
    "by their error in cells that are left out of the fit."
)


def _described(row: RankingRow, method: str) -> str:
    own = CATALOGUE[row.candidate.method]
    if own.name != method:
        return f"<b>{escape(own.title)}</b> {escape(own.summary)}"
    return f"<b>{escape(own.title)}</b> {escape(changes_in_words(row.candidate.options) or 'as it is')}"


def _score(value: float, worse: bool) -> str:
    return f'<span class="worse" title="Clearly worse">▲&nbsp;{number(value)}</span>' if worse else number(value)


def _table(rows: list[RankingRow], method: str, study: Study, area: str) -> str:
    """The ranking as HTML, with a button to load each row, under the recommendation once there is one."""
    metrics = [metric for metric in TITLES if metric in rows[0].scores]
    with_covariates = any(math.isfinite(row.left_out_error) for row in rows)
    head = ["Model", *(TITLES[metric] for metric in metrics)]
    head += [f"Covariates ({study.quantity.bias_units})"] if with_covariates else []
    lines = []
    for position, row in enumerate(rows):
        cells = [_described(row, method) + (" ★" if row.recommended else "")]
        cells += [_score(row.scores[one].value, one in row.losses) if one in row.scores else "–" for one in metrics]
        cells += [_score(row.left_out_error, row.covariates_worse)] if with_covariates else []
        cells += [number(round(row.parameters, 0), 1), button(str(position), "Load", f"Load row {position + 1}")]
        lines.append(f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>")
    title = f"{escape(area)}, cross-validated over {years(study.train)}"
    advice = f"<p>★ Recommended: {_described(rows[0], method)}</p>" if rows[0].recommended else ""
    table = (
        f"<table><tr>{''.join(f'<th>{name}</th>' for name in (*head, 'Parameters', ''))}</tr>{''.join(lines)}</table>"
    )
    caption = f'<p class="caption">{_CAPTION}</p>'
    return f'<div class="panel"><h3>{title}</h3>{advice}<div class="scroll">{table}</div>{caption}</div>'


class RankingPanel(pn.viewable.Viewer):
    """The button that starts or cancels a search, and the table that fills as it runs."""

    def __init__(self, state: VisitorState) -> None:
        super().__init__()
        self._state, self._work = state, BackgroundRunner()
        self._rows: list[RankingRow] = []
        self._searched, self._count = state.study, ""
        self._button = ui.Button(
            label="Search",
            variant="contained",
            disable_elevation=True,
            width=100,
            margin=(0, 14, 0, 0),
            on_click=self._pressed,
        )
        self._others = ui.Switch(
            label="Rank the other methods too", size="small", sx=COMPACT_STYLE, margin=(0, 14, 0, 0), align="center"
        )
        self._status, self._messages, self._table = html(align="center"), html(), ButtonHtml(self._load, margin=(8, 0))
        row = pn.Row(self._button, self._others, self._status, margin=(8, 0, 0, 0), sizing_mode="stretch_width")
        self._layout = pn.Column(
            html(f"<p>{_INTRODUCTION}</p>"), row, self._messages, self._table, margin=0, sizing_mode="stretch_width"
        )
        self._work.param.watch(self._show_work, ["busy", "progress", "error"])
        state.param.watch(self._forget, "study")

    def _pressed(self, _: Any) -> None:
        if self._work.busy:
            self._work.cancel("Cancelled. The table has the models that were finished.")
        else:
            self._searched, self._count = self._state.study, ""
            self._work.start(partial(self._steps, self._state.view(), self._others.value))

    def _steps(self, view: View, others: bool) -> Iterator[Update]:
        run = view.subject
        with collecting() as notices:
            for rows, total in Search(view.study, view.area.name, run.method.name, run.model, others=others).run():
                left_out = [notice.text for notice in notices if notice.topic == "search"]
                markup = _table(rows, run.method.name, view.study, view.area.name) + paragraphs("notice", left_out)
                yield partial(self._show, rows, total, markup)

    def _show(self, rows: list[RankingRow], total: int, markup: str) -> None:
        self._rows, self._count, self._table.markup = rows, f"{len(rows)} of {total} models. ", markup

    def _show_work(self, *_: Any) -> None:
        work = self._work
        self._button.label = "Cancel" if work.busy else "Search"
        self._status.object = paragraphs("help", [self._count + (work.progress[0] if work.busy else "")])
        self._messages.object = paragraphs("error", [work.error])

    def _forget(self, *_: Any) -> None:
        """Clear the ranking when the data change, since it would mislead."""
        data = "quantity", "train", "observations", "catchments", "models", "predictors"
        if any(getattr(self._searched, key) != getattr(self._state.study, key) for key in data):
            self._work.cancel("")
            self._rows, self._count, self._table.markup, self._status.object = [], "", "", ""

    def _load(self, position: str) -> None:
        """Put a row's method and options in focus."""
        if position.isdecimal() and int(position) < len(self._rows):
            candidate, state = self._rows[int(position)].candidate, self._state
            reference = next(name for name in reversed(compared_methods(state.study)) if name != candidate.method)
            state.change(
                methods=[candidate.method, reference], options=self._searched.options.model_dump() | candidate.options
            )

    def __panel__(self) -> pn.Column:
        return self._layout


TAB = Tab("ranking", "Ranking", lambda view: [], panel=RankingPanel)
