"""MBCn, R2D2 and 3DBC: against R's MBC package on the Lez catchment, and on a world whose truth is known."""

import numpy as np
import pytest
from scipy.stats import spearmanr

from benchmarks.multivariate import lez
from finescale.common.notices import collecting
from finescale.methods.correction import multivariate
from finescale.study.execution.cache import CACHE
from finescale.study.execution.joint_run import JointRun
from tests.study.several import NAMES, study_of, weather

IN_R = {"tas": "tas", "tasmin": "tasmin", "tasmax": "tasmax", "pr": "prtot"}


def simulated(study, method):
    with collecting():
        return JointRun(study, "all", method, next(iter(study.models))).simulate(0)


@pytest.mark.parametrize(("method", "in_r"), [("mbcn", "MBCn"), ("r2d2", "R2D2")])
def test_they_agree_with_r_and_keep_the_order(shared, reference, method, in_r):
    fields = simulated(lez(shared).changed(options={"preset": "published", "wet_day_correction": False}), method).fields
    assert (fields["tasmin"].values <= fields["tas"].values).all()
    assert (fields["tas"].values <= fields["tasmax"].values).all()
    for month, word in ((1, "january"), (7, "july")):
        expected = reference("multivariate_lez")["results"][in_r][word]["target"]
        values = np.hstack([field.values[field.days.month == month] for field in fields.values()])
        for own, (name, theirs) in zip(values.T, IN_R.items(), strict=True):
            limits = {"rel": 0.03} if name == "pr" else {"abs": 0.05}
            found = [own.mean(), *np.percentile(own, [1, 50, 99])]
            assert found == pytest.approx([expected[key][theirs] for key in ("mean", "p01", "p50", "p99")], **limits)
        limit = 0.1 if method == "mbcn" else 0.03
        np.testing.assert_allclose(spearmanr(values).statistic, expected["spearman_trace_zeroed"], atol=limit)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """It rains on warm days, which the model doesn't know. A tenth of the observed rain is missing."""
    folder, observed = tmp_path_factory.mktemp("linked"), weather()
    anomaly = observed.tg - (5 - 8 * np.cos(2 * np.pi * np.arange(observed.sizes["time"]) / 365))[:, None, None]
    gaps = np.random.default_rng(0).random(anomaly.shape) < 0.1
    observed["rr"].values = np.where(gaps, np.nan, np.maximum(anomaly, 0) ** 1.5).astype("f4")
    observed.to_netcdf(folder / "observed.nc")
    weather(1).to_netcdf(folder / "model.nc")
    return study_of(folder, ["qdm"])


def link(fields):
    july = fields["tas"].days.month == 7
    return spearmanr(fields["tas"].values[july, 5], fields["pr"].values[july, 5]).statistic


@pytest.mark.parametrize(("method", "base"), [("mbcn", "qdm"), ("r2d2", "qdm"), ("3dbc", "eqm")])
def test_the_observed_link_comes_back_and_no_value_changes(study, method, base):
    alone, together = simulated(study, base), simulated(study, method)
    assert abs(link(alone.fields)) < 0.35 and link(together.fields) > 0.6
    np.testing.assert_array_equal(*(np.sort(one.fields["pr"].values, axis=0) for one in (alone, together)))


def test_crossings_are_ended_by_exchanging_days_so_that_few_values_have_to_swap(study, monkeypatch):
    exchanged = simulated(study, "mbcn").repaired
    monkeypatch.setattr(multivariate, "_keep_order", lambda block: None)
    CACHE.clear()
    assert exchanged < simulated(study, "mbcn").repaired / 2
    CACHE.clear()


def test_what_each_does_to_the_models_days(study):
    def kept(method, name):
        july = (fields := simulated(study, method).fields)[name].days.month == 7
        own, model = (one[name].values[july].mean(axis=1) for one in (fields, simulated(study, "qdm").fields))
        return spearmanr(own, model).statistic

    assert kept("r2d2", NAMES[0]) > 0.95 and kept("mbcn", "tas") > 0.6
    assert abs(kept("r2d2", "pr")) < 0.4 and abs(kept("3dbc", "tas")) < 0.4


def test_3dbc_in_the_training_years_has_the_observed_ranks(study):
    found = simulated(study.changed(target=[2001, 2004]), "3dbc").fields["tas"].values[:365, 0]
    assert spearmanr(found, weather().tg[:365, 0, 0]).statistic > 0.9999


def test_a_single_series_leaves_the_one_variable_correction_as_it_was(tmp_path):
    for seed, name in enumerate(("observed.nc", "model.nc")):
        weather(seed).isel(lat=0, lon=0, drop=True).to_netcdf(tmp_path / name)
    study = study_of(tmp_path, ["qdm"], ["tas", "pr"])
    before = simulated(study, "qdm").fields["pr"].values.copy()
    assert (simulated(study, "r2d2").fields["pr"].values != before).any()
    np.testing.assert_array_equal(simulated(study, "qdm").fields["pr"].values, before)
