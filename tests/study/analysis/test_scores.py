import numpy as np
import pytest

from benchmarks.selection import first_run, planted, study_of
from finescale.common.notices import collecting
from finescale.evaluation.distance import iqd_by_cell
from finescale.methods.expectation import stratified_field
from finescale.study.analysis import ensembles, evaluate, scores
from finescale.study.analysis.validation import all_scores
from finescale.study.execution.method_run import pooled
from finescale.study.inputs.demo import demo_study


@pytest.fixture(autouse=True)
def quiet():
    with collecting():
        yield


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    made_up = planted("temperature", 14, 0, side=7)
    return study_of(tmp_path_factory.mktemp("planted"), *made_up, 8, options={"arma": (1, 0), "patterns": 0})


def test_other_random_numbers_give_nearly_the_same_scores(study):
    runs = [evaluate(scores.assessments(first_run(study), stream=stream)) for stream in range(4)]
    values = np.array([[own.value for own in found.values()] for found in runs])
    assert (np.ptp(values, axis=0) > 0).all()
    assert (np.ptp(values, axis=0) / values.mean(axis=0) < [0.05, 0.2, 0.2]).all()


def test_the_expected_iqd_is_that_of_many_realizations(study):
    run = first_run(study, climate="shared", covariates=())
    many = evaluate(pooled(run.fits, (0,), 10, run.observed))
    np.testing.assert_allclose(
        scores.expected_iqd_by_cell(run), iqd_by_cell(many, evaluate(run.observed))[:, 0], atol=0.04
    )
    np.testing.assert_allclose(evaluate(scores.expected_map(run, tuple(range(1, 13)))), many.values.mean(), atol=0.2)
    judged = scores.three_scores(run)["iqd_expected"]
    assert (judged.verdict, judged.control) == ("off", "covariates")
    assert judged.parts["shape"] > 0.9 * judged.value == pytest.approx(0.9 * sum(judged.parts.values()))


def test_a_new_arma_order_keeps_the_distribution_that_the_whole_fit_has(study):
    run, other = first_run(study), first_run(study, arma=(2, 1))
    assert ensembles.expected(other).key == ensembles.expected(run).key
    whole, stand_in = evaluate(other.fits[0]), evaluate(other.distribution_fits[0])
    assert whole.weather.arma.order == (2, 1)
    np.testing.assert_array_equal(*(stratified_field(fit, whole.days, (0,)).values for fit in (whole, stand_in)))


def test_small_realizations_differ_and_do_not_depend_on_how_many_are_asked_for(study):
    run = first_run(study)
    few, many = (ensembles.small_realizations(run, ensembles.sample_of(run), count) for count in (3, 10))
    assert [one.key for one in few] == [one.key for one in many[:3]]
    assert len({evaluate(one).values.tobytes() for one in many}) == 10


def test_each_control_moves_its_own_score(study):
    run, forgetful, smooth = first_run(study), first_run(study, arma=(0, 0)), first_run(study, variogram="gaussian")
    found = scores.compare(forgetful, run)
    assert found["time_error"].outcome == "worse" and found["time_error"].value > 3 * found["time_error"].other
    assert found["iqd_expected"].outcome == "same"
    assert scores.three_scores(forgetful)["time_error"].control == "arma"
    assert [own.outcome for own in scores.compare(smooth, run).values()] == ["same", "same", "worse"]
    assert scores.compare(run, first_run(study.changed(target=[1970, 1974]))) == {}


@pytest.mark.parametrize("variable", ["temperature", "precipitation"])
def test_a_method_with_nothing_random_is_its_own_distribution(runs, variable):
    study = runs[variable].study.changed(methods=["delta"])
    rows = evaluate(all_scores(first_run(study)))
    assert rows["iqd_expected"].value == pytest.approx(rows["iqd"].value)
    assert all(rows[f"{metric}_perfect"].upper > rows[f"{metric}_perfect"].value > 0 for metric in scores.THREE_SCORES)


def test_a_lone_series_has_no_score_in_space_and_two_years_no_verdict(tmp_path):
    field, metres = planted("precipitation", 7, 0, side=2)
    lone = field.select(cells=np.arange(4) == 0)
    judged = scores.three_scores(first_run(study_of(tmp_path, lone, metres[:1], 5, methods=["climatology"])))
    assert {name: own.verdict for name, own in judged.items()} == dict.fromkeys(
        scores.THREE_SCORES[:2], "too few years"
    )


def test_a_correction_that_is_off_in_space_is_told_to_shuffle_which_helps():
    study = demo_study("precipitation").changed(methods=["qdm"])
    plain, shuffled = (scores.three_scores(first_run(study, shuffle=own))["space_error"] for own in (False, True))
    assert (plain.verdict, plain.control) == ("off", "shuffle")
    assert shuffled.value < plain.value / 2 and shuffled.control != "shuffle"
