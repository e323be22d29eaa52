import numpy as np
import pytest

from finescale.common.notices import collecting
from finescale.evaluation.scores import Score
from finescale.study.analysis.search import Candidate, RankingRow, Search, ranked
from finescale.study.config.study import Study
from tests.studies import PUBLISHED, first_run, result, square, stored, stored_elevation

CELLS = square(4)


def study_of(folder, target_shift=0.0, **keys):
    """The truth has a lapse rate and one harmonic; the last three years are the target."""
    generator = np.random.default_rng(1)
    metres, wave = generator.uniform(0, 1500, 16), np.cos(2 * np.pi * np.arange(365 * 9) / 365)[:, None]
    values = (
        8 - 0.006 * metres - 9 * wave + generator.normal(0, 2, (365 * 9, 1)) + generator.standard_normal((365 * 9, 16))
    )
    values[365 * 6 :] += target_shift
    folder.mkdir(exist_ok=True)
    observations = stored(folder / "observed.nc", "temperature", values, CELLS)
    observations["elevation"] = stored_elevation(folder / "elevation.nc", CELLS, metres)
    given = {"variable": "temperature", "train": [1961, 1966], "target": [1967, 1969], "observations": observations}
    return Study.of(given | {"options": PUBLISHED | {"covariates": ["lat"]}} | keys)


def searched(study):
    with collecting():
        return list(Search(study, "all", "xstar").run())[-1][0]


def test_the_search_finds_the_missing_covariate_and_never_sees_the_target(tmp_path):
    rows = searched(study_of(tmp_path / "plain"))
    by_covariates = {row.candidate.options.get("covariates"): row for row in reversed(rows)}
    assert by_covariates["elevation",].scores["iqd"].value < 0.1 * by_covariates["lat", "lon"].scores["iqd"].value
    assert not by_covariates["lat", "lon"].tied
    assert by_covariates["lat", "lon", "elevation"].parameters == pytest.approx(
        by_covariates["elevation",].parameters + 4
    )
    assert [row.by_fold for row in searched(study_of(tmp_path / "shifted", 10))] == [row.by_fold for row in rows]


def test_only_a_consistent_difference_separates_two_models():
    folds = {"best": (1, 5, 9), "steady": (1.1, 5.11, 9.1), "erratic": (0, 8, 8)}
    rows = ranked(
        [RankingRow(Candidate(name, {}), {"iqd": Score(np.mean(own))}, own, 0) for name, own in folds.items()]
    )
    assert [(row.candidate.method, row.tied) for row in rows] == [("best", True), ("steady", False), ("erratic", True)]


@pytest.mark.parametrize("method", ["xstar", "climatology"])
def test_a_fold_is_predicted_from_the_other_years_alone(tmp_path, method):
    study = study_of(tmp_path, 10, methods=[method], train=[1964, 1969], target=None, folds=2, options={"trend": False})
    biases = [
        np.mean(result(made)[0].values) - np.mean(result(seen)[0].values) for made, seen in first_run(study).folds()
    ]
    assert biases == pytest.approx([10, -10], abs=0.3)
    assert result(first_run(study).scores())[0]["iqd"].value > 3


def test_every_other_method_can_be_ranked_beside_the_variants(tmp_path):
    study = study_of(tmp_path, models={"perfect": {"upscale": 2}})
    with collecting():
        rows = list(Search(study, "all", "eqm", others=True).run())[-1][0]
    assert {row.candidate.method for row in rows} == set(study.usable_methods())
    assert len(rows) > 15
