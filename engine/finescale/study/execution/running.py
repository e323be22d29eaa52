"""Running a whole study into a folder."""

import hashlib
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from finescale.common.errors import InputError
from finescale.common.files import free_bytes, in_words, remove, replacing, safe_name
from finescale.common.notices import INFORMATION, INFORMATION_HEADING, Notice, collecting, needing_attention
from finescale.study import saving
from finescale.study.config.study import Study
from finescale.study.config.study_file import paths_of, study_text
from finescale.study.execution import publishing, tables
from finescale.study.execution.cache import evaluate
from finescale.study.execution.cluster import run_on_cluster
from finescale.study.execution.jobs import Job
from finescale.study.execution.joint_run import JointRun, joint_runs
from finescale.study.execution.river_results import calibrate_rivers, write_rivers
from finescale.study.inputs import sources
from finescale.version import __version__

STAGING = ".unfinished"


@dataclass(frozen=True)
class Outcome:
    """What a run wrote, and the rows of its two tables."""

    files: list[Path]
    scores: list[tables.Row]
    parameters: list[tables.Row]
    notices: dict[str, list[Notice]]
    """By catchment."""
    resumed: bool
    about_the_folder: list[str]
    """Sentences on what was in the folder before, and where it is now."""


def _fingerprint(study: Study) -> str:
    """A digest of everything that decides the results, so that only the same run is resumed."""
    identities = [sources.identity(name)[:3] for name in paths_of(study)]  # restoring a backup is no change
    return hashlib.sha256(repr((__version__, study_text(study), identities)).encode()).hexdigest()[:16]


def _check(planned: Sequence[JointRun], out: Path) -> None:
    """Find the mistakes that can be found without loading data, before any work is done."""
    names = {run.area for run in planned}
    if len({safe_name(name).casefold() for name in names}) < len(names):
        raise InputError("Two catchments differ only by upper and lower case, and would share a folder. Rename one.")
    for run in planned:
        run.check()
    publishing.refuse_inputs_in_the_way(out, [run.path for run in planned], paths_of(planned[0].study))


def _bytes_needed(planned: Sequence[JointRun], *, with_sea: bool) -> int:
    """For the fine-scale results, and for the realizations of the largest, which wait on disk until it is written."""
    results, waiting = 0, 0
    for joint in (joint for joint in planned if joint.method.scale == "fine"):
        area = next(iter(joint.runs.values())).area
        years = area.target_years if joint.method.dated else area.training_years
        cells, days = len(evaluate(area.extent if with_sea else area.cells)), 365 * len(years)
        if not with_sea:
            days = days * len(evaluate(area.months)) // 12
        size = 4 * cells * days * joint.realizations * len(joint.runs)
        results, waiting = results + size, max(waiting, size if joint.realizations > 1 else 0)
    return results + waiting


def _refuse_what_cannot_fit(planned: Sequence[JointRun], staging: Path, out: Path) -> None:
    room = free_bytes(staging) + sum(path.stat().st_size for path in staging.rglob("*"))
    # The first estimate needs no data and is too high; only if that doesn't fit are the observations loaded.
    if _bytes_needed(planned, with_sea=True) > room and (needed := _bytes_needed(planned, with_sea=False)) > room:
        raise InputError(
            f"The results need about {in_words(needed)}, and the disk of {out} has {in_words(room)} free. "
            "Choose another --out, or fewer realizations, years, methods or catchments."
        )


def _tidy(staging: Path) -> None:
    """Remove the staging folders that hold nothing. Other studies' finished work stays for their own resume."""
    for folder in (*sorted(staging.rglob("*"), reverse=True), staging, staging.parent):
        with suppress(OSError):
            folder.rmdir()


def _do(work: Sequence[tuple[Job, list[int]]], advance: Callable[[], None]) -> None:
    for job, numbers in work:
        for number in numbers:
            job.store(number)
            advance()
        job.finish()
        advance()


