import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from pyproj import Geod

from finescale.common.notices import collecting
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
    terrain.load_or_build()
    (file,) = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    for _ in range(2):
        np.testing.assert_array_equal(terrain.load_or_build().elevation, terrain.terrain().elevation)
    assert len(builds) == 2


def test_a_cache_that_cannot_be_written_gives_a_notice(builds, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("FINESCALE_CACHE", str(tmp_path / "file"))
    with collecting() as notices:
        assert terrain.load_or_build().basin.max() == 8
    assert "FINESCALE_CACHE" in notices[0].text
