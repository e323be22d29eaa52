"""The open lesson's question, which stays in sight on every tab and while the page scrolls."""

from html import escape
from typing import Any

import panel as pn

from finescale.study.analysis import InputError, suggest
from finescale_dashboard.state.lesson_files import LESSON_CHOICE, Lesson, lesson_paths, read_lesson
from finescale_dashboard.state.visitor import VisitorState
from finescale_dashboard.widgets.button_html import ButtonHtml, button
from finescale_dashboard.widgets.helpers import paragraphs
from finescale_dashboard.widgets.theme import themed

_STICKY = {"position": "sticky", "top": "0", "z-index": "20"}
_STYLE = """
.lesson { background: #eaf3fa; border: 1px solid #9db4c6; border-left: 4px solid #16507a; border-radius: 6px;
  margin-top: 4px; padding: 5px 10px; max-height: 40vh; overflow: auto; overflow-wrap: anywhere; }
.lesson header { display: flex; align-items: flex-start; gap: 6px; }
.lesson header p { flex: 1; margin: 2px 0 0; line-height: 1.35; font-weight: 700; color: #16324a; }
.lesson header span { font-weight: 400; }
.lesson ol { margin: 2px 0 0; padding-left: 18px; font-size: 12.5px; line-height: 1.35; }
.lesson .news { font-size: 13px; }
"""


def _markup(lesson: Lesson, answered: bool) -> str:
    buttons = (
        button("answer", "Hide the answer" if answered else "Show the answer")
        + button("reset", "Reset", "Reset the lesson")
        + button("close", "Close", "Close the lesson")
    )
    steps = "".join(f"<li>{escape(step)}</li>" for step in lesson.steps)
    # The answer takes the place of the steps, so that the plots that it speaks of stay in sight.
    body = paragraphs("news", lesson.answer.split("\n\n")) if answered else f"<ol>{steps}</ol>"
    question = f"<p><span>{escape(lesson.title)}:</span> {escape(lesson.question)}</p>"
    # The button that started the lesson is hidden with its tab, so the focus comes here.
    focus = f'tabindex="-1" data-takes-focus="{escape(lesson.title)}"'
    return f'<section class="lesson" aria-label="Lesson" {focus}><header>{question}{buttons}</header>{body}</section>'


class LessonBanner(pn.viewable.Viewer):
    """The question and steps of the open lesson, with buttons to show the answer, reset and close it."""

    def __init__(self, state: VisitorState) -> None:
        super().__init__()
        self._state = state
        self._key: str | None = None
        self._lesson: Lesson | None = None
        self._answered = False
        self._actions = ButtonHtml(self._pressed, styles=_STICKY, stylesheets=[themed(_STYLE)])
        state.param.watch(self._follow, ["choices", "study"])
        self._follow()

    def _follow(self, *_: Any) -> None:
        """A lesson's answer is about the demo, so other data put it away."""
        state = self._state
        key = state.choices.get(LESSON_CHOICE) if state.study.observations.demo else None
        if key != self._key:
            self._key, self._lesson, self._answered = key, self._read(key) if key else None, False
            self._draw()

    def _read(self, key: str) -> Lesson | None:
        paths = lesson_paths(self._state.server.lessons)
        try:
            if key not in paths:
                raise InputError(f"There is no lesson '{key}'. {suggest(key, paths)}")
            return read_lesson(paths[key])
        except InputError as error:
            self._state.message = str(error)
            return None

    def _draw(self) -> None:
        self._actions.markup = _markup(self._lesson, self._answered) if self._lesson else ""

    def _pressed(self, action: str) -> None:
        state = self._state
        if action == "close":
            state.choices = {key: value for key, value in state.choices.items() if key != LESSON_CHOICE}
        elif self._lesson:
            self._answered = action == "answer" and not self._answered
            self._draw()
            if action == "reset":
                state.start_lesson(self._lesson)

    def __panel__(self) -> ButtonHtml:
        return self._actions
