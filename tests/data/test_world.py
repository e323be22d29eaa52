import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from finescale.data.world import borders, coast_distance, land

GLOBE = (-180, -90, 180, 90)


def square_km(geometry):
    return abs(Geod(ellps="WGS84").geometry_area_perimeter(shapely.orient_polygons(geometry))[0]) / 1e6


def test_iceland_has_its_known_area():
    assert square_km(land((-25, 63, -13, 67), lakes=False)) == pytest.approx(103_000, rel=0.02)


def test_land_covers_29_percent_of_the_globe():
    generator = np.random.default_rng(1)
    lon, lat = generator.uniform(-180, 180, 20_000), np.degrees(np.arcsin(generator.uniform(-1, 1, 20_000)))
    assert shapely.contains_xy(land(GLOBE), lon, lat).mean() == pytest.approx(0.29, abs=0.015)


def test_lakes_are_cut_out_and_their_islands_kept():
    bounds, superior, isle_royale = (-93, 46, -84, 49.5), shapely.Point(-87.5, 47.6), shapely.Point(-88.85, 48.0)
    assert not land(bounds).contains(superior)
    assert land(bounds).contains(isle_royale)
    assert land(bounds, lakes=False).contains(superior)


def test_the_open_ocean_is_empty():
    assert land((-40, 20, -38, 22)).is_empty
    assert borders((-40, 20, -38, 22)).is_empty


def test_bounds_may_cross_the_date_line():
    wrangel = land((177, 70.5, 184, 72))
    assert square_km(wrangel) == pytest.approx(7600, rel=0.05)
    assert wrangel.equals(land((177, 70.5, -176, 72)))


@given(st.floats(-180, 170), st.floats(-90, 80), st.floats(0.01, 100))
def test_land_is_valid_and_within_any_bounds(west, south, size):
    bounds = (west, south, west + size, min(90, south + size / 2))
    found = land(bounds)
    assert found.is_valid
    assert found.is_empty or shapely.box(*bounds).buffer(1e-9).contains(found)


def test_the_border_parts_norway_from_sweden():
    lines = borders((8, 62, 16, 65))
    trondheim, stjordal, ostersund = (10.4, 63.43), (10.92, 63.47), (14.64, 63.18)
    assert lines.intersects(shapely.LineString([trondheim, ostersund]))
    assert not lines.intersects(shapely.LineString([trondheim, stjordal]))


def test_the_oceanic_pole_of_inaccessibility():
    assert coast_distance(np.array([-123.393]), np.array([-48.877]))[0] == pytest.approx(2688, rel=0.01)


def test_distances_agree_with_geodesics_to_the_shore():
    lon, lat = np.array([10.4, 11.4, 12.3, 9.0]), np.array([63.4, 62.6, 64.2, 64.5])
    shore = shapely.get_coordinates(shapely.segmentize(land((4, 59, 19, 67), lakes=False).boundary, 0.004))
    expected = [
        Geod(ellps="WGS84").inv(np.full(len(shore), x), np.full(len(shore), y), *shore.T)[2].min() / 1000
        for x, y in zip(lon, lat, strict=True)
    ]
    np.testing.assert_allclose(coast_distance(lon, lat), expected, rtol=0.01, atol=0.1)


def test_the_date_line_is_no_coast_and_unknown_places_stay_unknown():
    chukotka, pole, nowhere = coast_distance(np.array([179.99, 0, np.nan]), np.array([67.6, -89.9, 60]))
    assert chukotka > 80
    assert pole > 400
    assert np.isnan(nowhere)
