from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from pyproj import Geod

from finescale.common.notices import collecting
from finescale.data import world
from finescale.data.cells import Cells
from finescale.data.demo import built_in, terrain
from finescale.data.demo.drainage import Rivers, neighbours
from finescale.data.demo.region import GAUGES


def test_catchments_have_their_true_figures(shared):
    demo = built_in()
    stations = pd.read_csv(shared / "data/trondelag/stations.csv")
    assert [catchment.name for catchment in demo.catchments] == list(stations.name)
    with xr.open_dataset(shared / "data/trondelag/trondelag_dem_masks.nc") as real:
        masks = real["mask"].sortby("Y").to_numpy()
    for catchment, station, mask in zip(demo.catchments, stations.itertuples(), masks, strict=True):
        cells = catchment.cells(demo.grid, "the demo")
        area = abs(Geod(ellps="WGS84").geometry_area_perimeter(catchment.outline)[0]) / 1e6
        assert area == pytest.approx(station.area_km2, rel=0.01)
        assert len(cells) == pytest.approx(station.area_km2, rel=0.01)
        assert np.median(demo.elevation(cells)) == pytest.approx(station.nve_median_elev, abs=1)
        assert catchment.outline.boundary.distance(shapely.Point(station.outlet_lon, station.outlet_lat)) < 0.03
        assert mask.flat[cells.index].mean() > 0.55


def test_grids_are_windows_of_the_real_ones(shared):
    demo, folder = built_in(), shared / "data/trondelag"
    with xr.open_dataset(folder / "trondelag_dem_masks.nc") as real:
        np.testing.assert_array_equal(demo.grid.x, real.X)
        np.testing.assert_array_equal(demo.grid.y, real.Y[::-1])
        sea = real.elevation.sortby("Y").isnull().to_numpy().ravel()
    assert (np.isnan(demo.elevation(Cells.all_of(demo.grid))) == sea).mean() > 0.97
    with xr.open_dataset(next(folder.glob("tas_EUR-11*"))) as europe:
        window = europe.sel(rlon=demo.model_grid.x, rlat=demo.model_grid.y, method="nearest")
        expected = [window.lon.to_numpy().ravel(), window.lat.to_numpy().ravel()]
    np.testing.assert_allclose(Cells.all_of(demo.model_grid).lonlat, expected, atol=1e-3)
    assert demo.model_grid.locate(*Cells.all_of(demo.grid).lonlat).min() >= 0


def test_catchments_are_simple_apart_and_on_land():
    outlines = [catchment.outline for catchment in built_in().catchments]
    land, dry_land = (world.land((8, 62, 15, 65), lakes=lakes) for lakes in (False, True))
    assert all(dry_land.contains(outline.exterior) for outline in outlines)  # a lake lies wholly in or out
    assert all(outline.is_valid and not outline.interiors and land.contains(outline) for outline in outlines)
    assert not any(one.intersects(other) for one, other in combinations(outlines, 2))


def test_catchments_drain_through_their_outlets():
    built = terrain.terrain()
    height = built.elevation.ravel()
    first, second, _ = neighbours(built.basin.shape)
    rivers = Rivers.over(np.nan_to_num(height), first, second, np.flatnonzero(np.isnan(height)))
    north, east = np.divmod(np.arange(len(height) + 1), built.basin.shape[1])
    for number, gauge in enumerate(GAUGES):
        at_outlet = np.hypot(east - gauge.outlet[0], north - gauge.outlet[1]) < 4
        drops = np.flatnonzero(built.basin == number)
        passed = at_outlet[drops]
        for _ in range(250):
            drops = rivers.receiver[drops]
            passed |= at_outlet[drops]
        assert passed.mean() > 0.8, gauge.name


def test_rivers_on_a_slope_worked_by_hand():
    height = np.array([0.0, 4, 3, 9])
    first, second, _ = neighbours((1, 4))
    rivers = Rivers.over(height, first, second, np.array([0]))
    assert rivers.area().tolist() == [4, 3, 2, 1]
    assert rivers.erode(height, np.ones(4)).tolist() == [0, 2, 2.5, 5.75]


def test_the_terrain_is_the_same_each_time_it_is_built():
    np.testing.assert_array_equal(terrain.build().elevation, terrain.terrain().elevation)


@pytest.fixture
def builds(monkeypatch, tmp_path):
    built, calls = terrain.terrain(), []
    monkeypatch.setenv("FINESCALE_CACHE", str(tmp_path))
    monkeypatch.setattr(terrain, "build", lambda: calls.append(1) or built)
    return calls


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:5000], lambda data: data[:9000] + b"oops" + data[9004:]],
    ids=["empty", "truncated", "altered"],
)
def test_a_damaged_cache_is_rebuilt_once(builds, tmp_path, damage):
    terrain.stored()
    (file,) = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    for _ in range(2):
        np.testing.assert_array_equal(terrain.stored().elevation, terrain.terrain().elevation)
    assert len(builds) == 2


def test_a_cache_that_cannot_be_written_gives_a_notice(builds, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("FINESCALE_CACHE", str(tmp_path / "file"))
    with collecting() as notices:
        assert terrain.stored().basin.max() == 8
    assert "FINESCALE_CACHE" in notices[0].text
