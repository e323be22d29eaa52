import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from finescale.common.errors import InputError
from finescale.data.days import Days
from finescale.data.field import WET
from finescale.evaluation import dependence
from finescale.evaluation.rain import occurrence
from finescale.methods.precipitation.fitting import fit_stages
from finescale.methods.precipitation.signal import model_signal
from finescale.stats import latent
from finescale.stats.variogram import default_edges
from finescale.study.config.study import Study
from tests.studies import PUBLISHED, first_run, fitted, iberia, result, simulated, square, stored, winter

CELLS, YEARS = square(8), 30
DAYS = Days.of_years(range(1961, 1961 + YEARS))
WAVE = np.cos(2 * np.pi * DAYS.day_of_year / 365)[:, None]


def rain(seed, cells=CELLS, *, occurrence=0.2, log_mean=2.5, reach=6.0, rho=0.5, shape=1.5):
    """The paper's generator, written with dense algebra and SciPy."""
    root = np.linalg.cholesky(np.exp(-cdist(cells.positions, cells.positions) / reach))
    field = np.random.default_rng(seed).standard_normal((len(DAYS), len(cells))) @ root.T
    for day in range(1, len(field)):
        field[day] = rho * field[day - 1] + np.sqrt(1 - rho**2) * field[day]
    exceeded = np.minimum(stats.norm.sf(field) / stats.norm.cdf(occurrence), 1)
    amounts = stats.gamma.isf(exceeded, shape, scale=np.exp(log_mean) / shape)
    return np.where(amounts > 0, np.maximum(amounts, 0.1), 0)


def study_of(folder, values, cells=CELLS, **keys):
    observations = stored(folder / "observed.nc", "precipitation", values, cells)
    return Study.of(
        {"variable": "precipitation", "train": [1961, 1990], "target": [1991, 2020], "observations": observations}
        | keys
    )


@pytest.fixture(scope="module")
def observed():
    return rain(1, occurrence=0.2 + 0.4 * WAVE, log_mean=2.5 - 0.3 * WAVE)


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


@pytest.mark.parametrize("reach", [3.0, 98.0])
def test_simulation_matches_the_model_also_with_a_range_of_ten_domains(tmp_path, reach):
    options = {"climate": "shared", "variogram": "exponential", "anisotropy": False, "yearly_variability": False}
    study = study_of(tmp_path, rain(2, reach=reach), realizations=4, options=options)
    model, field = fitted(study), simulated(study)
    share = stats.norm.cdf(model.occurrence.at(model.days, slice(None)))
    wet = field.values >= WET
    assert wet.mean() == pytest.approx(share.mean(), abs=0.01)
    assert field.values[wet].mean() == pytest.approx(
        np.average(np.exp(model.amount.at(model.days, slice(None))), weights=share), rel=0.02
    )
    found = latent.correlogram(
        field.values, field.days, CELLS.positions, default_edges(CELLS.positions), latent.censored
    )
    distance, semivariance, _ = found.curve()
    np.testing.assert_allclose(semivariance, model.space.covariance.semivariance(distance).mean(axis=0), rtol=0.03)
    assert model.space.covariance.semivariance(np.array([2.0])).mean() == pytest.approx(-np.expm1(-2 / reach), rel=0.05)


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


def with_model(observed, folder, past, future, first_year, method="wg-full", **options):
    runs = (folder / "past.nc", past, 1961), (folder / "future.nc", future, first_year)
    files = [stored(path, "precipitation", values, square(2, 4000), year)["files"] for path, values, year in runs]
    return study_of(
        folder,
        observed,
        methods=[method],
        target=[first_year, first_year + YEARS - 1],
        models={"m": {"files": files}},
        options=options,
    )


def level_changes(study):
    """Of occurrence and amount, on the link scale, from the fine-scale training fit to the target."""
    model, stages = fitted(study), fit_stages(first_run(study).cases[0])
    pairs = (model.occurrence, stages.occurrence), (model.amount, stages.amount)
    return [(later.level(model.days) - result(fit)[0].predictor.level(DAYS)).mean() for later, fit in pairs]


@pytest.mark.parametrize("preset", ["published", "refined"])
@pytest.mark.parametrize("first_year", [1991, 2071], ids=["adjacent", "far"])
def test_the_change_imposed_is_the_models(observed, tmp_path, preset, first_year):
    coarse = square(2, 4000)
    past, future = rain(4, coarse, occurrence=0.6, log_mean=2.0), rain(4, coarse, occurrence=0.3, log_mean=2.25)
    study = with_model(observed, tmp_path, past, future, first_year, preset=preset)
    assert level_changes(study) == pytest.approx([-0.3, 0.25], abs=0.015)
    values = simulated(study).values
    assert values[values > 0].mean() / observed[observed > 0].mean() == pytest.approx(np.exp(0.25), rel=0.05)
    assert level_changes(study.changed(methods=["wg-amount"], options={"extrapolate_trend": False})) == pytest.approx(
        [0, 0.25], abs=0.015
    )


