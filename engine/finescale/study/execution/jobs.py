"""The pieces of a run. Each leaves a whole file in the run's staging folder, or nothing, so a killed run can resume."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from finescale.common.blocks import serial_algebra, slices
from finescale.common.files import remove, replacing, safe_name
from finescale.common.notices import collecting
from finescale.common.progress import activity
from finescale.common.stages import Given
from finescale.common.storage import allocate
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.writing import write_fields
from finescale.evaluation.pairing import pool
from finescale.study.analysis import credibility
from finescale.study.analysis.validation import all_scores
from finescale.study.config.study import Study
from finescale.study.config.study_file import study_text
from finescale.study.execution import tables
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import MethodRun, realize
from finescale.study.inputs.area import Area
from finescale.version import __version__


def attributes(run: MethodRun) -> dict[str, str | int]:
    """What a result file says of itself."""
    study = run.study
    synthetic = any(evaluate(source).synthetic for source in (run.area.observations, *run.area.models.values()))
    synthetic |= bool(run.method.needs == "predictors" and study.predictors and study.predictors.demo)
    title = f"{run.method.title} for {run.area.name}" + (", from synthetic data" if synthetic else "")
    return {
        "title": title,
        "catchment": run.area.name,
        "method": run.method.name,
        "references": run.method.citation,
        "study": study_text(study),
        "seed": study.seed,
        "finescale_version": __version__,
        **({"model": run.model} if run.model else {}),
        **({"synthetic": "true"} if synthetic else {}),
    }


def result_path(run: MethodRun) -> Path:
    stem = run.method.name + (f".{safe_name(run.model)}" if run.model else "")
    return Path(safe_name(run.area.name), stem + (".zarr" if run.study.format == "zarr" else ".nc"))


def simulate(run: MethodRun, number: int) -> Field:
    """Not cached: an ensemble passes through memory one realization at a time."""
    fits = [evaluate(fit) for fit in run.fits]
    with serial_algebra():
        return realize(fits, run.seed, number)


@dataclass(frozen=True)
class Job:
    """A trial in a form that can be sent to a worker."""

    study: Study
    area: str
    method: str
    model: str | None
    folder: Path
    """The job's own part of the staging folder."""

    @property
    def run(self) -> MethodRun:
        return MethodRun(Area(self.study, self.area), self.method, self.model)

    @property
    def result(self) -> Path:
        return self.folder / ("result.zarr" if self.study.format == "zarr" else "result.nc")

    @property
    def receipt(self) -> Path:
        """Scores, parameters and notices. It is written last, so it also says that the job is done."""
        return self.folder / "receipt.json"

    def _part(self, number: int) -> Path:
        return self.folder / f"{number}.realization"

    def unfinished(self, count: int) -> list[int]:
        """The realizations still to be stored. A single one isn't worth storing: `finish` makes it."""
        if count == 1 or self.receipt.exists():
            return []
        return [number for number in range(count) if not self._part(number).exists()]

    def store(self, number: int) -> None:
        with collecting():  # `finish` collects the same notices
            field = simulate(self.run, number)
        with replacing(self._part(number)) as path, path.open("wb") as file:
            np.save(file, field.days.number)
            for rows in slices(*field.values.shape):
                np.ascontiguousarray(field.values[rows]).tofile(file)

    def _stored(self, run: MethodRun) -> Iterator[Field]:
        cells = evaluate(run.area.cells)
        for number in range(run.realizations):
            with self._part(number).open("rb") as file:
                days = Days(np.load(file))
                values = allocate(len(days), len(cells))
                for rows in slices(*values.shape):
                    flat = np.fromfile(file, np.float32, (rows.stop - rows.start) * len(cells))
                    values[rows] = flat.reshape(-1, len(cells))
            yield Field(self.study.variable, values, days, cells)

    def finish(self) -> None:
        """Write the result file and score it."""
        if self.receipt.exists():
            return
        with collecting() as notices:
            run = self.run
            parameters = tables.parameter_rows(run, evaluate(run.parameters()))
            for fit in run.fits:
                evaluate(fit)
            evaluate(credibility.checks(run))
            single = [evaluate(run.first)] if run.realizations == 1 else None
            with activity("Writing"):
                write_fields(self.result, single or self._stored(run), attributes=attributes(run))
            scores = []
            if (observed := evaluate(run.observed)) is not None:
                pooled = pool(single or self._stored(run), run.realizations, observed if run.method.dated else None)
                scores = tables.score_rows(run, evaluate(all_scores(run, Given(pooled, uuid4().hex))))
        receipt: dict[str, Any] = {
            "scores": scores,
            "parameters": parameters,
            "notices": [asdict(notice) for notice in notices],
        }
        with replacing(self.receipt) as path:
            path.write_text(json.dumps(receipt), encoding="utf-8")
        for number in range(run.realizations):
            remove(self._part(number))
