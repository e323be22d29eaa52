"""The one object that holds a visitor's study and what they are looking at."""

import shutil
import tempfile
from functools import cached_property
from pathlib import Path
from typing import Any

import param

from finescale.study.analysis import InputError, Study
from finescale.study.analysis.resources import cache_folder
from finescale_dashboard.plots.style import PINNED
from finescale_dashboard.server.settings import DEMO_ORIGINS, ServerSettings, opening_demo, opening_together
from finescale_dashboard.state.lesson_files import LESSON_CHOICE, Lesson
from finescale_dashboard.state.view import TOGETHER, Pin, View, compared_methods, variable_name, variable_titles


class VisitorState(param.Parameterized):
    """A visitor's study and choices. Widgets change it, and the page redraws when any of `VIEWED` changes.

    `study` always has one variable in view. With `variables` it is that part of the whole study.
    """

    study = param.ClassSelector(class_=Study)
    alone = param.Parameter(None, doc="The study with `variable` that was open, while both variables are together.")
    origin = param.String(
        "", allow_None=True, doc="As `ServerSettings.open` takes it; None for data that no link can lead to."
    )
    catchment = param.String(None, allow_None=True, doc="The one in focus, where several are chosen.")
    model = param.String(None, allow_None=True)
    tab = param.String("compare")
    choices = param.Dict({})
    place = param.Parameter(None)
    pins = param.Parameter(())
    message = param.String("", doc="Why the last change was refused.")
    notices = param.Parameter(())

    VIEWED = ("study", "catchment", "model", "tab", "choices", "place", "pins")

    def __init__(self, server: ServerSettings) -> None:
        super().__init__(study=server.open(""))
        self.server = server
        self._set_aside: Study | None = None

    def view(self) -> View:
        """A frozen copy for a worker thread."""
        return View(self.study, self.catchment, self.model, self.choices, self.place, self.pins)

    def change(self, **keys: Any) -> None:
        """As `Study.changed`. A change that isn't valid leaves the study as it was, and says why."""
        try:
            study = self.study.changed(**keys)
            if study.variables and "link" in keys.get("options", {}):  # it lies between the variables
                study = study.whole.changed(options={"link": study.options.link}).of_variable(study.quantity.name)
        except InputError as error:
            self.message = str(error)
        else:
            self.param.update({"message": ""} | ({"study": study} if study != self.study else {}))

    def set_preset(self, preset: str) -> None:
        """Choose a preset for the variable in view."""
        self.change(options={"preset": preset})

    def choose(self, key: str, value: str) -> None:
        """Set one of the drop-downs that change what is shown, such as the season."""
        self.choices = self.choices | {key: value}

    def select(self, names: list[str]) -> None:
        """Choose catchments; the last comes into focus."""
        if names and self.study.catchments is not None:
            with param.parameterized.batch_call_watchers(self):
                self.param.update(catchment=names[-1], place=None)
                self.change(catchments=self.study.catchments.model_dump() | {"select": names})

    def compare(self, method: str, reference: str) -> None:
        """Put two methods on the page in place of the two that are there."""
        former = compared_methods(self.study)
        if method == reference:  # the one that was displaced takes the other's place
            method, reference = former[::-1]
        rest = [name for name in self.study.methods if name not in (*former, method, reference)]
        self.change(methods=[method, reference, *rest])

    def open(self, study: Study, origin: str | None, other: Study | None = None) -> None:
        """Go over to other data. `other` is their study of the other variable, where that is known."""
        self._set_aside = other
        study = study if study.variable else study.parts()[0]
        self.param.update(
            study=study, alone=None, origin=origin, catchment=None, model=None, place=None, pins=(), message=""
        )

    def start_lesson(self, lesson: Lesson) -> None:
        """Open the demo with the lesson's settings, pins and tab."""
        view = lesson.view
        with param.parameterized.batch_call_watchers(self):
            self.open(view.study, DEMO_ORIGINS[lesson.version])
            self.alone = opening_demo(lesson.version) if view.study.variables else None
            choices = {**view.choices, LESSON_CHOICE: lesson.key}
            self.param.update(model=view.model, pins=view.pins, tab=lesson.tab, choices=choices)

    @property
    def together(self) -> bool:
        """Whether the header's switch stands on Together."""
        return self.alone is not None or (self.tab == TOGETHER and len(self.study.variables or ()) > 1)

    def switch(self, name: str) -> None:
        """Show another variable or all `TOGETHER`, on the same catchments and periods, with the settings as left."""
        tab = TOGETHER if name == TOGETHER else "compare" if self.tab == TOGETHER else self.tab
        try:
            if self.study.variables and not self.alone:
                study, alone = self.study if name == TOGETHER else self.study.of_variable(name), None
            else:
                study, alone = self._switched(name)
            self.param.update(study=study, alone=alone, tab=tab, message="")
        except InputError as error:
            self.message = str(error)

    def _switched(self, name: str) -> tuple[Study, Study | None]:
        """For data that came as a study with `variable`: the new `study` and `alone`."""
        shared = self.study.model_dump(include={"catchments", "train", "target", "folds"})
        own = self.alone.changed(**shared) if self.alone else self.study
        if name == variable_name(own):
            return own, None
        other = self.other_variable_study().changed(**shared)
        if name == TOGETHER:
            return (self.study, self.alone) if self.alone else (opening_together(own, other), own)
        self._set_aside = own
        return other, None

    def other_variable_study(self) -> Study:
        """For a study with `variable`, that of the other one: as it was left, if it has been open."""
        own = self.alone or self.study
        if self._set_aside and self._set_aside.variable != own.variable:
            return self._set_aside
        other = next(name for name in variable_titles(own) if name != variable_name(own))
        return self.server.with_variable(own, other, self.origin)

    def pin(self) -> None:
        """Pin the current settings. The oldest pin of this variable makes room."""
        number = max((int(pin.name[4:]) for pin in self.pins if pin.name[4:].isdecimal()), default=0) + 1
        own = [pin for pin in self.pins if pin.study.quantity is self.study.quantity]
        kept = [pin for pin in self.pins if pin not in own[: 1 - len(PINNED)]]
        self.pins = (*kept, Pin(f"Pin {number}", self.study, self.model))

    @cached_property
    def uploads(self) -> Path:
        """The visitor's own folder, made when it is first needed."""
        (cache_folder() / "uploads").mkdir(exist_ok=True)
        return Path(tempfile.mkdtemp(dir=cache_folder() / "uploads"))

    def close(self) -> None:
        """Remove the visitor's uploads."""
        if "uploads" in self.__dict__:
            shutil.rmtree(self.uploads, ignore_errors=True)
