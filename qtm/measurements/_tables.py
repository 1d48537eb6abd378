"""Finding the tables in a text: their titles, their rows, and the words between the rows."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import accumulate, islice

from qtm._support.errors import InputError
from qtm._support.text_files import plain_characters
from qtm.measurements._headers import Header, aligned, find_header, unknown_header, with_conditions
from qtm.measurements._lines import (
    COMMENT,
    cells_of,
    is_blank,
    is_data,
    numbers_in,
    separator_of,
    split,
)
from qtm.measurements._mentions import Mention, in_prose
from qtm.measurements._numbers import is_number
from qtm.measurements._titles import Title

MAX_ROWS = 1_000_000
MAX_CELLS = 30_000_000
_LONGEST_LINE = 1_000_000  # Excel's 16 384 columns, with titles of 60 characters
_LINES_SEARCHED = 2000
_CHARACTERS_SEARCHED = (
    2 * _LONGEST_LINE
)  # looking for titles is slow, and this holds their units too
_ROWS_SAMPLED = 200


class NoMeasurement(InputError):
    """A sheet or a table that holds something else; the file's others may still be read."""


@dataclass
class Table:
    titles: list[Title]
    separator: str | None
    width: int
    """The cells of its rows, up to the last that is not empty."""
    preamble: list[str]
    """An instrument's lines above [Data]."""
    rows: list[tuple[int, str]] = field(default_factory=list)
    """(line number, text)."""
    headings: dict[int, list[Mention]] = field(default_factory=dict)
    """What the words before a row mention, by the row's index; an empty line has an entry too."""
    strays: list[int] = field(default_factory=list)
    """The lines among the rows that are neither data, comments nor understood headings."""

    def add_heading(self, lines: list[str], first: int, header: Header | None) -> None:
        mentions = self.headings.setdefault(len(self.rows), [])
        own = header.places if header else ()
        mentions += header.loose if header and not self.preamble else ()
        for k, line in enumerate(lines):
            if k in own or is_blank(line):
                continue
            found, rest = ((), line) if self.preamble else in_prose(line)
            mentions += found
            among_rows = k > max(own) if own else bool(self.rows)
            if among_rows and not COMMENT.match(line) and (not found or re.search(r"\d", rest)):
                self.strays.append(first + k + 1)


def _is_row(line: str, separator: str | None) -> bool:
    """T = 2 K has a number too, but is a heading."""
    if COMMENT.match(line):
        return False
    cells = cells_of(line, separator)
    numbers = len(list(islice(filter(is_number, cells), 2 if separator else None)))
    if numbers > 1 and (separator or 2 * numbers >= len(cells)):
        return True
    if not (numbers or is_data(line)):
        return False
    mentions, rest = in_prose(line)
    return not mentions or (numbers_in(rest, separator) > 1 and is_data(rest))


def _end_of_search(lines: list[str], begin: int) -> int:
    """The first line that is too far down to be searched for the header."""
    characters = list(accumulate(map(len, lines[begin : begin + _LINES_SEARCHED])))
    return begin + bisect_right(characters, _CHARACTERS_SEARCHED)


def _first_header(lines: list[str], begin: int, *, optional: bool) -> tuple[Header, int]:
    """The header, and the line where the data begin. Numbers may precede it, as a date does."""
    start, stop = begin, _end_of_search(lines, begin)
    for k in range(begin, stop + 1):
        if k == stop or is_data(lines[k]):
            header = find_header(lines[start:k])
            if header.titles or optional:
                return header._replace(places=tuple(x + start - begin for x in header.places)), k
            start = k + 1
    where = f" in its first {stop:,} lines" if any(lines[stop:]) else ""
    raise NoMeasurement(
        f"no header{where} names its columns; give `columns`, such as 'T (K),chi (emu/mol)'"
    )


def _start_table(
    header: Header, above: list[str], lines: list[str], start: int, preamble: list[str]
) -> tuple[Table, Header]:
    following = (lines[k] for k in range(start, len(lines)))
    sample: list[str] = []
    for line in islice(following, _LINES_SEARCHED):
        if not COMMENT.match(line) and re.search(r"\d.+\d", line) and is_data(line):
            sample.append(line)
        elif sample and not preamble and _next_header([line], sample[-1], header.separator):
            break
        if len(sample) == _ROWS_SAMPLED:
            break
    separator = separator_of(sample, header.separator)
    width = max((len(cells_of(row, separator)) for row in sample), default=0)
    header = with_conditions(
        header if header.titles else unknown_header(above, separator, width), above
    )
    padded = max((len(split(row, separator)) for row in sample), default=0)
    return Table(aligned(header.titles, padded), separator, width, preamble), header


def _starts_table(header: Header) -> bool:
    return sum(bool(title.unit) for title in header.titles) > 1


def _next_header(between: list[str], row: str, separator: str | None) -> Header | None:
    """Of another table, or of the same one again, among the lines before a row."""
    if all(COMMENT.match(line) and not re.search(r"[(\[/_]", line) for line in between):
        return None
    header = find_header(between)
    if not _starts_table(header):
        header = unknown_header(between, separator, len(cells_of(row, separator)))
        # A comment with two brackets is a header only if it names a quantity.
        is_comment = all(COMMENT.match(between[k]) for k in header.places)
        if is_comment and not any(title.quantity for title in header.titles):
            return None
    return header if _starts_table(header) else None


def _lines_within_limits(text: str) -> list[str]:
    if text.count("\n") > MAX_ROWS + _LINES_SEARCHED:
        raise InputError(f"it has more than the limit of {MAX_ROWS:,} rows")
    lines = text.split("\n")
    for number, line in enumerate(lines, start=1):
        if len(line) > _LONGEST_LINE:
            raise InputError(
                f"line {number} has {len(line):,} characters, past the limit of "
                f"{_LONGEST_LINE:,}; a table has each of its rows on a line of its own"
            )
    return lines


def find_tables(text: str, *, named: bool) -> list[Table]:
    """If the user has `named` the columns, a header is not needed."""
    lines = list(map(plain_characters, _lines_within_limits(text)))
    head = [line.strip('\t ,;"').lower() for line in lines[:_LINES_SEARCHED]]
    begin = head.index("[data]") + 1 if "[data]" in head else 0
    header, start = _first_header(lines, begin, optional=named)
    table, header = _start_table(header, lines[begin:start], lines, start, lines[:begin])
    tables, titles = [table], {lines[begin + k] for k in header.places[:1]}
    table.add_heading(lines[begin:start], begin, header)
    words = start  # where the lines begin that have been no rows
    for k in range(start, len(lines)):
        if not _is_row(lines[k], table.separator):
            continue
        if between := lines[words:k]:
            own = None
            if again := _next_header(between, lines[k], table.separator):
                following, own = _start_table(again, between, lines, k, table.preamble)
                if following.titles != table.titles:
                    tables.append(table := following)
            elif repeated := tuple(j for j, line in enumerate(between) if line in titles):
                own = Header([], None, repeated)
            table.add_heading(between, words, own)
        table.rows.append((k + 1, lines[k]))
        words = k + 1
    table.add_heading(lines[words:], words, None)
    return tables
