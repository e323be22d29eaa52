"""Running a whole study into a folder."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from finescale.common.errors import InputError
from finescale.common.files import remove, replacing, safe_name
from finescale.common.notices import Notice, collecting
from finescale.study import saving
from finescale.study.config.study import Study
from finescale.study.config.study_file import paths_of, study_text
from finescale.study.execution import tables
from finescale.study.execution.cache import evaluate
from finescale.study.execution.cluster import run_on_cluster
from finescale.study.execution.jobs import Job
from finescale.study.execution.joint_run import JointRun, joint_runs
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


def _fingerprint(study: Study) -> str:
    """Of everything that decides the results, so that only the same run is resumed."""
    identities = [sources.identity(name) for name in paths_of(study)]
    return hashlib.sha256(repr((__version__, study_text(study), identities)).encode()).hexdigest()[:16]


def _check(planned: Sequence[JointRun]) -> None:
    """Find the mistakes that can be found without loading data, before any work is done."""
    names = {run.area for run in planned}
    if len({safe_name(name).casefold() for name in names}) < len(names):
        raise InputError("Two catchments differ only by upper and lower case, and would share a folder. Rename one.")
    for run in planned:
        run.check()


def _staging(out: Path, study: Study) -> Path:
    staging = out / STAGING / _fingerprint(study)
    try:
        staging.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {out} can't be made: {error.strerror}. Choose another with --out.") from None
    for other in staging.parent.iterdir():
        if other != staging:
            remove(other)
    return staging


def run_study(
    study: Study,
    out: Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    save_models: bool = False,
    on_step: Callable[[int, int], None] = lambda done, total: None,
) -> Outcome:
    """Write every simulation and the tables. Results take their names only when all are done."""
    study = study.whole
    with collecting():
        planned = joint_runs(study)
        _check(planned)
    staging = _staging(out.absolute(), study)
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
            for job, numbers in work:
                for number in numbers:
                    job.store(number)
                    advance()
                job.finish()
                advance()
    except InputError:  # the study has to change, so there is nothing to resume
        remove(staging.parent)
        raise
    outcome = _publish(study, planned, jobs, out, resumed)
    for run in planned if save_models else ():
        outcome.files.append(out / "models" / run.path.with_suffix(".nc"))
        with collecting():  # they are among the run's notices already
            saving.save(JointRun(study, run.area, run.method.name, run.model), outcome.files[-1])
    remove(staging.parent)
    return outcome


def _publish(study: Study, planned: Sequence[JointRun], jobs: Sequence[Job], out: Path, resumed: bool) -> Outcome:
    receipts = [json.loads(job.receipt.read_text(encoding="utf-8")) for job in jobs]
    files = [out / run.path for run in planned]
    notices: dict[str, list[Notice]] = {}
    for job, receipt, path in zip(jobs, receipts, files, strict=True):
        path.parent.mkdir(exist_ok=True)
        if job.result.exists():  # else it was moved just before an interruption
            if path.is_dir():
                remove(path)
            job.result.replace(path)
        notices[job.area] = list(
            dict.fromkeys([*notices.get(job.area, []), *(Notice(**notice) for notice in receipt["notices"])])
        )
    scores = [row for receipt in receipts for row in receipt["scores"]]
    parameters = tables.each_once(row for receipt in receipts for row in receipt["parameters"])
    with collecting():
        synthetic = any(evaluate(sources.observations(part)).synthetic for part in study.parts())
    lines = ["All numbers in this folder come from synthetic data."] if synthetic else []
    lines += [f"No method of the study suits {part.quantity.name}." for part in study.parts() if not part.methods]
    lines += [f"{area}: {notice.text}" for area, own in notices.items() for notice in own]
    texts = {
        "study.toml": study_text(study, synthetic=synthetic),
        "notices.txt": "".join(f"{line}\n" for line in lines),
        "parameters.csv": tables.csv_text(tables.parameter_columns(study), parameters),
        "scores.csv": tables.csv_text(tables.score_columns(study), scores),
    }
    for name, text in texts.items():
        with replacing(out / name) as path:
            path.write_text(text, encoding="utf-8", newline="\n")
    return Outcome([*files, *(out / name for name in texts)], scores, parameters, notices, resumed)
