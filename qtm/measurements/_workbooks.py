"""Excel's .xlsx files, as one tab-separated text for each sheet.

The text has one line for each row of the sheet, so that a workbook is read by the same rules as a
text file, and a message's line number is the row's number in Excel.
"""

import os
import re
import zipfile
from collections.abc import Sequence
from typing import Any

from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.machine import describe_bytes
from qtm.measurements._text_tables import MAX_CELLS, MAX_ROWS

_EXCELS_LAST_ROW = 1_048_576
# Tabs and line breaks within a cell become one space, or they would start a new cell or row.
_WHITE_SPACE = re.compile(r"\s+")


def is_workbook(path: str | os.PathLike[str]) -> bool:
    # Only a regular file is looked into, since a pipe can be read only once.
    if not (os.path.isfile(path) and zipfile.is_zipfile(path)):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def read_sheets(
    path: str | os.PathLike[str], chosen: str | None, max_bytes: float
) -> dict[str, str | None]:
    """The text of the `chosen` sheet or else of all, by name; None for a hidden one among all."""
    from openpyxl import load_workbook

    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > max_bytes:
            raise InputError(
                f"unpacked, it is larger than the limit of {describe_bytes(max_bytes)}"
            )
    with open(path, "rb") as file:
        try:
            book = load_workbook(file, read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            if chosen is not None:
                return {chosen: _text(sheets[validation.choice("sheet", chosen, sheets)])}
            return {
                name: _text(sheet) if sheet.sheet_state == "visible" else None
                for name, sheet in sheets.items()
            }
        except (InputError, MemoryError, Warning):
            raise
        except Exception as failure:  # the library has no error of its own for a damaged file
            raise InputError(f"the workbook is damaged ({failure}); save it again") from None


def _text(sheet: Any) -> str:
    """The rectangle that holds values. A cell that is only formatted makes no difference."""
    sheet.reset_dimensions()  # some writers state a size that would cut the data short
    filled: dict[int, str] = {}  # by the row's number
    width = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
        if number > _EXCELS_LAST_ROW:
            raise ValueError(f"it has a row past {_EXCELS_LAST_ROW:,}")
        cells = _up_to_last_value(row)
        if not cells:
            continue
        filled[number] = "\t".join(cells)
        width = max(width, len(cells))
        if number > MAX_ROWS + 1 or len(filled) * width > MAX_CELLS:  # one row has the titles
            raise InputError(
                f"the sheet {sheet.title!r} has values as far as row {number:,} and column "
                f"{width:,}, past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells"
            )
    # Rows of equal length keep each value under its title, even if some titles are empty.
    lines = ["\t"] * max(filled, default=0)
    for number, line in filled.items():
        lines[number - 1] = line + "\t" * (width - line.count("\t"))
    return "\n".join(lines)


def _up_to_last_value(row: Sequence[Any]) -> list[str]:
    """The row's cells as text, without the empty ones at its end.

    The loop stops at the last value, since a formatted cell in Excel's last column pads its row
    with 16 000 empty ones.
    """
    values_left = len(row) - row.count(None)
    cells: list[str] = []
    for value in row:
        if values_left == 0:
            break
        if value is None:
            cells.append("")
        else:
            cells.append(_WHITE_SPACE.sub(" ", str(value)))
            values_left -= 1
    while cells and not cells[-1].strip():
        cells.pop()
    return cells
