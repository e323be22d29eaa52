from finescale_dashboard.plots.cards import Table


def test_a_table_formats_numbers_and_keeps_text_as_text():
    html = Table(["<a>"], [["<b>", 12345, -0.12345, float("nan")]], frozenset({(0, 1)})).html()
    assert "<th>&lt;a&gt;</th>" in html
    assert "<td>&lt;b&gt;</td><td><b>12,345</b></td><td>−0.123</td><td>–</td>" in html
