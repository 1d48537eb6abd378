"""Cells as numbers, whichever signs a file uses for decimals and for thousands."""

import re
from collections.abc import Iterable

from qtm._support.errors import InputError

_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(?:[ed][-+]?\d+)?", re.IGNORECASE)
_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d+)?")
BLANKS = frozenset(("", "-", "--", "---", "nan", "NaN", "NAN"))
"""What programs write below the end of a short column."""


def is_number(cell: str) -> bool:
    cell = cell.strip()
    return bool(_NUMBER.fullmatch(cell) or _SPACED.fullmatch(cell))


def _grouped(cell: str, mark: str) -> bool:
    return bool(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+", cell))


def decimal_sign(cells: Iterable[str], separator: str | None) -> str:
    """The point or the comma, by the cells that can be read in only one way."""
    evidence: dict[str, str] = {}
    doubtful = None
    for cell in cells:
        if "." not in cell and "," not in cell:
            continue
        last = "," if cell.rfind(",") > cell.rfind(".") else "."
        if _grouped(cell, last):
            doubtful = cell
        elif last not in evidence and cell.count(last) == 1 and is_number(cell):
            evidence[last] = cell
    if len(evidence) > 1:
        raise InputError(
            f"it mixes decimal points ({evidence['.']}) and decimal commas ({evidence[',']})"
        )
    # In a group of three digits, only the file's usual decimal sign is beyond doubt.
    usual = "," if separator == ";" else "."
    if doubtful and not evidence and usual not in doubtful:
        raise InputError(
            f"{doubtful} may have a decimal sign or a thousands separator; save the file with "
            "commas between cells, decimal points, and no thousands separators"
        )
    return next(iter(evidence), usual)


def to_number(cell: str, decimal: str) -> float | None:
    """None for anything that is not plainly one finite number."""
    if _SPACED.fullmatch(cell):
        cell = re.sub("[ '’]", "", cell)
    if not _NUMBER.fullmatch(cell):
        return None
    grouping = "," if decimal == "." else "."
    if grouping in cell:
        if not _grouped(cell.partition(decimal)[0], grouping):
            return None
        cell = cell.replace(grouping, "")
    try:
        value = float(cell.replace(",", ".").lower().replace("d", "e"))
    except ValueError:
        return None
    return value if abs(value) < 1e100 else None
