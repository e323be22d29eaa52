"""The pieces of a run. Each leaves a whole file in the run's staging folder, or nothing, so a killed run can resume."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from finescale.common.blocks import slices
from finescale.common.files import remove, replacing
from finescale.common.notices import collecting
from finescale.common.progress import activity
from finescale.common.stages import ConstantStage
from finescale.common.storage import allocate
from finescale.data.days import Days
from finescale.data.field import Field
from finescale.data.writing import write_fields
from finescale.evaluation.pairing import pool
from finescale.study.analysis import credibility
from finescale.study.analysis.validation import all_scores
from finescale.study.config.study import Study
from finescale.study.execution import tables
from finescale.study.execution.cache import evaluate
from finescale.study.execution.joint_run import JointRun
from finescale.study.execution.limit_check import LimitCheck, result_limits
from finescale.study.execution.method_run import MethodRun
from finescale.study.execution.realizations import Realization, RepairCount
from finescale.study.execution.river_results import store_band_weather


@dataclass(frozen=True)
class Job:
    """A joint run in a form that can be sent to a worker."""

    study: Study
    area: str
    method: str
    model: str | None
    folder: Path
    """The job's own part of the staging folder."""

    def joint_run(self) -> JointRun:
        return JointRun(self.study, self.area, self.method, self.model)

    @property
    def finished(self) -> Path:
        """The folder of what is to be published, laid out as the folder of results is."""
        return self.folder / "finished"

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
        """Simulate one realization and keep it on disk: the count of repairs, the days, then each variable's values."""
        if self.receipt.exists() or self._part(number).exists():  # Dask asks again for all that a lost worker did
            return
        with collecting():  # `finish` collects the same notices
            realization = self.joint_run().simulate(number)
        with replacing(self._part(number)) as path, path.open("wb") as file:
            np.save(file, realization.repaired)
            np.save(file, next(iter(realization.fields.values())).days.number)
            for field in realization.fields.values():
                for rows in slices(*field.values.shape):
                    np.ascontiguousarray(field.values[rows], np.float32).tofile(file)

    def _realizations(self, joint: JointRun, only: str | None = None) -> Iterator[Realization]:
        """One at a time, with every variable or `only` one."""
        if joint.realizations == 1:
            with collecting():  # those of the fit have been told, each with its variable
                first = evaluate(joint.first)
            yield first
            return
        for number in range(joint.realizations):
            with self._part(number).open("rb") as file:
                repaired, days, fields = int(np.load(file)), Days(np.load(file)), {}
                for name, run in joint.runs.items():
                    cells = evaluate(run.area.cells)
                    if only not in (None, name):
                        file.seek(4 * len(days) * len(cells), 1)
                        continue
                    values = allocate(len(days), len(cells))
                    for rows in slices(*values.shape):
                        flat = np.fromfile(file, np.float32, (rows.stop - rows.start) * len(cells))
                        values[rows] = flat.reshape(-1, len(cells))
                    fields[name] = Field(run.study.quantity.variable, values, days, cells)
            yield Realization(fields, repaired)

    def _scores(self, joint: JointRun, run: MethodRun) -> list[tables.Row]:
        if (observed := evaluate(run.observed)) is None:
            return []
        name = run.study.quantity.name
        fields = (realization.fields[name] for realization in self._realizations(joint, name))
        pooled = pool(fields, run.realizations, observed if run.method.dated else None)
        return tables.score_rows(run, evaluate(all_scores(run, ConstantStage(pooled, uuid4().hex))))

    def finish(self) -> None:
        """Write the result file and score it."""
        if self.receipt.exists():
            return
        with collecting() as notices:
            joint = self.joint_run()
            parameters = joint.for_each_variable(lambda run: tables.parameter_rows(run, evaluate(run.parameters())))
            joint.fit()
            joint.for_each_variable(lambda run: evaluate(credibility.checks(run, count_repairs=False)))
            repairs = RepairCount(whose := joint.method.title + (f" of {joint.model}" if joint.model else ""))
            limits = LimitCheck(whose, joint.for_each_variable(lambda run: evaluate(result_limits(run))))
            with activity("Writing"):
                realizations = map(limits.add, map(repairs.add, self._realizations(joint)))
                write_fields(self.finished / joint.path, realizations, joint.header())
            repairs.tell()
            limits.tell()
            store_band_weather(joint, self._realizations(joint), self.folder)
            scores = joint.for_each_variable(lambda run: self._scores(joint, run))
        receipt: dict[str, Any] = {
            "scores": [row for rows in scores.values() for row in rows],
            "parameters": [row for rows in parameters.values() for row in rows],
            "notices": [asdict(notice) for notice in notices],
        }
        with replacing(self.receipt) as path:
            path.write_text(json.dumps(receipt), encoding="utf-8")
        for number in range(joint.realizations):
            remove(self._part(number))
