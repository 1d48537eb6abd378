"""Cells as numbers, whichever signs a file uses for decimals and for thousands.

The cell 1,234 is a thousand in one country and about one in another. So `decimal_sign` first
settles the sign for a whole table, and `to_number` then reads each cell with it.
"""

import re
from collections.abc import Iterable

from qtm._support.errors import InputError

BLANKS = frozenset(("", "-", "--", "---", "nan", "NaN", "NAN"))
"""What programs write below the end of a short column."""
LARGEST_NUMBER = 1e100
"""No measurement is this large, and the square of a smaller number does not overflow."""

# Digits with any points and commas: 12, -1.5, ",5", 1.234,5, 2e-3, and Fortran's 2D-3.
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(?:[ed][-+]?\d+)?", re.IGNORECASE)
# Thousands that are set apart by spaces or apostrophes: 12 345,6 and 1'000'000.
_SPACED_NUMBER = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d+)?")
_THOUSANDS_GAP = re.compile("[ '’]")
# An integer whose thousands are set apart by this sign: 1.234 or 12,345,678, but not 0,123.
_GROUPED_BY = {sign: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{sign}\d{{3}})+") for sign in ".,"}


def is_number(cell: str) -> bool:
    """Whether it looks like a number with either decimal sign."""
    cell = cell.strip()
    return bool(_NUMBER.fullmatch(cell) or _SPACED_NUMBER.fullmatch(cell))


def decimal_sign(cells: Iterable[str], separator: str | None) -> str:
    """The point or the comma, judged by the cells that can be read in only one way."""
    proof_of: dict[str, str] = {}  # a sign → a cell in which it must be the decimal sign
    ambiguous_cell = None
    for cell in cells:
        if "." not in cell and "," not in cell:
            continue
        last_sign = "," if cell.rfind(",") > cell.rfind(".") else "."
        if _GROUPED_BY[last_sign].fullmatch(cell):
            ambiguous_cell = cell
        elif last_sign not in proof_of and cell.count(last_sign) == 1 and is_number(cell):
            proof_of[last_sign] = cell
    if len(proof_of) > 1:
        raise InputError(
            f"it mixes decimal points ({proof_of['.']}) and decimal commas ({proof_of[',']})"
        )
    if proof_of:
        return next(iter(proof_of))

    # Spreadsheets separate cells by semicolons where the comma is the decimal sign. Without proof,
    # a cell such as 1.234 is accepted only if it has the sign that is usual with the separator.
    usual_sign = "," if separator == ";" else "."
    if ambiguous_cell and usual_sign not in ambiguous_cell:
        raise InputError(
            f"{ambiguous_cell} may have a decimal sign or a thousands separator; save the file "
            "with commas between cells, decimal points, and no thousands separators"
        )
    return usual_sign


def to_number(cell: str, decimal: str) -> float | None:
    """None for anything that is not plainly one finite number with this `decimal` sign."""
    if _SPACED_NUMBER.fullmatch(cell):
        cell = _THOUSANDS_GAP.sub("", cell)
    if not _NUMBER.fullmatch(cell):
        return None
    thousands_sign = "," if decimal == "." else "."
    if thousands_sign in cell:
        integer_part = cell.partition(decimal)[0]
        if not _GROUPED_BY[thousands_sign].fullmatch(integer_part):
            return None
        cell = cell.replace(thousands_sign, "")
    try:
        value = float(cell.replace(",", ".").lower().replace("d", "e"))
    except ValueError:
        return None
    return value if abs(value) < LARGEST_NUMBER else None