def test_each_part_of_the_signal_has_its_own_switch(observed, tmp_path):
    coarse = square(2, 4000)
    future = rain(5, coarse, log_mean=2.5 + 0.3 * WAVE + 0.2 * (DAYS.year[:, None] - 1975.5) / 10, rho=0.7, shape=3)
    study = with_model(observed, tmp_path, rain(5, coarse), future, 2071, climate="shared")
    base = fitted(study.changed(options={"signal": []}))

    def changes(part):
        model = fitted(study.changed(options={"signal": [part]}))
        season = (model.amount.by_cell[1] - base.amount.by_cell[1]).mean()
        return [
            season,
            model.amount.trend - base.amount.trend,
            np.log(model.distribution.shape / base.distribution.shape),
            (model.persistence - base.persistence).mean(),
        ]

    found = [changes(part) for part in ("amount-season", "amount-trend", "shape", "persistence")]
    np.testing.assert_allclose(found, np.diag([0.3, 0.2, np.log(2), 0.2]), atol=0.04)


def test_the_significance_test_drops_a_change_that_is_chance(observed, tmp_path):
    coarse = square(2, 4000)
    study = with_model(observed, tmp_path, rain(6, coarse), rain(7, coarse), 2071)
    tested, untested = (
        result(model_signal(first_run(study.changed(options={"significance": way})).cases[0]).changes["amount"])[0]
        for way in ("years", "none")
    )
    assert not tested.season.kept.any()
    assert untested.season.kept.all()


@pytest.mark.parametrize("preset", ["published", "refined"])
def test_winter_data_get_the_models_own_change(shared, preset):
    run = first_run(winter(shared, "pr", methods=["wg-full"], options={"preset": preset}))
    case = run.cases[0]
    past, future, seen = (
        result(stage)[0].values for stage in (case.scale.model.past, case.scale.model.future, case.observed)
    )
    values = simulated(run.study.changed(realizations=10)).values

    def link_means(sample):
        return np.array(
            [stats.norm.ppf(np.mean(sample[~np.isnan(sample)] >= WET)), np.log(sample[sample >= WET].mean())]
        )

    np.testing.assert_allclose(link_means(values) - link_means(seen), link_means(future) - link_means(past), atol=0.05)
    assert np.isfinite(values).all()
    assert values.min() == 0


def test_a_trend_carried_far_raises_a_notice_and_refined_does_not_carry_it(shared):
    far = iberia(shared, "pr", target=[2081, 2100], options=PUBLISHED)
    field, notices = result(first_run(far).simulated)
    assert "carried far past" in notices
    assert np.mean(field.values > 0) == pytest.approx(0.50, abs=0.02)
    assert "carried far" not in result(first_run(far.changed(target=[2003, 2010])).fits[0])[1]
    assert np.mean(simulated(far.changed(options={"preset": "refined"})).values > 0) == pytest.approx(0.284, abs=0.01)


@pytest.mark.parametrize("preset", ["published", "refined"])
def test_cells_and_months_that_never_rain_and_a_drier_model(observed, tmp_path, preset):
    values = observed * ~np.isin(DAYS.month, (6, 7, 8))[:, None]
    values[:, 0] = 0
    dry = [rain(seed, square(2, 4000), occurrence=-1.8) * (DAYS.month < 5)[:, None] for seed in (8, 9)]
    study = with_model(
        values,
        tmp_path,
        *dry,
        1991,
        preset=preset,
        signal=["amount-level", "amount-season", "occurrence-level", "occurrence-season", "shape", "persistence"],
    )
    field, notices = result(first_run(study).simulated)
    assert "never rain in 1 cells, the first at 63." in notices
    assert "never rain in June, July, August" in notices
    assert "no change in the seasons is estimated" in notices
    assert field.values.min() == 0
    assert field.values.max() < 5 * values.max()
    assert field.values.mean() == pytest.approx(values.mean(), rel=0.3)


def test_data_with_no_rain_are_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="The observations have 3 wet days"):
        simulated(study_of(tmp_path, np.where(np.arange(len(DAYS))[:, None] < 3, 5.0, np.zeros(len(CELLS)))))


def test_yearly_variability_restores_the_spread_between_years(tmp_path):
    shift = np.repeat(0.25 * np.random.default_rng(10).standard_normal(YEARS), 365)[:, None]
    values = rain(11, square(3), occurrence=shift)
    study = study_of(tmp_path, values, square(3), realizations=5)
    seen = (values > 0).reshape(YEARS, -1).mean(axis=1).std(ddof=1)

    def spread(on):
        field = simulated(study.changed(options={"yearly_variability": on}))
        return dependence.yearly_means((field.values > 0).mean(axis=1), field.days)[1].std()

    assert spread(True) == pytest.approx(seen, rel=0.2)
    assert spread(False) < 0.6 * seen


def test_refined_meets_its_targets_on_iberia(shared):
    def scores(method, **keys):
        found = result(first_run(iberia(shared, "pr", methods=[method], realizations=20, **keys)).scores())[0]
        return {metric: score.value for metric, score in found.items()}

    assert scores("wg-stationary")["iqd"] <= min(
        0.7 * scores("wg-stationary", options=PUBLISHED)["iqd"], 1.25 * scores("climatology")["iqd"]
    )
    trained = scores("wg-stationary", target=[1991, 2002])
    assert abs(trained["wet_wet_error"]) <= 0.02
    assert trained["dry_spell_ratio"] == pytest.approx(1, abs=0.1)
    assert trained["areal_p99_ratio"] == pytest.approx(1, abs=0.15)
    run = first_run(iberia(shared, "pr", realizations=20))
    later, seen = (occurrence(result(field)[0]) for field in (run.simulated, run.area.training))
    assert later.areal_p99 == pytest.approx(seen.areal_p99, rel=0.15)
