"""The Learn tab: the lessons on offer. One click sets the controls, and the banner takes over from there."""

from collections.abc import Iterator
from functools import partial
from html import escape
from pathlib import Path

import panel as pn

from finescale.study.analysis import Area, InputError, evaluate, suggest
from finescale_dashboard.server.background import BackgroundRunner, Update
from finescale_dashboard.state.lesson_files import Lesson, lesson_paths, read_lesson
from finescale_dashboard.state.visitor import VisitorState
from finescale_dashboard.tabs import RESULT_TABS
from finescale_dashboard.tabs.base import Tab
from finescale_dashboard.tabs.glossary import GLOSSARY
from finescale_dashboard.widgets.button_html import ButtonHtml, button
from finescale_dashboard.widgets.helpers import paragraphs

_TABS_WITHOUT_RESULTS = ("data", "learn", "export")
_INTRODUCTION = (
    "Each lesson takes five to ten minutes. It opens the synthetic demo with its own settings and pins, "
    "in place of yours: to keep those, download the study file on the Export tab first."
)


def _check_view(lesson: Lesson) -> None:
    """Refuse a catchment, tab or choice that doesn't exist, for which the page would quietly show a default."""
    view = lesson.view
    for name in view.catchments:
        evaluate(Area(view.study, name).cells)
    tabs = [tab for tab in RESULT_TABS if tab.offered(view.study)]
    if lesson.tab not in (keys := [*(tab.key for tab in tabs), *_TABS_WITHOUT_RESULTS]):
        raise InputError(f"there is no tab '{lesson.tab}' with these settings. {suggest(lesson.tab, keys)}")
    choices = {choice.key: choice for tab in tabs for choice in tab.choices}
    for key, value in view.choices.items():
        if key not in choices:
            raise InputError(f"there is no choice '{key}'. {suggest(key, choices)}")
        if value not in (options := choices[key].options(view)):
            raise InputError(f"the choice '{key}' can't be '{value}'. {suggest(value, options)}")


def _checked(path: Path) -> Lesson:
    lesson = read_lesson(path)
    try:
        _check_view(lesson)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    return lesson


def offered_lessons(folder: Path | None) -> tuple[dict[str, Lesson], list[str]]:
    """The good lessons by key, and what is wrong with each of the others. For a worker thread."""
    lessons, problems = {}, []
    for key, path in lesson_paths(folder).items():
        try:
            lessons[key] = _checked(path)
        except InputError as error:
            problems.append(str(error))
    return lessons, problems


def _glossary() -> str:
    words = "".join(f"<p><b>{escape(word)}.</b> {escape(meaning)}</p>" for word, meaning in GLOSSARY.items())
    return f'<div class="panel glossary"><h3>Words on these pages</h3><div>{words}</div></div>'


class LessonList(pn.viewable.Viewer):
    """The lessons with a button to start each, those that could not be read, and the glossary."""

    def __init__(self, state: VisitorState) -> None:
        super().__init__()
        self._state, self._work = state, BackgroundRunner()
        self._lessons: dict[str, Lesson] = {}
        self._actions = ButtonHtml(self._pressed, markup="<p>Reading the lessons…</p>")
        self._work.param.watch(lambda event: self._show({}, [event.new]) if event.new else None, "error")
        self._work.start(self._steps)

    def _steps(self) -> Iterator[Update]:
        yield partial(self._show, *offered_lessons(self._state.server.lessons))

    def _show(self, lessons: dict[str, Lesson], problems: list[str]) -> None:
        self._lessons = lessons
        panels = "".join(
            f'<div class="panel"><h3>{number}. {escape(lesson.title)}</h3><p>{escape(lesson.question)}</p>'
            f"{button(key, 'Start', 'Start ' + lesson.title)}</div>"
            for number, (key, lesson) in enumerate(lessons.items(), 1)
        )
        left_out = paragraphs("error", (f"A lesson is left out. {problem}" for problem in problems))
        self._actions.markup = f'{left_out}<p>{_INTRODUCTION}</p><div class="panels">{panels}</div>{_glossary()}'

    def _pressed(self, key: str) -> None:
        if key in self._lessons:
            self._state.start_lesson(self._lessons[key])

    def __panel__(self) -> ButtonHtml:
        return self._actions


TAB = Tab("learn", "Learn", lambda view: [], panel=LessonList, compares=False)
