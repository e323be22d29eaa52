import numpy as np
import pytest

from benchmarks import selection
from finescale.common.notices import collecting
from finescale.study.analysis.search import Search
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
    first = next(row for row in rows if row.candidate.options == {"arma": (1, 0)})
    assert [row.recommended for row in rows] == [True] + [False] * (len(rows) - 1)
    assert rows[0].candidate.options["covariates"] == ("elevation",)
    assert rows[0].scores["iqd_expected"].value < 0.1 * first.scores["iqd_expected"].value
    assert {"iqd_expected", "left_out_error"} <= set(first.losses) and not first.tied
    shifted = searched(study_of(tmp_path / "shifted", 10))
    assert [row.scores["iqd_expected"].value for row in shifted] == [row.scores["iqd_expected"].value for row in rows]


def test_the_search_recovers_a_planted_model(tmp_path):
    made_up = selection.planted("temperature", 12, 1, 5, ((1, 1), "gaussian"))
    options = PUBLISHED | {"centre_field": True}
    found = searched(selection.study_of(tmp_path, *made_up, 12, options=options))[0].run.study.options
    assert (found.covariates, sum(found.arma), found.variogram) == (("elevation",), 2, "gaussian")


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
