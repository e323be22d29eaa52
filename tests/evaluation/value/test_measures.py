import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from finescale.evaluation.value.measures import compare_series, effective_size
from finescale.evaluation.value.similarity import similarity
from tests.evaluation.value.series import field_of

NAN = np.nan


def test_measures_match_scipy_with_ties_and_gaps():
    random = np.random.default_rng(0)
    observed = random.gamma(0.4, 6, 500).round(1)
    simulated = (observed * random.gamma(2, 0.5, 500)).round(1)
    observed[:30], simulated[20:45] = NAN, NAN
    found = compare_series(field_of(simulated), field_of(observed), paired=True)
    wet = [np.where(side < 1, 0, side)[45:] for side in (simulated, observed)]
    whole = [side[~np.isnan(side)] for side in (simulated, observed)]
    assert found["spearman"] == pytest.approx(stats.spearmanr(*wet).statistic)
    assert found["pearson"] == pytest.approx(stats.pearsonr(*wet).statistic)
    assert found["rmse"] == pytest.approx(np.sqrt(np.mean((wet[0] - wet[1]) ** 2)))
    assert found["variance_ratio"] == pytest.approx(whole[0].var(ddof=1) / whole[1].var(ddof=1))
    assert found["ks"] == pytest.approx(stats.ks_2samp(*whole).statistic)


def test_a_shared_season_is_no_skill_in_the_anomalies():
    season = 10 * np.cos(2 * np.pi * np.arange(3650) / 365)
    sides = [
        field_of(season + noise, variable="temperature") for noise in np.random.default_rng(0).normal(size=(2, 3650))
    ]
    found = compare_series(*sides, paired=True)
    assert found["pearson"] > 0.97
    assert abs(found["anomaly_correlation"]) < 0.06


def test_days_are_paired_by_date_and_only_on_request():
    observed, simulated = field_of([9, 1, 2, 4]), field_of([1, 2, 4, 1, 2, 4], [1, 2, 3, 1, 2, 3])
    assert compare_series(simulated, observed, paired=True)["rmse"] == 0
    assert set(compare_series(simulated, observed, paired=False)) == {"variance_ratio", "ks", "ks_p"}


def test_effective_size_by_hand():
    """Of six pairs five are alike and one is not, so r₁ = 2/3; and 16 days are worth 16 / 5, truncated."""
    values = [1, 1, 1, 1, -1, -1, NAN, -1, -1] * 2
    field = field_of(values, [*range(9), *range(20, 29)])
    assert effective_size(field.values, field.days) == 3


def test_the_ks_test_is_not_fooled_by_persistence():
    series = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(2, 1500, 200)), axis=1)
    assert (stats.ks_2samp(*series, method="asymp").pvalue < 0.05).mean() > 0.25
    assert similarity(*map(field_of, series)).rejected_share[0] <= 0.05
