"""How a file names the coefficients c^(a)_{n,j} of the functions (§4.5).

They have a label with three indices, a row a, n, j, value in a table, or a place in nested lists.
This module reads the first two, and checks the indices. `_layout` takes the lists apart.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from qtm._support.errors import InputError
from qtm._support.tables import shortened
from qtm.series._functions import Index

FUNCTION_LABEL = re.compile(
    r"""["']?
    (?: c \s*+ [\[(]{1,2} \s*+ (\d++) \s*+ (?: , | \]\[ ) \s*+ (\d++) \s*+ (?: , | \]\[ )
          \s*+ (\d++) \s*+ [\])]{1,2}                                 # c[2,3,1], c[2][3][1]
      | c \^ \{? \( (\d++) \) \}? _ \{ (\d++) , \s*+ (\d++) \}        # c^{(2)}_{3,1}
      | c _? (\d++) _ (\d++) _ (\d++)                                 # c_2_3_1
      | \( (\d++) , \s*+ (\d++) , \s*+ (\d++) \)                      # a key of a dictionary
    ) ["']? \s*+ (?: :?=(?![=>]) | [-=]> | == | : )""",
    re.I | re.X | re.ASCII,
)
_SEPARATOR = re.compile(r"\s*+[,;]\s*+|\s++")
# An index is written as 12 or 12.0, or by `numpy.savetxt` as 1.200e+01.
_INDEX = re.compile(r"\d{1,9}(?:\.\d*+)?(?:e\+?\d{1,3})?", re.I | re.ASCII)
_USUAL_COLUMNS = ("a", "n", "j", "c")
_NAMES_OF_VALUE = ("c", "value", "coefficient")
_LARGEST_INDEX = 9999  # far beyond any series that can be compared


class Row(NamedTuple):
    place: str
    text: str


def index_in_label(label: re.Match[str], place: str) -> Index:
    return _index([group for group in label.groups() if group is not None], place)


def checked_index(index: Index, place: str) -> Index:
    if index.a < 1 or not index.j < index.order:
        raise InputError(
            f"{place}: there is no {index}; in c[a,n,j], a and n start at 1, and j runs from 0 to "
            "n - 1"
        )
    return index


def _index(texts: Sequence[str], place: str) -> Index:
    """From the texts of a, n and j."""
    numbers = [float(text) for text in texts]
    if max(numbers) > _LARGEST_INDEX:
        raise InputError(f"{place}: an index is too large")
    a, order, j = map(int, numbers)
    return checked_index(Index(order, a, j), place)


def function_table(
    headings: list[Row], rows: list[Row], notes: list[str]
) -> list[tuple[str, Index, str]]:
    """The place, index and value of each row. It is empty unless this is a table of functions.

    That takes a heading with the columns a, n and j, or else two rows that start with three whole
    numbers. A single such row could as well be c1 to c4.
    """
    named = [heading for heading in headings if {"a", "n", "j"} <= set(_names_in(heading))]
    columns = _names_in(named[-1]) if named else _USUAL_COLUMNS
    others = [name for name in columns if name not in ("a", "n", "j")]
    values = others if len(others) == 1 else [x for x in others if x in _NAMES_OF_VALUE]
    if len(values) != 1 or len(columns) != len(others) + 3:
        raise InputError(
            f"{named[-1].place}: the table needs one each of the columns a, n, j and c"
        )
    (value,) = values

    records = [_record(row.text, columns, value) for row in rows]
    if not named and len(records) - records.count(None) < 2:
        return []
    if unused := [name for name in others if name != value]:
        notes.append(f"these columns were not used: {shortened(', '.join(unused))}")
    table = []
    for (place, _), record in zip(rows, records, strict=True):
        if record is None:
            raise InputError(f"{place}: a row of this table needs whole a, n and j, and a value")
        table.append((place, _index(record[:3], place), record[3]))
    return table


def _names_in(heading: Row) -> tuple[str, ...]:
    return tuple(cell.lower() for cell in _cells(heading.text))


def _cells(text: str, most: int = 0) -> list[str]:
    """With `most` cells, the last takes the rest of the line, since a value may hold spaces."""
    cells = _SEPARATOR.split(text.rstrip(",; "), maxsplit=max(most - 1, 0))
    return [cell.strip("\"'") for cell in cells]


def _record(text: str, columns: Sequence[str], value: str) -> list[str] | None:
    """The texts of a, n, j and the value, or None if the row has no such cells."""
    # Unless the value is last, a space within it would move the cells after it.
    found = _cells(text, len(columns)) if columns[-1] == value else _cells(text)
    if len(found) > len(columns):
        return None
    cells = dict(zip(columns, found, strict=False))
    record = [cells.get(name, "") for name in ("a", "n", "j", value)]
    are_whole = all(_INDEX.fullmatch(x) and float(x).is_integer() for x in record[:3])
    return record if are_whole and record[3] else None
