import numpy as np
from numpy.testing import assert_array_equal
from pyproj import CRS

from finescale.data.cells import Cells, Stations
from finescale.data.grid import Grid
from finescale_dashboard.plots.charts import Band, Chart, Dots, Line
from finescale_dashboard.plots.maps import Map, Scale
from finescale_dashboard.plots.style import Series
from finescale_dashboard.widgets.live_figure import LiveFigure

RED, BLUE = Series("a", "red"), Series("b", "blue")


def renderers(figure, plot):
    figure.show(plot)
    return figure.model.elements[0].renderers


def test_new_and_remembered_charts_bring_their_colours_numbers_and_range():
    red, blue = Line(RED, [0, 1], [0, 1]), Line(BLUE, [0, 1], [5, 9])
    figure = LiveFigure(Chart([red], "x", "y"), "lines")
    for marks in 2 * ([red], [red, blue], [blue]):
        (lines,) = renderers(figure, Chart(marks, "x", "y"))
        columns = lines.data_source.data
        assert columns[lines.glyph.line_color.field] == [mark.series.colour for mark in marks]
        assert [list(ys) for ys in columns["ys"]] == [mark.y for mark in marks]
        assert 1 < figure.model.elements[0].y_range.end / marks[-1].y[1] < 1.1


def test_bands_and_dots_are_updated_in_their_own_layers():
    figure = LiveFigure(Chart([Band(RED, [0, 1], 0, 1), Dots(RED, [0], [0])], "x", "y"), "both")
    band, dots = renderers(figure, Chart([Dots(BLUE, [1, 2], [3, 4], 9), Band(RED, [0, 2], 5, 7)], "x", "y"))
    assert_array_equal(band.data_source.data["ys"], [[[[5, 5, 7, 7]]]])
    assert dots.data_source.data[dots.glyph.fill_color.field] == ["blue", "blue"]
    assert_array_equal(
        [dots.data_source.data[name] for name in ("x", "y", dots.glyph.size.field)], [[1, 2], [3, 4], [9, 9]]
    )


def test_a_map_keeps_south_at_the_bottom_and_takes_its_new_scale():
    cells = Cells.all_of(Grid(CRS(25833), np.array([500.0, 1500]) + 3e5, np.array([500.0, 1500]) + 7e6))
    figure = LiveFigure(Map(cells, np.zeros(4), Scale("viridis", 0, 1, "")), "grid")
    image = renderers(figure, Map(cells, np.arange(4.0), Scale("viridis", -1, 3, "")))[0]
    assert_array_equal(image.data_source.data["image"], [[[0, 1], [2, 3]]])  # Bokeh draws the first row lowest
    assert (image.glyph.color_mapper.low, image.glyph.color_mapper.high) == (-1, 3)


def test_stations_are_coloured_by_their_new_values():
    cells = Cells.all_of(Stations(("a", "b"), np.array([10.0, 11]), np.array([60.0, 61])))
    figure = LiveFigure(Map(cells, np.zeros(2), Scale("viridis", 0, 1, "")), "stations")
    dots = renderers(figure, Map(cells, np.array([4.0, 6]), Scale("viridis", 4, 6, "")))[1]
    fill = dots.glyph.fill_color
    assert (list(dots.data_source.data[fill.field]), fill.transform.low, fill.transform.high) == ([4, 6], 4, 6)


def test_a_value_between_two_gaps_is_seen_but_exported_once():
    chart = Chart([Line(RED, [1, 2, 3, 12], [4, 5, np.nan, 7])], "x", "y")
    dots = renderers(LiveFigure(chart, "winter"), chart)[1]
    assert [list(dots.data_source.data[axis]) for axis in "xy"] == [[12], [7]]
    assert len(chart.table()[1]) == 3
