import numpy as np
import pytest
import xarray as xr
from scipy.spatial.distance import pdist

from tests.stats.samples import january, lattice


def test_agrees_with_gstat_on_senorge(shared, reference):
    expected = reference("variogram_senorge_gaulfoss")
    mask = xr.load_dataset(shared / "data/trondelag/trondelag_dem_masks.nc").mask.sel(catchment="Gaulfoss")
    rows, columns = np.nonzero(mask.values)
    files = sorted((shared / "data/trondelag/senorge2").glob("tm_*.nc"))
    fields = np.array(
        [xr.load_dataset(file).mean_temperature.sel(X=mask.X, Y=mask.Y).values[0, rows, columns] for file in files]
    )
    positions = np.column_stack([columns, rows]).astype(float)
    distance, semivariance, pairs = january(
        fields, positions, (rows, columns), np.array(expected["bin_edges_km"])
    ).curve()
    np.testing.assert_allclose(semivariance, expected["semivariance"], rtol=1e-5)
    np.testing.assert_allclose(distance, expected["mean_distance_km"], rtol=1e-7)
    np.testing.assert_array_equal(pairs / 10, expected["pairs_per_day"])


@pytest.mark.parametrize("on_lattice", [True, False])
@pytest.mark.parametrize("gap_share", [0, 0.05])
def test_both_routes_match_a_loop_over_pairs(on_lattice, gap_share):
    generator = np.random.default_rng(1)
    positions, (rows, columns) = lattice(7, 9)
    kept = generator.random(63) < 0.8
    positions = positions[kept] * [2.0, 1.0]
    fields = generator.normal(280, 2, (6, kept.sum())).astype(np.float32)
    fields[generator.random(fields.shape) < gap_share] = np.nan
    edges = np.array([0, 1.5, 3.3, 6.1, 12.2])
    squares = np.array([pdist(field[:, None].astype(float), "sqeuclidean") for field in fields])
    ring = np.searchsorted(edges, pdist(positions))
    expected = [np.nanmean(squares[:, ring == number]) / 2 for number in range(1, 5)]
    found = january(fields, positions, (rows[kept], columns[kept]) if on_lattice else None, edges).curve()[1]
    np.testing.assert_allclose(found, expected, rtol=1e-5)
