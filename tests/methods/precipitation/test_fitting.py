import numpy as np
import pytest

from finescale.common.errors import InputError
from finescale.evaluation import dependence
from finescale.methods.precipitation.fitting import fit_stages
from tests.methods.precipitation.world import CELLS, DAYS, ONE_FIELD, YEARS, rain, study_of
from tests.studies import PUBLISHED, first_run, fitted, iberia, result, simulated, square


def test_known_parameters_are_recovered(observed, tmp_path):
    study = study_of(
        tmp_path,
        observed,
        options={"climate": "shared", "covariates": [], "amount_surface": "linear", "variogram": "exponential"},
    )
    rows = {(row.component, row.term): row for row in result(first_run(study).parameters())[0]}
    truths = {
        ("occurrence", "intercept"): 0.2,
        ("occurrence", "cos1"): 0.4,
        ("amount", "intercept"): 2.5,
        ("amount", "cos1"): -0.3,
    }
    for key, truth in truths.items():
        assert abs(rows[key].value - truth) < 3 * rows[key].standard_error < 0.1
    model = fitted(study)
    assert (model.distribution.shape, model.persistence.mean(), model.space.covariance.range.mean()) == pytest.approx(
        (1.5, 0.5, 6), rel=0.06
    )


def test_smooth_amounts_agree_with_bam(shared, reference):
    expected = reference("precipitation_eobs")["gam"]
    stages = fit_stages(
        first_run(iberia(shared, "pr", options=PUBLISHED | {"amount_surface": "smooth-elevation"})).cases[0]
    )
    amount, ratios = result(stages.amount)[0], result(stages.ratios)[0]
    assert ratios.deviance <= 1.01 * expected["deviance"]
    assert np.corrcoef(amount.predictor.by_cell[0], expected["baseline"])[0, 1] > 0.98
    assert amount.parameters == pytest.approx(6 + sum(expected["edf"]), abs=1)


def test_smoothness_is_chosen_from_the_data(tmp_path):
    x, y = (CELLS.positions - CELLS.positions.mean(axis=0)).T

    def freedom(surface):
        values = np.random.default_rng(3).gamma(1, np.exp(2 + surface), (len(DAYS), len(CELLS)))
        return result(fit_stages(first_run(study_of(tmp_path, values, options=PUBLISHED)).cases[0]).amount)[
            0
        ].parameters

    assert freedom(0.1 * x) < 14
    assert freedom(np.sin(x) * np.cos(y) / 2) > 30


def test_data_with_no_rain_are_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="The observations have 3 wet days"):
        simulated(study_of(tmp_path, np.where(np.arange(len(DAYS))[:, None] < 3, 5.0, np.zeros(len(CELLS)))))


def test_yearly_variability_restores_the_spread_between_years(tmp_path):
    shift = np.repeat(0.25 * np.random.default_rng(10).standard_normal(YEARS), 365)[:, None]
    values = rain(11, square(3), occurrence=shift)
    study = study_of(tmp_path, values, square(3), realizations=5)
    seen = (values > 0).reshape(YEARS, -1).mean(axis=1).std(ddof=1)

    def spread(on):
        field = simulated(study.changed(options=ONE_FIELD | {"yearly_variability": on}))
        return dependence.yearly_means((field.values > 0).mean(axis=1), field.days)[1].std()

    assert spread(True) == pytest.approx(seen, rel=0.2)
    assert spread(False) < 0.6 * seen
