"""Only the cells of a workbook that hold a value count."""

import openpyxl
import pytest
from openpyxl.styles import Font

import qtm

ROWS = [["T (K)", "C/R"], [2, 0.5], [], [3, 0.25]]


def save(path, rows, formatted=(), values=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell in formatted:
        book.active[cell].font = Font(bold=True)
    for cell, value in (values or {}).items():
        book.active[cell] = value
    book.save(path)
    return path


@pytest.mark.parametrize(
    "formatted",
    [["A1048576"], ["XFD1048576"], [f"XFD{row}" for row in range(1, 2001)]],
    ids=["last row", "last cell", "last column"],
)
def test_formatted_empty_cells_change_nothing(tmp_path, formatted):
    plain = qtm.read_measurement(save(tmp_path / "m.xlsx", ROWS))
    assert qtm.read_measurement(save(tmp_path / "m.xlsx", ROWS, formatted)) == plain
    assert plain.curves[0].line.tolist() == [2, 4]


def test_a_value_past_the_limit_is_refused_with_its_row(tmp_path):
    path = save(tmp_path / "m.xlsx", ROWS, values={"C1048576": 7})
    with pytest.raises(qtm.InputError, match="as far as row 1,048,576 and column 3"):
        qtm.read_measurement(path)


def test_empty_columns_do_not_shift_the_titles(tmp_path):
    rows = [["T (K)", None, "C/R", "Sample", "Remark"], [2, 70, 0.5], [3, 80, 0.25]]
    with pytest.warns(qtm.AccuracyWarning, match="'column 2' are not used"):
        found = qtm.read_measurement(save(tmp_path / "m.xlsx", rows))
    assert found.curves[0].raw.tolist() == [0.5, 0.25]
