import numpy as np
import pytest

from finescale.stats.covariance import Covariance, CovarianceShape
from finescale.stats.random_fields import RandomFields
from finescale.stats.variogram import Semivariogram, default_edges
from finescale.stats.variogram_fit import EmpiricalCurve, VariogramConstraints, fit_variogram
from tests.stats.samples import january, lattice


@pytest.mark.parametrize("family", ["exponential", "spherical", "gaussian"])
def test_fit_is_no_worse_than_gstat(reference, family):
    expected = reference("variogram_senorge_gaulfoss")
    curve = EmpiricalCurve(*(np.array(expected[key]) for key in ("mean_distance_km", "semivariance", "pairs_per_day")))
    # gstat has no bound on the range, so ours is lifted past its answer.
    assert (
        curve.fit(CovarianceShape(family), VariogramConstraints(longest_range=1e4))[3]
        <= expected["fits"][family]["weighted_sse"]
    )


def refit(truth, **settings):
    positions, grid = lattice(30, 30)
    covariance = Covariance(truth, np.full(365, 0.1), np.full(365, 1.0), np.full(365, 4.0))
    fields = RandomFields(positions, covariance).draw(np.ones(2000, int), np.random.default_rng(2))
    return fit_variogram(
        january(fields, positions, grid, default_edges(positions)), truth.family, VariogramConstraints(400), **settings
    )


@pytest.mark.parametrize(
    "truth",
    [
        CovarianceShape("exponential"),
        CovarianceShape("spherical"),
        CovarianceShape("gaussian"),
        CovarianceShape("matern", 1.5),
    ],
)
def test_known_parameters_are_recovered(truth):
    found = refit(truth).daily
    assert (found.sill[0], found.range[0], found.shape.smoothness) == pytest.approx((1, 4, truth.smoothness), rel=0.1)
    assert found.nugget[0] == pytest.approx(0.1, abs=0.03)


def test_known_anisotropy_is_recovered():
    found = refit(CovarianceShape("exponential", ratio=2.0, angle=1.0), anisotropy=True).daily
    assert (found.shape.ratio, found.shape.angle, found.range[0]) == pytest.approx((2, 1, 4), rel=0.1)


def test_a_curve_with_no_sill_stops_at_the_bound_and_keeps_its_slope():
    positions, grid = lattice(1, 60)
    walks = np.random.default_rng(3).standard_normal((4000, 60)).cumsum(axis=1) + 0.05 * np.arange(60)
    found = fit_variogram(
        january(walks.astype(np.float32), positions, grid, default_edges(positions)),
        "exponential",
        VariogramConstraints(590),
    )
    assert found.at_bound.tolist() == [1]
    assert found.daily.semivariance(np.array([5.0]))[0, 0] == pytest.approx(2.5 + 0.25**2 / 2, rel=0.03)


def test_favouring_close_pairs_brings_neighbours_nearer_to_their_semivariance():
    distance = np.geomspace(1, 100, 12)
    observed = 0.1 * (1 - np.exp(-((distance / 10) ** 1.7))) + 0.002 * distance  # of no family
    pairs = np.tile(distance**2, (12, 1, 1))
    variogram = Semivariogram(pairs, pairs * observed, pairs * distance, np.zeros((1, 12)))
    favoured = variogram.favouring_close_pairs()
    np.testing.assert_allclose(favoured.curve()[:2], [distance, observed])
    plain, close = (
        np.log(fit_variogram(own, "matern", VariogramConstraints(1000)).daily.semivariance(distance)[0] / observed)
        for own in (variogram, favoured)
    )
    assert abs(close[0]) < abs(plain[0])
    assert np.std(close) < np.std(plain)
