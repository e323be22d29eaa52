"""Study files: TOML to a `Study` whose paths are absolute and exist, and back."""

import glob
import os
import tomllib
from collections.abc import Callable
from pathlib import Path, PureWindowsPath
from typing import Any

import tomli_w

from finescale.common.errors import InputError, suggest
from finescale.data.quantities import QUANTITIES
from finescale.study.config.study import Study
from finescale.study.config.upgrade import VERSION, with_defaults_of

_LARGEST_BYTES = 5_000_000


def read_text(path: Path, kind: str = "study") -> str:
    """The text of a TOML file, however an editor saved it. `kind` is what the messages call the file."""
    try:
        if path.stat().st_size > _LARGEST_BYTES:
            raise InputError(
                f"{path.name} is too large to be a {kind} file. Give the .toml file that describes the {kind}."
            )
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} can't be read: {error.strerror}. Check the path of the {kind} file.") from None
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path.name} is not UTF-8 text (line {line}). Save the {kind} file as UTF-8.") from None


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    """The keys of a TOML text. `origin` is what an error calls it."""
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{origin} is not valid TOML: {error}. Text needs straight quotes, and paths need / or single quotes."
        ) from None


def parse_study(text: str, origin: str) -> Study:
    """The study in a TOML text, with its paths as they are written."""
    return Study.of(parse_toml(text, origin), origin)


def with_paths(study: Study, convert: Callable[[str], list[str]]) -> Study:
    """The study with every path replaced by those that `convert` gives for it."""

    def single(name: str) -> str:
        found = convert(name)
        if len(found) != 1:
            raise InputError(f"'{name}' matches {len(found)} files where one is needed. Name that one.")
        return found[0]

    def converted(table: dict[str, Any]) -> dict[str, Any]:
        table = dict(table)
        for key in table.keys() & {"files", "predictors"}:
            table[key] = list(dict.fromkeys(path for name in table[key] for path in convert(name)))
        for key in table.keys() & {"file", "elevation", "discharge"}:
            table[key] = table[key] and single(table[key])
        for name in table.keys() & QUANTITIES.keys():
            table[name] = table[name] and converted(table[name])
        if "rasters" in table:
            table["rasters"] = {name: single(path) for name, path in table["rasters"].items()}
        return table

    given = study.model_dump()
    tables = {
        key: converted(given[key]) for key in ("observations", "catchments", "predictors", "runoff") if given[key]
    }
    return study.changed(**tables, models={name: converted(model) for name, model in given["models"].items()})


def paths_of(study: Study) -> list[str]:
    """Every file that the study names."""
    found = []

    def noted(name: str) -> list[str]:
        found.append(name)
        return [name]

    with_paths(study, noted)
    return sorted(found)


def resolve_paths(study: Study, folder: Path, origin: str, *, roots: tuple[Path, ...] | None = None) -> Study:
    """Expand globs from `folder`. With `roots`, nothing outside those folders is opened, listed or shown to exist."""

    def allowed(path: Path, name: str) -> Path:
        # By its letters first: on Windows, resolving a network path would contact that computer.
        if roots is not None and (
            (PureWindowsPath(name).drive.startswith("\\") and not any(path.is_relative_to(root) for root in roots))
            or not any(path.resolve().is_relative_to(root.resolve()) for root in roots)
        ):
            raise InputError(f"{origin}: '{name}' lies outside the data folder. Name a file inside it, or upload one.")
        return path

    def expand(name: str) -> list[str]:
        if "\0" in name:
            raise InputError(f"{origin}: {name!r} is not a file name. Remove the null character.")
        path = allowed(Path(os.path.normpath(folder / Path(name).expanduser())), name)
        pattern = os.path.normpath(Path(name).expanduser())
        # Only the name is a pattern: the study's own folder may have brackets in it.
        found = [path] if path.exists() else sorted(folder / match for match in glob.glob(pattern, root_dir=folder))  # noqa: PTH207
        if not found:
            beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            hint = suggest(path.name, beside) if beside else ""
            hint = hint if hint.startswith("Did") else "Paths count from the study file's folder."
            raise InputError(f"{origin}: no file matches '{name}'. {hint}")
        for match in found:
            for inner in match.rglob("*") if roots is not None and match.is_dir() else ():
                allowed(inner, name)
        return [os.path.normpath(allowed(match, name)) for match in found]

    return with_paths(study, expand)


def read_study(path: Path) -> Study:
    """The study in a file, with its paths as they are written."""
    return parse_study(read_text(path), path.name)


def load_study(path: str | Path, *, roots: tuple[Path, ...] | None = None) -> Study:
    """Read and check a study file. With `roots`, it may only name files inside those folders."""
    return load_study_as_of(VERSION, Path(path), roots)


def load_study_as_of(version: int, path: Path, roots: tuple[Path, ...] | None = None) -> Study:
    """`load_study` for a link of some version: what the file leaves unsaid gets that version's defaults."""
    keys = with_defaults_of(version, parse_toml(read_text(path), path.name))
    return resolve_paths(Study.of(keys, path.name), path.absolute().parent, path.name, roots=roots)


def study_text(study: Study, *, synthetic: bool = False) -> str:
    """The whole study as TOML, with its version and every default filled in."""
    label = "# The observations of this study are synthetic.\n" if synthetic else ""
    return label + tomli_w.dumps(study.model_dump(mode="json", exclude_none=True))
