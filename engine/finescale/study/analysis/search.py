"""Model search: variants of a generator, cross-validated over blocks of training years. The target is never seen."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, get_args

import numpy as np

from finescale.common.errors import InputError
from finescale.common.notices import collecting, notify
from finescale.common.stages import Stage
from finescale.evaluation.assessment import THREE_SCORES
from finescale.evaluation.scores import Scores, over_folds
from finescale.methods.catalogue import CATALOGUE
from finescale.methods.options import Options
from finescale.stats.covariance import Family
from finescale.study.analysis.covariate_choice import choose_covariates, clearly_worse
from finescale.study.analysis.covariates import Names, can_leave_out, left_out_error
from finescale.study.analysis.ranking import LEFT_OUT, YARDSTICK, Candidate, RankingRow, is_worse, ranked
from finescale.study.analysis.scores import assessments
from finescale.study.analysis.thinning import LoneRun, ThinnedArea
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import MethodRun, score_stage
from finescale.study.inputs.area import Area, area_names

FOLDS, FEWEST_YEARS = 5, 6
_REALIZATIONS = 4
"""Few will do, since all variants share their random numbers."""
_ORDERS = ((1, 0), (2, 0), (1, 1), (2, 1), (3, 0))


class Step(NamedTuple):
    """One setting to choose, by the score that it bears on."""

    key: str
    values: tuple[Any, ...]
    metric: str
    size: Callable[[Any], int] | None = None
    """How complex some options are in this respect. It is None where the score sees only part of what the setting
    does, so that only a clear gain is reason to change it."""


def _size_in_space(options: Options) -> int:
    return 2 * options.patterns + (options.variogram == "matern")


class Search:
    """A search for the best settings of a method on one area, one setting at a time.

    Each step keeps the simplest value that can't be told from the best, and the next starts from there.
    """

    def __init__(self, study: Study, area: str, method: str, model: str | None = None, *, others: bool = False) -> None:
        """With `others`, every other method that the study has the inputs for is ranked too."""
        years = len(study.training_years)
        if years < FEWEST_YEARS and study.folds is None:
            raise InputError(f"A search needs {FEWEST_YEARS} training years, to make 3 folds of two. Widen train.")
        self.study = study.changed(target=None, folds=study.folds or min(FOLDS, years // 2), realizations=1)
        self._area, self._method, self._model = Area(self.study, area), method, model
        self._others = [name for name in study.usable_methods() if name != method and (others or name == YARDSTICK)]
        self._is_generator, self._with_others = "variogram" in CATALOGUE[method].options, others
        self._stationary = study.quantity.default_methods[0][0]
        self._rows: list[RankingRow] = []
        self._best_covariates: Names | None = None

    def _run(self, candidate: Candidate) -> MethodRun:
        """A generator's own variants need no climate model, whose change would only add noise to all of them."""
        study, method = self.study.changed(options=candidate.options), candidate.method
        if self._with_others:  # some need the whole grid
            area = Area(study, self._area.name)
        else:
            area = ThinnedArea(study, self._area.name)
            if self._is_generator and method == self._method:
                method = self._stationary
        models = area.models_for(method)
        return LoneRun(area, method, self._model if self._model in models else models[0])

    def _steps(self) -> list[Step]:
        """The ARMA order comes first, since all later steps refit it and the automatic choice is slow."""
        options, spatial = self.study.options, len(evaluate(self._area.cells)) > 1
        steps = [Step("arma", _ORDERS, "time_error", lambda own: sum(own.arma))]
        if can_leave_out(self._area):
            steps.append(Step("covariates", ((),), LEFT_OUT))  # its one value is found when its turn comes
        if spatial and options.climate in ("shared", "surfaces"):
            steps.append(Step("climate", ("pooled",), "iqd_expected"))
        steps.append(Step("harmonics", (options.harmonics + 1,) if options.harmonics < 4 else (), "iqd_expected"))
        steps.append(Step("amount_distribution", ("heavy-tailed", "empirical"), "iqd_expected"))
        if spatial:
            steps.append(Step("variogram", get_args(Family), "space_error", _size_in_space))
        reads = CATALOGUE[self._stationary].options if self._is_generator else ()
        return [step for step in steps if step.key in reads]

    def _has_patterns(self) -> bool:
        reads = CATALOGUE[self._stationary].options
        return self._is_generator and "patterns" in reads and self.study.options.patterns > 0

    def _variant(self, options: dict[str, Any]) -> Candidate:
        own = self.study.options
        return Candidate(self._method, {key: value for key, value in options.items() if getattr(own, key) != value})

    def _row(self, candidate: Candidate) -> RankingRow | None:
        """Score a candidate, unless that has been done; None if it can't be fitted."""
        if known := [row for row in self._rows if row.candidate == candidate]:
            return known[0]
        try:
            with collecting():
                run = self._run(candidate)
                scores = evaluate(assessments(run, count=_REALIZATIONS))
                size = evaluate(run.method.size(run.cases[0])).parameters if run.method.size else np.nan
        except InputError as error:
            if not any(row.contends for row in self._rows) and candidate.method == self._method:
                raise
            notify("search", f"{CATALOGUE[candidate.method].title} {candidate.options or ''} is left out: {error}")
            return None
        self._rows.append(RankingRow(candidate, scores, size, run))
        return self._rows[-1]

    def _ranking(self, recommended: Candidate | None = None) -> list[RankingRow]:
        def completed(row: RankingRow) -> RankingRow:
            row, names = replace(row, recommended=row.candidate == recommended), row.run.study.options.covariates
            if self._best_covariates is None or "climate" not in row.run.method.options:
                return row
            worse = clearly_worse(self._area, names, self._best_covariates)
            return replace(row, left_out_error=left_out_error(self._area, names).value, covariates_worse=worse)

        with collecting():
            return ranked([completed(row) for row in self._rows])

    @staticmethod
    def _chosen(step: Step, current: RankingRow, tried: list[RankingRow]) -> RankingRow:
        def error(row: RankingRow) -> float:
            return row.scores[step.metric].value if step.metric in row.scores else 0.0

        if step.metric == LEFT_OUT:
            return [current, *tried][-1]
        best, size = min([current, *tried], key=error), step.size
        if size is None:
            return best if is_worse(current, best, step.metric) else current
        tied = [row for row in (current, *tried) if not is_worse(row, best, step.metric)]
        return min(tied, key=lambda row: (size(row.run.study.options), error(row)))

    def run(self) -> Iterator[tuple[list[RankingRow], int]]:
        """After each candidate, the ranking so far and the most candidates there can be. The last recommends one."""
        with collecting():
            steps = self._steps()
        total = 1 + sum(len(step.values) for step in steps) + len(self._others) + 4 * self._has_patterns()
        if YARDSTICK in self._others and self._row(Candidate(YARDSTICK, {})):
            yield self._ranking(), total
        automatic = self.study.options.arma == "auto" and any(step.key == "arma" for step in steps)
        current = self._row(self._variant({"arma": _ORDERS[0]} if automatic else {}))
        assert current is not None
        yield self._ranking(), total
        for step in steps:
            values, tried = step.values, []
            if step.key == "covariates":
                names, self._best_covariates = choose_covariates(self._area)
                values = (names,)
            for value in values:
                if row := self._row(self._variant(current.candidate.options | {step.key: value})):
                    tried.append(row)
                yield self._ranking(), total
            if step.key == "variogram" and self._has_patterns():
                # Patterns disguise the family. Whether they are needed is first asked of the most flexible one.
                for family in ("matern", *step.values):
                    row = self._row(self._variant(current.candidate.options | {"variogram": family, "patterns": 0}))
                    yield self._ranking(), total
                    needed = row is None or any(is_worse(row, other, step.metric) for other in tried)
                    tried += [row] if row else []
                    if needed and family == "matern":
                        break
            current = self._chosen(step, current, tried)
        for name in self._others:
            self._row(Candidate(name, {}))
            yield self._ranking(), total
        # Another method takes its place only with fewer clear losses.
        rows = [row for row in self._ranking(current.candidate) if row.candidate == current.candidate or row.contends]
        rivals = [rows[0], *(row for row in rows if row.candidate.method != self._method)]
        yield self._ranking(min(rivals, key=lambda row: len(row.losses)).candidate), len(self._rows)


