"""One line of a text table: its cells, and whether it is a comment or holds data.

A separator is one of `SEPARATORS`, or None for any run of white space.
"""

import csv
import re

from qtm.measurements._numbers import is_number

SEPARATORS = ("\t", ";", "|", ",")
# The start of a comment, such as `# 5 T`, `"% note"` or `; note`.
COMMENT = re.compile(
    r"""
    \s* ["']?                       # a spreadsheet may have put the line in quotes
    (?P<marker>
        \# | % | ! | //
      | ; (?! [;\s]* [-+]? \.? \d)  # before a number, a semicolon only ends an empty cell
    )
    """,
    re.VERBOSE,
)


def split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return [cell.strip('"') for cell in line.split()]
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def cells_of(row: str, separator: str | None) -> list[str]:
    """The row's cells, without a note such as "# noisy" or empty cells at its end."""
    if separator is None:
        row = row.partition(" #")[0]
    cells = split(row, separator)
    while cells and (not cells[-1].strip() or cells[-1].lstrip().startswith("#")):
        cells.pop()
    return cells


def is_blank(line: str) -> bool:
    return not line.strip('\t ,;|"')


def count_numbers(line: str, separator: str | None) -> int:
    """The cells that are numbers; none if the line does not have this separator."""
    if separator is not None and separator not in line:
        return 0
    return sum(map(is_number, split(line, separator)))


def is_data(line: str) -> bool:
    """Whether the line has at least two numbers in cells of their own, by any separator."""
    line = line.partition(" #")[0]
    if COMMENT.match(line):
        return False
    # A sentence has spaces too, so between spaces the numbers must also outnumber the words.
    numbers = count_numbers(line, None)
    if numbers > 1 and 2 * numbers > len(line.split()):
        return True
    return any(count_numbers(line, separator) > 1 for separator in SEPARATORS)


def separator_of(rows: list[str], header_separator: str | None) -> str | None:
    """The header's if it fits, or else the first that finds two numbers in half of the rows."""
    if header_separator is not None and any(count_numbers(row, header_separator) for row in rows):
        return header_separator
    # The comma comes last, since beside any other separator it is a decimal sign.
    candidates = ["\t", ";", "|", None, ","]
    if any(row.strip().endswith(",") or ", " in row for row in rows):
        candidates.remove(None)  # the spaces in "1, 2" only follow the real separator
    for separator in candidates:
        fitting_rows = sum(count_numbers(row, separator) > 1 for row in rows)
        if 2 * fitting_rows >= len(rows):
            return separator
    return None
