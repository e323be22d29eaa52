from finescale_dashboard.plots.charts import Chart, Line
from finescale_dashboard.plots.style import Series
from finescale_dashboard.views.figure import Figure


def test_a_plot_seen_before_gets_its_colours_back_with_its_numbers():
    red, blue = Line(Series("a", "red"), [0, 1], [0, 1]), Line(Series("b", "blue"), [0, 1], [5, 9])
    charts = [Chart(marks, "x", "y") for marks in ([red], [red, blue], [blue])]
    figure = Figure(charts[0], "lines")
    (plot,) = figure.model.elements

    def drawn(chart):
        figure.show(chart)
        (renderer,) = plot.renderers
        return renderer.glyph.line_color, [list(ys) for ys in renderer.data_source.data["ys"]], plot.y_range.end

    first = [drawn(chart) for chart in charts]
    assert [len(lines) for _, lines, _ in first] == [1, 2, 1]
    assert all(map(figure.has_shown, charts))
    assert [drawn(chart) for chart in charts] == first
