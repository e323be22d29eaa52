from finescale.data.reading.sheet import Sheet
from finescale.data.reading.table_layout import dated_table


def test_the_header_is_found_between_a_title_and_a_row_of_units():
    rows = [["My station"], ["date", "tas"], ["", "degC"], ["2001-01-01", "1"], ["2001-01-02", "2"]]
    table = dated_table(Sheet.of("a.csv", enumerate(rows, 1)))
    assert (list(table.columns), list(table.columns["tas"]), table.lines.tolist()) == (["tas"], ["1", "2"], [4, 5])
    assert list(table.notes.columns["units"]) == ["degC"]
