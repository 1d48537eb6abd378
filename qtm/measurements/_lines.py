"""One line of a text table: its cells, and whether it is a comment or holds data."""

import csv
import re

from qtm.measurements._numbers import is_number

SEPARATORS = ("\t", ";", "|", ",")
COMMENT = re.compile(r"""\s*["']?(#|%|!|//|;(?![;\s]*[-+]?\.?\d))""")


def split(line: str, separator: str | None) -> list[str]:
    """None stands for any white space."""
    if separator is None:
        return [cell.strip('"') for cell in line.split()]
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def cells_of(row: str, separator: str | None) -> list[str]:
    """Without a note at the end, or the empty cells there."""
    cells = split(row.partition(" #")[0] if separator is None else row, separator)
    while cells and (not cells[-1].strip() or cells[-1].lstrip().startswith("#")):
        cells.pop()
    return cells


def is_blank(line: str) -> bool:
    return not line.strip('\t ,;|"')


def numbers_in(line: str, separator: str | None) -> int:
    if separator is not None and separator not in line:
        return 0
    return sum(map(is_number, split(line, separator)))


def is_data(line: str) -> bool:
    """Words between spaces make a sentence, unless numbers outnumber them."""
    line = line.partition(" #")[0]
    by_spaces = 2 * numbers_in(line, None) > max(2, len(line.split()))
    return not COMMENT.match(line) and (
        by_spaces or any(numbers_in(line, s) > 1 for s in SEPARATORS)
    )


def separator_of(rows: list[str], of_header: str | None) -> str | None:
    if of_header is not None and any(numbers_in(row, of_header) for row in rows):
        return of_header
    # A comma comes last, since beside any other separator it is a decimal sign.
    for separator in (*SEPARATORS[:-1], None, ","):
        if any(row.strip().endswith(",") or ", " in row for row in rows) and separator is None:
            continue
        if 2 * sum(numbers_in(row, separator) > 1 for row in rows) >= len(rows):
            return separator
    return None
