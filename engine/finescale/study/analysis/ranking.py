"""The rows of a model search, and how they are ordered and tied on the three scores."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from finescale.evaluation.chance import Assessment, Outcome, compare_paired
from finescale.study.execution.method_run import MethodRun

YARDSTICK = "climatology"
LEFT_OUT = "left_out_error"


@dataclass(frozen=True)
class Candidate:
    """A method and its settings, to be tried."""

    method: str
    options: dict[str, Any]
    """Only those that differ from the study's."""


@dataclass(frozen=True)
class RankingRow:
    """A candidate with its cross-validated scores and its number of parameters."""

    candidate: Candidate
    scores: dict[str, Assessment]
    parameters: float
    run: MethodRun
    left_out_error: float = np.nan
    """Of its covariates, on cells left out of the fit; NaN if it has none, or the cells are too few."""
    covariates_worse: bool = False
    """Whether that error is clearly above the best set's."""
    against_best: dict[str, Outcome] = field(default_factory=dict)
    """By metric, how it compares with the contender that is best in that one."""
    recommended: bool = False

    @property
    def contends(self) -> bool:
        """The training years give no new weather, and a method at model scale is scored against other data."""
        return self.candidate.method != YARDSTICK and self.run.method.scale == "fine"

    @property
    def losses(self) -> list[str]:
        """The metrics in which it is clearly worse than the best."""
        worse = [metric for metric, outcome in self.against_best.items() if outcome == "worse"]
        return [*worse, LEFT_OUT] if self.covariates_worse else worse

    @property
    def tied(self) -> bool:
        """Whether it can't be told from the best in any score."""
        return bool(self.against_best) and not self.losses


def is_worse(row: RankingRow, other: RankingRow, metric: str) -> bool:
    """Whether a row is clearly worse than another in one score, by the paired test."""
    return metric in row.scores and compare_paired(row.scores[metric], other.scores[metric]).outcome == "worse"


def ranked(rows: Sequence[RankingRow]) -> list[RankingRow]:
    """Compare each row with the best in each score, and sort them.

    A recommended row comes first. The others go by their number of clear losses, and then by the sum of their errors
    over the best's. Those that don't contend come last.
    """
    contenders = [row for row in rows if row.contends] or list(rows)
    best = {
        metric: min((row.scores[metric] for row in contenders), key=lambda score: score.value)
        for metric in contenders[0].scores
    }

    def judged(row: RankingRow) -> RankingRow:
        if row.run.method.scale != contenders[0].run.method.scale:
            return row
        return replace(row, against_best={name: compare_paired(row.scores[name], best[name]).outcome for name in best})

    def order(row: RankingRow) -> tuple[bool, bool, int, float]:
        ratios = [
            (own.value / max(best[metric].value, 1e-12)) ** (own.power / 2)
            for metric, own in row.scores.items()
            if metric in best
        ]
        return not row.recommended, not row.contends, len(row.losses), sum(ratios)

    return sorted(map(judged, rows), key=order)
