import numpy as np
import pytest

from finescale.stats.site_noise import SiteNoise, sample_days


@pytest.mark.parametrize(("sites", "days"), [(4, 4000), (500, 400)])
def test_noise_recovers_its_own_correlations(sites, days):
    random, everyone = np.random.default_rng(0), np.arange(sites)

    def draw(noise, follows):
        return noise.at(
            everyone, noise.series(random, follows, len(noise.loadings)), noise.series(random, follows, sites)
        )

    follows = np.arange(days) > 0
    fitted = SiteNoise.like(draw(SiteNoise(np.full((1, sites), 0.8), 0.4), follows)[sample_days(follows)])
    follows = np.arange(6000) % 10 > 0
    values = draw(fitted, follows)
    products = (values[1:] * values[:-1]).mean(axis=1)
    assert values.var() == pytest.approx(1, abs=0.06)
    assert np.corrcoef(values.T)[np.triu_indices(sites, 1)].mean() == pytest.approx(0.64, abs=0.06)
    assert products[follows[1:]].mean() == pytest.approx(0.4, abs=0.08)
    assert products[~follows[1:]].mean() == pytest.approx(0, abs=0.1)
