from finescale.data.reading import sheet as module
from finescale.data.reading.sheet import Sheet, read_sheet


def test_rows_keep_their_line_numbers(tmp_path):
    (tmp_path / "a.csv").write_text("a;b\n\n ; \n1,5; 2\n")
    sheet = read_sheet(tmp_path / "a.csv", "a.csv")
    assert (sheet.top, sheet.lines.tolist()) == ([["a", "b"], ["1,5", "2"]], [1, 4])


def test_cells_survive_when_the_remembered_texts_are_dropped(monkeypatch):
    monkeypatch.setattr(module, "_BATCH_CELLS", 5)
    monkeypatch.setattr(module, "_REMEMBERED_TEXTS", 7)
    rows = [["ab"[number % 2], str(number)] for number in range(50)]
    sheet = Sheet.of("a.csv", enumerate(rows))
    names, which = sheet.column(0, sheet.lines).distinct()
    assert sheet.top == rows and names == ["a", "b"] and which.tolist() == [0, 1] * 25
