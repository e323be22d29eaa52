"""Each kind of grid on its sheet, checked against Cartopy's and PROJ's own transformations."""

import numpy as np
import pytest
from cartopy.crs import GOOGLE_MERCATOR, PlateCarree, RotatedPole
from pyproj import CRS, Geod

from finescale.data.cells import Cells, Stations
from finescale.data.grid import LONLAT, CurvilinearGrid, Grid
from finescale_dashboard.plots.cards import Card
from finescale_dashboard.plots.maps import Map, Scale
from finescale_dashboard.plots.sheet import degrees
from finescale_dashboard.plots.static import picture
from finescale_dashboard.widgets.live_figure import LiveFigure

ROW, COLUMN = np.arange(6.0), np.arange(8.0)


def rotated(lon, lat):
    pole = {"grid_north_pole_longitude": lon, "grid_north_pole_latitude": lat}
    return CRS.from_cf({"grid_mapping_name": "rotated_latitude_longitude", **pole})


LAYOUTS = {
    "UTM": Grid(CRS(25833), 3e5 + 1000 * COLUMN, 7e6 + 1000 * ROW),
    "degrees across the date line": Grid(LONLAT, 177 + COLUMN, -20 + ROW),
    "rotated pole": Grid(rotated(-162, 39.25), -15 + 0.11 * COLUMN, -8 + 0.11 * ROW),
    "rotated around 360": Grid(rotated(177.5, 37.5), 359.5 + 0.2 * COLUMN, 0.2 * ROW),
    "no projection": CurvilinearGrid.from_centres(
        10 + COLUMN / 5 + ROW[:, None] / 20, 60 + ROW[:, None] / 9 - COLUMN / 40
    ),
    "stations": Stations(("a", "b", "c"), np.array([10.0, 11, 12]), np.array([60.0, 61, 60.5])),
}


@pytest.fixture(params=LAYOUTS)
def layout(request):
    return LAYOUTS[request.param]


def numbered(layout, tiled=False):
    cells = Cells.all_of(layout)
    return Map(cells, np.arange(len(cells), dtype=float), Scale("viridis", 0, 48, "°C"), tiled=tiled)


@pytest.mark.parametrize("tiled", [False, True])
def test_each_value_is_drawn_where_cartopy_puts_its_cell(layout, tiled):
    plot = numbered(layout, tiled)
    x, y = plot.sheet.projection.transform_points(PlateCarree().as_geodetic(), *plot.cells.lonlat).T[:2]
    np.testing.assert_allclose(plot.points, np.column_stack([x, y]), atol=2)
    if plot.cells.grid is not None:
        image, (left, bottom, right, top) = plot.image(plot.values)
        rows, columns = (y - bottom) / (top - bottom) * image.shape[0], (x - left) / (right - left) * image.shape[1]
        np.testing.assert_array_equal(image[rows.astype(int), columns.astype(int)], plot.values)


def test_a_map_on_tiles_is_in_web_mercator():
    plot = numbered(LAYOUTS["UTM"], tiled=True)
    expected = GOOGLE_MERCATOR.transform_points(PlateCarree(), *plot.cells.lonlat)[:, :2]
    np.testing.assert_allclose(plot.points, expected, atol=1)


def test_a_rotated_grid_keeps_its_pole():
    plot = numbered(LAYOUTS["rotated pole"])
    found = RotatedPole(-162, 39.25).transform_points(plot.sheet.projection, *plot.points.T)
    np.testing.assert_allclose(found[:8, :2], np.column_stack([-15 + 0.11 * COLUMN, np.full(8, -8)]), atol=1e-6)


@pytest.mark.parametrize("tiled", [False, True])
def test_labels_and_scale_are_true(layout, tiled):
    sheet = numbered(layout, tiled).sheet
    left, bottom, right, top = sheet.box
    for axis in (0, 1):
        assert 1 <= len(sheet.ticks(axis)) <= 5
        for place, label in sheet.ticks(axis).items():
            found = sheet.plane.to_lonlat(*np.array([[place], [bottom]] if axis == 0 else [[left], [place]]))[axis]
            assert degrees(round(found[0], 3), axis) == label
    lon, lat = sheet.plane.to_lonlat(np.array([left, right]), np.full(2, (bottom + top) / 2))
    assert Geod(ellps="WGS84").line_length(lon, lat) == pytest.approx((right - left) * sheet.true_scale, rel=0.01)


def test_every_kind_of_grid_is_drawn_on_the_page_and_in_a_file(layout):
    plot = numbered(layout)
    drawn = [renderer.data_source.data for renderer in LiveFigure(plot, "map").model.elements[0].renderers]
    values = drawn[1]["value"] if plot.cells.grid is None else drawn[0]["image"][0]
    assert set(values[np.isfinite(values)]) == set(plot.values)
    svg = picture(Card("map", "Title", plot), synthetic=True, kind="svg").decode()
    assert all(text in svg for text in (*plot.sheet.ticks(0).values(), " km", "synthetic data"))
