from finescale.data.reading.sheet import Sheet
from finescale.data.reading.table_layout import dated_table, units_in


def test_the_header_is_found_between_a_title_and_a_row_of_units():
    rows = [["My station"], ["date", "tas"], ["", "degC"], ["2001-01-01", "1"], ["2001-01-02", "2"]]
    table = dated_table(Sheet("a.csv", rows, [1, 2, 3, 4, 5]))
    assert (table.columns, table.lines) == ({"tas": ["1", "2"]}, [4, 5])
    assert table.notes.columns == {"units": ["degC"]}


def test_units_in_headings():
    headings = ["tas (K)", "rain [mm]", "temperature_degC", "temp_min", "Oslo (Blindern)"]
    assert [units_in(heading) for heading in headings] == ["K", "mm", "degC", "", ""]
