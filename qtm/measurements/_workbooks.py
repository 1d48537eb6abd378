"""Excel's .xlsx files, as one tab-separated text for each sheet."""

import os
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.machine import describe_bytes
from qtm.measurements._tables import MAX_ROWS

_MOST_CELLS = 30_000_000


def is_workbook(path: str | os.PathLike[str]) -> bool:
    if not (os.path.isfile(path) and zipfile.is_zipfile(path)):  # a pipe can be read only once
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def read_sheets(
    path: str | os.PathLike[str], chosen: str | None, max_bytes: float
) -> dict[str, str | None]:
    """By name; None for a hidden sheet that was not `chosen`."""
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
                return {
                    chosen: "\n".join(_lines(sheets[validation.choice("sheet", chosen, sheets)]))
                }
            return {
                name: "\n".join(_lines(sheet)) if sheet.sheet_state == "visible" else None
                for name, sheet in sheets.items()
            }
        except (InputError, MemoryError, Warning):
            raise
        except Exception as failure:  # the library has no error of its own for a damaged file
            raise InputError(f"the workbook is damaged ({failure}); save it again") from None


def _lines(sheet: Any) -> Iterator[str]:
    sheet.reset_dimensions()  # some writers state a size that would cut the data short
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        cells += len(row)
        if number > MAX_ROWS or cells > _MOST_CELLS:
            raise InputError(
                f"the sheet {sheet.title!r} is past {MAX_ROWS:,} rows or {_MOST_CELLS:,} cells"
            )
        texts = ("" if x is None else re.sub(r"\s+", " ", str(x)) for x in row)
        yield "\t".join(texts) + "\t"