def options_text(candidate: Candidate) -> str:
    """A candidate's options as lines of a study's `[options]` table, with semicolons between them."""
    return "; ".join(f"{key} = {json.dumps(value)}" for key, value in candidate.options.items())


def _realization_scores(run: MethodRun) -> Scores:
    with collecting():
        return evaluate(Stage(over_folds, [score_stage(run.study, *pair, quick=True) for pair in run.folds()]))


def ranking_table(
    study: Study, *, others: bool, on_row: Callable[[str, RankingRow, int, int], None], in_full: bool = False
) -> tuple[list[str], list[list[Any]]]:
    """Search from the study's first method in each catchment, and give the column names and the rows.

    `on_row` is told each new row with its catchment, and the candidates done and planned. `in_full` adds the IQD and
    the errors of dependence of one realization.
    """
    table, further = [], ["iqd", *study.quantity.dependence_scores] if in_full else []
    for area in area_names(study):
        rows: list[RankingRow] = []
        told: list[Candidate] = []
        for rows, total in Search(study, area, study.methods[0], others=others).run():
            for row in (row for row in rows if row.candidate not in told):
                told.append(row.candidate)
                on_row(area, row, len(rows), total)
        for row in rows:
            found: dict[str, Any] = row.scores | (_realization_scores(row.run) if in_full else {})
            values = [found[metric].value if metric in found else np.nan for metric in (*further, *THREE_SCORES)]
            marks = ["yes" if mark else "no" for mark in (row.tied, row.recommended)]
            named = area, row.candidate.method, options_text(row.candidate)
            table.append([*named, *values, row.left_out_error, row.parameters, *marks])
    scores = *further, *THREE_SCORES, LEFT_OUT
    return ["catchment", "method", "options", *scores, "parameters", "tied_with_best", "recommended"], table
