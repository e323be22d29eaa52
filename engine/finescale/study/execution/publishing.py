"""Moving a finished run's files into the folder of results, without destroying or mixing with what is there."""

import filecmp
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from finescale.common.errors import InputError
from finescale.common.files import replacing, safe_name, stays_within
from finescale.data.reading.netcdf import NetcdfStore
from finescale.study.config.study_file import parse_toml, read_text
from finescale.study.config.upgrade import written_as_run

EARLIER = "earlier-results"
"""The folder, among the results, in which those of earlier runs are kept, each in a numbered folder."""
STUDY, STUDY_BESIDE_THE_USERS = "study.toml", "study-as-run.toml"
_LIST = ".finescale-files.json"
"""Names the files of the run that is in the folder."""


def _is_as_run(path: Path) -> bool:
    with suppress(InputError):
        return written_as_run(parse_toml(read_text(path), path.name))
    return False


def study_file_name(out: Path) -> str:
    """What to call the study as run. A study.toml that the user wrote stays where its relative paths hold."""
    return STUDY_BESIDE_THE_USERS if (out / STUDY).exists() and not _is_as_run(out / STUDY) else STUDY


def _results_in(folder: Path) -> Iterator[Path]:
    """Each file in a folder and below it, with a Zarr store counted as one."""
    for path in sorted(folder.iterdir()):
        yield from _results_in(path) if path.is_dir() and path.suffix != ".zarr" else [path]


def _is_where_a_run_put_it(path: Path) -> bool:
    """Whether it is a result or saved model under its own catchment and method, and not a copy that a user named."""
    with suppress(InputError, OSError, ValueError, KeyError):
        if path.is_dir():
            about = json.loads((path / ".zattrs").read_text(encoding="utf-8"))
        else:
            store = NetcdfStore(path, path.name)
            about = {key: store.text(key) for key in ("catchment", "method")}
        return (path.parent.name, path.name.partition(".")[0]) == (safe_name(about["catchment"]), about["method"])
    return False


def _earlier_files(out: Path) -> set[Path]:
    """What the last run wrote, from `out` on. Release 1 kept no list, so its results are known by their content."""
    with suppress(OSError, ValueError, TypeError):
        listed = {Path(name) for name in json.loads((out / _LIST).read_text(encoding="utf-8"))}
        listed -= {Path(STUDY)}  # the user may have replaced it; if not, the new one takes its place
        return {name for name in listed if name.parts and stays_within(str(name))}
    if not _is_as_run(out / STUDY):
        return set()
    found = (path for pattern in ("*/*.nc", "*/*.zarr", "models/*/*.nc") for path in out.glob(pattern))
    return {path.relative_to(out) for path in found if _is_where_a_run_put_it(path)}


def _same(one: Path, other: Path) -> bool:
    if one.is_dir() and other.is_dir():
        names = {path.name for folder in (one, other) for path in folder.iterdir()}
        return all(_same(one / name, other / name) for name in names)
    return one.is_file() and other.is_file() and filecmp.cmp(one, other, shallow=False)


def _move(source: Path, to: Path) -> None:
    to.parent.mkdir(parents=True, exist_ok=True)
    source.rename(to)


def refuse_inputs_in_the_way(out: Path, names: Iterable[Path], inputs: Iterable[str]) -> None:
    """Refuse a run that would have to move a file which it also reads. `names` are those that it will write."""
    moved = {(out / name).resolve() for name in (*names, *_earlier_files(out))}
    for path in map(Path, inputs):
        if path.resolve() in moved:
            raise InputError(f"The study reads {path.name}, which is among the results in {out}. Choose another --out.")


def publish(finished: Iterable[Path], out: Path, staging: Path) -> tuple[list[Path], Path | None]:
    """Move everything in the `finished` folders to `out`, after moving aside the last run and whatever is in the way.

    Returns the new files and where the old ones went. The plan is written to `staging` first, and a call after an
    interruption goes on with it.
    """
    new = {path.relative_to(folder): path for folder in finished if folder.is_dir() for path in _results_in(folder)}
    plan_file = staging / "publishing.json"
    if not plan_file.exists():
        old = sorted(name for name in new.keys() | _earlier_files(out) if (out / name).exists())
        if all(name in new and _same(out / name, new[name]) for name in old):
            old = []  # the same run again, whose files may stay
        aside = next(name for number in count(1) if not (out / (name := f"{EARLIER}/{number}")).exists())
        plan = {"new": [name.as_posix() for name in new], "old": [name.as_posix() for name in old], "aside": aside}
        with replacing(plan_file) as path:
            path.write_text(json.dumps(plan), encoding="utf-8")
    plan = json.loads(plan_file.read_text(encoding="utf-8"))
    for text in plan["old"]:
        if (out / text).exists() and not (kept := out / plan["aside"] / text).exists():
            _move(out / text, kept)
            for folder in Path(text).parents[:-1]:
                with suppress(OSError):  # which it raises for a folder that holds something else
                    (out / folder).rmdir()
    with replacing(out / _LIST) as path:
        path.write_text(json.dumps(plan["new"], indent=0), encoding="utf-8")
    for relative, path in new.items():
        if not (out / relative).exists():
            _move(path, out / relative)
    return [out / text for text in plan["new"]], out / plan["aside"] if plan["old"] else None