def run_study(
    study: Study,
    out: Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    save_models: bool = False,
    on_step: Callable[[int, int], None] = lambda done, total: None,
) -> Outcome:
    """Write every simulation and the tables. Results take their names only when all are done.

    Whatever stops a run, its finished jobs are kept, and the same call goes on from them.
    """
    study, staging = study.whole, out.absolute() / STAGING / _fingerprint(study.whole)
    with collecting():
        planned = joint_runs(study)
        _check(planned, out)
        _refuse_what_cannot_fit(planned, staging, out)
        calibrate_rivers(study)
    try:
        staging.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {out} can't be made: {error.strerror}. Choose another with --out.") from None
    resumed = any(staging.iterdir())
    jobs = [
        Job(study, run.area, run.method.name, run.model, staging / str(number)) for number, run in enumerate(planned)
    ]
    work = [(job, job.unfinished(run.realizations)) for job, run in zip(jobs, planned, strict=True)]
    total, done = sum(len(numbers) + 1 for _, numbers in work), 0

    def advance() -> None:
        nonlocal done
        done += 1
        on_step(done, total)

    on_step(0, total)
    try:
        if workers or scheduler:
            run_on_cluster(work, advance, workers=workers, scheduler=scheduler)
        else:
            _do(work, advance)
    except InputError:
        _tidy(staging)
        raise
    for job in jobs if save_models else ():
        with collecting():  # they are among the run's notices already
            joint = job.joint_run()
            saving.save(joint, job.finished / "models" / joint.path.with_suffix(".nc"))
    return _finish(study, jobs, out, staging, resumed)


def _finish(study: Study, jobs: Sequence[Job], out: Path, staging: Path, resumed: bool) -> Outcome:
    """Gather the jobs' receipts into the tables, and publish everything."""
    receipts = [json.loads(job.receipt.read_text(encoding="utf-8")) for job in jobs]
    notices: dict[str, list[Notice]] = {}
    for job, receipt in zip(jobs, receipts, strict=True):
        raised = (Notice(**notice) for notice in receipt["notices"])
        notices[job.area] = list(dict.fromkeys([*notices.get(job.area, []), *raised]))
    rivers = write_rivers(study, {(job.area, job.method, job.model): job.folder for job in jobs}, staging / "tables")
    notices = {area: list(dict.fromkeys(own + rivers.notices.get(area, []))) for area, own in notices.items()}
    scores = [row for receipt in receipts for row in receipt["scores"]] + rivers.scores
    parameters = tables.each_once(row for receipt in receipts for row in receipt["parameters"]) + rivers.parameters
    with collecting():
        synthetic = any(evaluate(sources.observations(part)).synthetic for part in study.parts())
    lines = ["All numbers in this folder come from synthetic data."] if synthetic else []
    lines += [f"No method of the study suits {part.quantity.name}." for part in study.parts() if not part.methods]
    lines += [f"{area}: {notice.text}" for area, own in notices.items() for notice in needing_attention(own)]
    if facts := [f"{area}: {one.text}" for area, own in notices.items() for one in own if one.topic == INFORMATION]:
        lines += [INFORMATION_HEADING, *facts]
    study_name = publishing.study_file_name(out)
    texts = {
        study_name: study_text(study, synthetic=synthetic),
        "notices.txt": "".join(f"{line}\n" for line in lines),
        "parameters.csv": tables.csv_text(tables.parameter_columns(study), parameters),
        "scores.csv": tables.csv_text(tables.score_columns(study), scores),
    }
    for name, text in texts.items():
        with replacing(staging / "tables" / name) as path:
            path.write_text(text, encoding="utf-8", newline="\n")
    files, aside = publishing.publish([*(job.finished for job in jobs), staging / "tables"], out, staging)
    remove(staging)
    _tidy(staging)
    about = [f"What was in {out} before has been moved to {aside}."] if aside else []
    if study_name != publishing.STUDY:
        about.append(f"{out / publishing.STUDY} is your own and is left alone; the study as run is {study_name}.")
    if staging.parent.exists():
        about.append(f"{out / STAGING} holds unfinished work of another study. Delete it unless that is to be resumed.")
    return Outcome(files, scores, parameters, notices, resumed, about)
