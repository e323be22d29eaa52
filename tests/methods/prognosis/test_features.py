import numpy as np

from finescale.methods.prognosis.features import PredictorChoice, features
from finescale.study.analysis.validation import validation
from tests.methods.prognosis.world import (
    MONTH,
    WINDS,
    result,
    run_of,
    write_fields,
)


def test_components_follow_the_recipe(world):
    case = run_of(world, "analog").cases[0]
    choices = (
        PredictorChoice("joined-components", share=0.999),
        PredictorChoice("components", count=2),
        PredictorChoice("fields", nearest=4),
    )
    assert [result(features(case, choice)).target.terms for choice in choices] == [6, 4, 68]


def test_winter_predictors_give_a_winter_study(world, tmp_path):
    winter = world | {"reanalysis": write_fields(tmp_path / "w.nc", WINDS, days=np.isin(MONTH, (12, 1, 2)))}
    run = run_of(winter, "linear", folds="years")
    assert result(run.simulated).days.months == result(run.observed).days.months == (1, 2, 12)
    assert result(validation(run)).means["pearson"] > 0.9
