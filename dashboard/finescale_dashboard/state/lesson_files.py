"""Lessons: TOML files that set up the demo and ask a question about it. docs/workshop.md describes the format."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints, ValidationError

from finescale.study.analysis import InputError, Study, Variable, suggest
from finescale.study.analysis.studies import Names, TomlTable, parse_toml, read_text, upgrade
from finescale_dashboard.server.settings import opening_demo, opening_together
from finescale_dashboard.state.view import Pin, View

LESSON_CHOICE = "lesson"
"""The open lesson is one of the visitor's choices, so that a link or a reload keeps it."""

_HERE = Path(__file__).resolve().parents[1]
_BUILT_IN = _HERE / "lessons" if (_HERE / "lessons").is_dir() else _HERE.parents[1] / "assets" / "lessons"

NonEmptyText = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


class _PinTable(TomlTable):
    """A lesson's [pin]: what differs from its study. No key names a file, and the study checks the values."""

    train: Any = None
    methods: Any = None
    realizations: Any = None
    seed: Any = None
    model: str | None = None
    options: dict[str, Any] = Field(default_factory=dict)

    def applied(self, study: Study, version: int, **keys: Any) -> Study:
        """The study with this table's changes, as they were meant in a lesson of that version."""
        if self.model is not None and self.model not in study.models:
            raise InputError(f"the demo has no model '{self.model}'. {suggest(self.model, study.models)}")
        own = self.model_dump(include={"train", "target", "methods", "realizations", "seed"}, exclude_none=True)
        return study.changed(
            **own, **keys, options=upgrade.option_changes(version, study.options, study.variable, self.options)
        )


class _StudyTable(_PinTable):
    """A lesson's [study]: what differs from the demo. The pin follows the keys that are added here."""

    variable: Variable | Literal["together"] = "temperature"
    target: Any = None
    catchments: Names = ()


class _LessonFile(TomlTable):
    """The keys of a lesson file."""

    version: int
    title: NonEmptyText
    question: NonEmptyText
    steps: Annotated[tuple[NonEmptyText, ...], Field(min_length=1)]
    answer: NonEmptyText
    tab: str = "compare"
    choices: dict[str, str] = Field(default_factory=dict)
    study: _StudyTable = _StudyTable()
    pin: _PinTable | None = None


@dataclass(frozen=True)
class Lesson:
    """A lesson's texts, and the tab and view that it opens with."""

    key: str
    """The file's name without its ending."""
    title: str
    question: str
    steps: tuple[str, ...]
    answer: str
    tab: str
    view: View
    version: int


def _explained(error: ValidationError) -> str:
    """An unknown key comes first, since a misspelt key is also a missing one."""
    problem = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    path = [part for part in problem["loc"] if isinstance(part, str)]
    where = ".".join(path)
    if problem["type"] == "missing":
        return f"'{where}' is missing. Add it at the top, before any [table]."
    if problem["type"] == "extra_forbidden":
        tables: dict[str, type[TomlTable]] = {"study": _StudyTable, "pin": _PinTable}
        known = (tables[path[0]] if len(path) > 1 else _LessonFile).model_fields
        return f"unknown key '{where}'. {suggest(path[-1], known)}"
    if where == "steps":
        return """'steps' must be a list of texts, such as ["Look at the maps."]."""
    return f"{where} = {problem['input']!r} is not valid. {problem['msg']}."


def _view(given: _LessonFile) -> View:
    version = given.version
    chosen = {"catchments": {"select": given.study.catchments}} if given.study.catchments else {}
    if given.study.variable == "together":
        opened = opening_together(opening_demo(version), opening_demo(version, "precipitation"))
    else:
        opened = opening_demo(version, given.study.variable)
    study = given.study.applied(opened, version, **chosen)
    pins = (Pin("Pin 1", given.pin.applied(study, version), given.pin.model or given.study.model),) if given.pin else ()
    return View(study, model=given.study.model, choices=given.choices, pins=pins)


def read_lesson(path: Path) -> Lesson:
    """Read and check a lesson file. Errors name the file, but not its folder."""
    if not path.is_file():  # said here, so that visitors are not told the server's folders
        raise InputError(f"{path.name} is not a file. Remove it from the folder of lessons.")
    content = parse_toml(read_text(path, "lesson"), path.name)
    version = content.get("version")
    if isinstance(version, int) and version > upgrade.VERSION:
        raise InputError(f"{path.name} is a version {version} lesson, for a newer Finescale. Update Finescale.")
    if version not in range(1, upgrade.VERSION + 1):
        raise InputError(
            f"{path.name} doesn't give a known version. Begin it with the line: version = {upgrade.VERSION}"
        )
    try:
        given = _LessonFile.model_validate(content)
        return Lesson(
            path.stem, given.title, given.question, given.steps, given.answer, given.tab, _view(given), given.version
        )
    except ValidationError as error:
        raise InputError(f"{path.name}: {_explained(error)}") from None
    except InputError as error:
        raise InputError(f"{path.name}: {str(error).removeprefix('The study: ')}") from None


def lesson_paths(folder: Path | None) -> dict[str, Path]:
    """The lesson files by key: the built-in ones, then those in `folder`, which replace any of the same name."""
    return {
        path.stem: path
        for each in filter(None, (_BUILT_IN, folder))
        for path in sorted(each.glob("*"))
        if path.suffix.lower() == ".toml" and not path.name.startswith(".")
    }
