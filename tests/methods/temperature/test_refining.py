import numpy as np
import pytest
from scipy.signal import lfilter

from finescale.data.days import Days
from finescale.evaluation import dependence
from finescale.evaluation.temperature_extremes import cell_statistics, site_statistics
from finescale.study.config.study import Study
from tests.studies import fitted, square, stored

DAYS = Days.of_years(range(1961, 2021))


@pytest.fixture(scope="module")
def unlike(tmp_path_factory):
    """Four sites, skewed from one way to the other, whose winters are mild or harsh as a whole."""
    rng = np.random.default_rng(5)
    daily = lfilter([0.6], [1, -0.8], rng.standard_normal((len(DAYS), 5)), axis=0)
    scores = 0.8 * daily[:, :1] + 0.6 * daily[:, 1:]
    winter = np.isin(DAYS.month, (12, 1, 2))[:, None]
    harshness = rng.standard_normal(61)[DAYS.year - 1961 + (DAYS.month == 12), None]
    scores = np.where(winter, 0.9 * scores + np.sqrt(0.19) * harshness, scores)
    bend = np.array([-0.25, -0.1, 0.1, 0.25])
    values = 4 * np.expm1(bend * scores) / bend
    observations = stored(tmp_path_factory.mktemp("unlike") / "observed.nc", "temperature", values, square(2))
    keys = {"variable": "temperature", "train": [1961, 2020], "target": [2021, 2320], "observations": observations}
    return Study.of(keys), site_statistics(values, DAYS)


def realization(study, **options):
    return fitted(study.changed(options=options)).simulate((1,))


def test_each_site_gets_its_skewness_and_its_yearly_extremes(unlike):
    study, observed = unlike
    with_shapes, without = (cell_statistics(realization(study, site_shapes=on)) - observed for on in (True, False))
    assert np.abs(with_shapes[:2]).max() < 1 < 2 < np.abs(without[:2]).max()
    assert np.abs(with_shapes[2]).max() < 0.15 < 0.6 < np.abs(without[2]).max()


def test_winters_differ_more_than_summers_as_observed(unlike):
    study, observed = unlike
    on, off = (
        cell_statistics(realization(study, seasonal_variability=flag))[4:].mean(axis=1) / observed[4:].mean(axis=1)
        for flag in (True, False)
    )
    np.testing.assert_allclose(on, 1, atol=0.15)
    assert off[0] < 0.8


def test_no_memory_stays_no_memory_and_leaves_each_sites_distribution(unlike):
    best, white = (realization(unlike[0], arma=order) for order in ("auto", [0, 0]))
    assert dependence.temporal_diagnostics(white).autocorrelation[1] < 0.15
    levels = [0.01, 0.1, 0.5, 0.9, 0.99]
    np.testing.assert_allclose(*(np.quantile(field.values, levels, axis=0) for field in (best, white)), atol=0.35)
