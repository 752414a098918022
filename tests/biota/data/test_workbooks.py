import io
import zipfile
from datetime import date

import openpyxl
import pytest
from numpy.testing import assert_array_equal

from biota._data.grid import MOST_BYTES
from biotac.errors import DataError

TABLE = [["year", "x"], [1990, 1.234], [1991, "#N/A"], ["1992", "3"]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        page.sheet_state = "hidden" if title == "Hidden" else "visible"
        for row in rows:
            page.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def with_sheet_xml(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as before:
        parts = {name: before.read(name) for name in before.namelist()}
    assert old in parts["xl/worksheets/sheet1.xml"]
    with zipfile.ZipFile(changed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as after:
        for name, part in parts.items():
            after.writestr(name, part.replace(old, new) if name.endswith("sheet1.xml") else part)
    return changed.getvalue()


def test_the_table_is_found_among_notes_titles_and_margins(read):
    placed = [["Census"], [], *([None, *row] for row in TABLE), [None, "Total", 4.234]]
    data = read(workbook(Notes=[["Made", 2024], ["By air"]], Data=placed, Hidden=TABLE))
    assert_array_equal(data.times, [1990, 1991, 1992])
    assert_array_equal(data["x"], [1.234, float("nan"), 3])


def test_date_cells(read):
    assert read(workbook(A=[["when", "x"], [date(2023, 3, 15), 1]])).times == [2023 + 73 / 365]


def test_several_tables_need_a_sheet(read):
    content = workbook(North=TABLE, South=[["year", "x"], [1990, 7]])
    with pytest.raises(DataError, match=r"'North', 'South'.*sheet="):
        read(content)
    with pytest.raises(DataError, match="no sheet 'East'"):
        read(content, sheet="East")
    assert read(content, sheet="south")["x"] == [7]


def test_a_formula_is_its_saved_value_and_never_a_gap(read):
    content = workbook(A=[["year", "x"], [1990, "=2+3"]])
    with pytest.raises(DataError, match=r"sheet 'A', row 2: .*formula with no saved value"):
        read(content)["x"]
    assert read(with_sheet_xml(content, b"</f>", b"</f><v>5</v>"))["x"] == [5]


def test_a_wrong_recorded_size_loses_no_rows(read):
    assert len(read(with_sheet_xml(workbook(A=TABLE), b"A1:B4", b"A1:B2")).times) == 3


def test_the_limit_applies_once_unpacked(read):
    with pytest.raises(DataError, match=r"unpacked.*limit"):
        read(with_sheet_xml(workbook(A=TABLE), b"<sheetData>", b"<sheetData>" + b" " * MOST_BYTES))
