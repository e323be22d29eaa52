import numpy as np
import pytest
from scipy.spatial.distance import pdist

from finescale.stats.covariance import Covariance, CovarianceShape
from finescale.stats.random_fields import RandomFields
from finescale.stats.variogram import monthly_semivariogram
from tests.stats.samples import lattice

SHAPES = [
    CovarianceShape("exponential"),
    CovarianceShape("spherical"),
    CovarianceShape("gaussian"),
    CovarianceShape("matern", 0.25),
    CovarianceShape("matern", 2.5),
]


def worst_error(positions, shape, reach):
    """Exact, not sampled, over every distance class, for a day that lies between two rungs of the ladder."""
    ranges = np.full(365, reach / 1.07)
    ranges[0] = reach
    root = RandomFields(positions, Covariance(shape, np.zeros(365), np.ones(365), ranges)).root(1).astype(float)
    gram = root @ root.T
    first, second = np.triu_indices(len(positions), 1)
    found = (gram[first, first] + gram[second, second]) / 2 - gram[first, second]
    distance, pair = np.unique(pdist(positions), return_inverse=True)
    ring = np.unique(np.ceil(distance / 1.5), return_inverse=True)[1][pair]
    errors = np.bincount(ring, found) / np.bincount(ring, shape.unit(distance / reach)[pair]) - 1
    return max(np.abs(errors).max(), abs(np.diag(gram).mean() - 1))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("reach", [2, 6, 40, 400])
def test_semivariogram_is_the_models_from_two_cells_to_ten_domains(shape, reach):
    assert worst_error(lattice(24, 32)[0], shape, reach) < 0.03


@pytest.mark.parametrize("shape", SHAPES[:3])
@pytest.mark.parametrize("points", [2, 5, 400])
def test_scattered_points_do_as_well(shape, points):
    assert worst_error(np.random.default_rng(1).uniform(0, 30, (points, 2)), shape, 10) < 0.03


def test_drawn_fields_follow_the_parameters_of_their_day():
    positions, grid = lattice(20, 20)
    covariance = Covariance(
        CovarianceShape("exponential"), np.linspace(0, 0.2, 365), np.linspace(50, 1, 365), np.geomspace(280, 2, 365)
    )
    days = np.tile([1, 200, 365], 6000)
    fields = RandomFields(positions, covariance).draw(days, np.random.default_rng(2))
    found = monthly_semivariogram(
        fields.__getitem__, np.tile([1, 2, 3], 6000), positions, lattice=grid, edges=np.arange(0.2, 10)
    )
    for group, day in enumerate(days[:3]):
        distance, semivariance, _ = found.curve(group)
        np.testing.assert_allclose(semivariance, covariance.semivariance(distance)[day - 1], rtol=0.03)


@pytest.mark.parametrize("points", [2, 3, 6, 31])
def test_a_few_points_name_no_neighbour_beyond_them(points):
    covariance = Covariance(CovarianceShape("exponential"), np.zeros(365), np.ones(365), np.ones(365))
    assert RandomFields(lattice(1, points)[0], covariance)._nearest.max() < points


def test_a_rounding_error_in_the_positions_leaves_the_draw_as_it_is():
    positions, covariance = (
        lattice(12, 12)[0],
        Covariance(CovarianceShape("exponential"), np.zeros(365), np.ones(365), np.full(365, 5.0)),
    )
    shaken = positions + 1e-12 * np.random.default_rng(4).standard_normal(positions.shape)
    first, second = (
        RandomFields(each, covariance).draw(np.array([1]), np.random.default_rng(5)) for each in (positions, shaken)
    )
    np.testing.assert_allclose(first, second, atol=1e-4)
