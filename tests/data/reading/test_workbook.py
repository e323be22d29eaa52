import numpy as np
import openpyxl
import pytest

from finescale.data.reading import open_source
from tests.data.reading.agencies import DAYS, RAIN
from tests.data.reading.samples import everything


@pytest.mark.parametrize("dates", [DAYS, range(37622, 37712), list(map(str, DAYS))], ids=["dates", "serial", "text"])
def test_a_workbook_with_a_title_notes_and_error_cells(tmp_path, dates):
    book = openpyxl.Workbook()
    book.active.append(["About these synthetic data"])
    sheet = book.create_sheet("Data")
    for row in (["Rain at the farm"], [], ["Date", "Rain (mm)"], *zip(dates, RAIN.tolist(), strict=True)):
        sheet.append(row)
    sheet["B5"], sheet["B6"] = "#DIV/0!", "#N/A"
    book.save(tmp_path / "a.xlsx")
    source = open_source([tmp_path / "a.xlsx"], variable="pr")
    assert source.days.date(0) == "2003-01-01"
    np.testing.assert_allclose(everything(source)[:, 0], [RAIN[0], np.nan, np.nan, *RAIN[3:]], atol=1e-5)
