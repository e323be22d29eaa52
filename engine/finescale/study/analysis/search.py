"""Model search: variants of a generator, cross-validated over blocks of training years. The target is never seen."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np
from scipy.special import stdtrit

from finescale.common.errors import InputError
from finescale.common.notices import collecting, notify
from finescale.common.stages import Stage
from finescale.evaluation.scores import Scores, over_folds
from finescale.methods.catalogue import CATALOGUE
from finescale.methods.temperature.fitting import fit_stages
from finescale.stats.covariance import Family
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import MethodRun, score_stage
from finescale.study.inputs.area import Area, area_names

FOLDS = 3


def ranking_metrics(study: Study) -> list[str]:
    """The scores that a ranking shows: the IQD, two of dependence in time, and last one of dependence in space."""
    return ["iqd", *study.quantity.dependence_scores]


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
    scores: Scores
    """Means over the folds."""
    by_fold: tuple[float, ...]
    """The IQD in each fold."""
    parameters: float
    tied: bool = False
    """Whether it can't be told apart from the best, which counts as tied."""


def ranked(rows: list[RankingRow]) -> list[RankingRow]:
    """Sort by IQD, and mark the rows that a one-sided paired t test at 0.05 can't separate from the best.

    All rows share their folds and random numbers, so pairing by fold takes out most of the noise.
    """
    rows = sorted(rows, key=lambda row: row.scores["iqd"].value)

    def tied(row: RankingRow) -> bool:
        excess = np.subtract(row.by_fold, rows[0].by_fold)
        return bool(excess.mean() <= stdtrit(len(excess) - 1, 0.95) * excess.std(ddof=1) / np.sqrt(len(excess)))

    return [replace(row, tied=tied(row)) for row in rows]


class Search:
    """A search for better settings of a method on one area.

    One setting is varied at a time, and then the best of each are tried together.
    """

    def __init__(self, study: Study, area: str, method: str, model: str | None = None, *, others: bool = False) -> None:
        """With `others`, every other method that the study has the inputs for is ranked too."""
        if len(study.training_years) < 2 * FOLDS and study.folds is None:
            raise InputError(f"A search needs {2 * FOLDS} training years, to make {FOLDS} folds of two. Widen train.")
        self.study = study.changed(target=None, folds=study.folds or FOLDS, realizations=1)
        self._area, self._method, self._model = area, method, model
        self._others = [name for name in study.usable_methods() if name != method and (others or name == "climatology")]

    def _run(self, candidate: Candidate) -> MethodRun:
        area = Area(self.study.changed(options=candidate.options), self._area)
        models = area.models_for(candidate.method)
        return MethodRun(area, candidate.method, self._model if self._model in models else models[0])

    def _alternatives(self) -> dict[str, list[dict[str, Any]]]:
        """The changes of options to try, by the kind of setting; only those that the method reads."""
        options, reads = self.study.options, CATALOGUE[self._method].options
        spatial = len(evaluate(Area(self.study, self._area).cells)) > 1
        sets = [
            ("elevation",),
            ("lat", "lon"),
            ("lat", "lon", "elevation"),
            ("lat", "lon", "elevation", "coast", "valley"),
        ]
        # Covariates do nothing where each cell has its own climate, so they are tried on smooth surfaces.
        smooth = {"climate": "surfaces"} if options.climate == "cell" else {}
        climates = [{"covariates": names, **smooth} for names in sets] + [
            {"climate": name} for name in ("shared", "cell")
        ]
        climates += [{"amount_surface": "linear", **smooth}, {"amount_surface": "smooth-elevation", **smooth}]
        found: dict[str, list[dict[str, Any]]] = {
            "climate": climates if spatial else [],
            "harmonics": [{"harmonics": count} for count in (1, 2, 3)],
            "amounts": [{"amount_distribution": name} for name in ("gamma", "heavy-tailed", "empirical")],
            "space": [{"variogram": family} for family in get_args(Family)] if spatial else [],
            "time": [{"arma": order} for order in ((1, 0), (1, 1), (2, 2), (3, 0))],
        }
        return {kind: [change for change in changes if set(change) <= set(reads)] for kind, changes in found.items()}

    def _start(self) -> dict[str, Any]:
        """An automatic ARMA order is chosen once, on all the training years: in every fit it would take too long."""
        if self.study.options.arma != "auto" or "arma" not in CATALOGUE[self._method].options:
            return {}
        return {"arma": evaluate(fit_stages(self._run(Candidate(self._method, {})).whole_case).arma).order}

    def _row(self, candidate: Candidate) -> RankingRow:
        run = self._run(candidate)
        sizes = [run.method.size(run.cases[0])] if run.method.size else []
        folds, sizes = evaluate(
            Stage(tuple, [[score_stage(run.study, *pair, quick=True) for pair in run.folds()], sizes])
        )
        return RankingRow(
            candidate,
            over_folds(folds),
            tuple(fold["iqd"].value for fold in folds),
            sizes[0].parameters if sizes else np.nan,
        )

    def run(self) -> Iterator[tuple[list[RankingRow], int]]:
        """After each candidate, the ranking so far and how many candidates there are at most."""
        with collecting():
            start, alternatives = self._start(), self._alternatives()
        current = self.study.options.model_dump()

        def variant(change: dict[str, Any]) -> Candidate:
            return Candidate(
                self._method, {key: value for key, value in (start | change).items() if current[key] != value}
            )

        planned = [variant({}), *(variant(change) for kind in reversed(alternatives.values()) for change in kind)]
        planned = [one for place, one in enumerate(planned) if one not in planned[:place]]
        planned += [Candidate(name, {}) for name in self._others]
        rows: list[RankingRow] = []

        def tried(candidate: Candidate) -> list[RankingRow]:
            try:
                with collecting():
                    rows.append(self._row(candidate))
            except InputError as error:
                if not rows:
                    raise
                notify("search", f"{CATALOGUE[candidate.method].title} {candidate.options or ''} is left out: {error}")
            return ranked(rows)

        def best(kind: str) -> dict[str, Any]:
            metric = {"space": ranking_metrics(self.study)[-1], "time": "lag1_area_error"}.get(kind, "iqd")
            errors = [
                (abs(row.scores[metric].value), change)
                for change in ({}, *alternatives[kind])
                for row in rows
                if row.candidate == variant(change) and metric in row.scores
            ]
            return min(errors, key=lambda error: error[0], default=(0, {}))[1]

        for candidate in planned:
            yield tried(candidate), len(planned) + 1
        combined = variant({key: value for kind in alternatives for key, value in best(kind).items()})
        yield (ranked(rows) if combined in planned else tried(combined)), len(rows)


def ranking_table(
    study: Study, *, others: bool, on_step: Callable[[int, int], None]
) -> tuple[list[str], list[list[Any]]]:
    """Search from the study's first method in each catchment, and give the column names and the rows.

    The column `options` is ready for a study's `[options]` table. `on_step` is told the candidates done and
    planned.
    """
    metrics, table = ranking_metrics(study), []
    for area in area_names(study):
        rows: list[RankingRow] = []
        for rows, total in Search(study, area, study.methods[0], others=others).run():
            on_step(len(rows), total)
        for row in rows:
            options = "; ".join(f"{key} = {json.dumps(value)}" for key, value in row.candidate.options.items())
            values = [row.scores[metric].value if metric in row.scores else np.nan for metric in metrics]
            table.append([area, row.candidate.method, options, *values, row.parameters, "yes" if row.tied else "no"])
    return ["catchment", "method", "options", *metrics, "parameters", "tied_with_best"], table
