"""Finding the tables in a text: their titles, their rows, and the words between the rows.

    [Header] … [Data]       an instrument's *preamble*, if there is one
    H (T), M (muB)          the header of the first table
    # T = 2 K               a *heading*: the words before a row
    0.0, 0.00               rows; those under one heading are a *block*
    1.0, 0.12
    # T = 4 K               a second block of the same table
    0.0, 0.00
    T (K), chi (emu/mol)    other titles, which start a second table
    2.0, 0.013

The rows stay text here. `_cells` reads their numbers once it is known which columns are needed.
"""

import re
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import accumulate, islice

from qtm._support.errors import InputError
from qtm._support.text_files import plain_characters
from qtm.measurements._headers import (
    Header,
    aligned,
    find_header,
    unknown_header,
    with_conditions,
    with_upper_words,
)
from qtm.measurements._lines import (
    COMMENT,
    cells_of,
    count_numbers,
    is_blank,
    is_data,
    separator_of,
    split,
)
from qtm.measurements._mentions import Mention, in_prose
from qtm.measurements._numbers import is_number
from qtm.measurements._titles import Title

# These limits bound the time and the memory that a file can take, and change no result within
# them. docs/measurements.md states them.
MAX_ROWS = 1_000_000
MAX_CELLS = 30_000_000
_LONGEST_LINE = 1_000_000  # Excel's 16 384 columns, with titles of 60 characters
# Looking for titles is slow, so it stops here. Two lines hold the longest titles and their units.
_LINES_SEARCHED = 2000
_CHARACTERS_SEARCHED = 2 * _LONGEST_LINE
# The separator and the width are judged by so many rows. More would only be slower, unless a
# column starts further down and has no title.
_ROWS_SAMPLED = 200

_DIGIT = re.compile(r"\d")
# A quick test that every row of two numbers passes, such as "1,2".
_TWO_DIGITS_APART = re.compile(r"\d.+\d")
# A sign that may start a unit in a title: T (K), T [K], T/K, T_K.
_START_OF_UNIT = re.compile(r"[(\[/_]")
# Lines of instruments that say nothing: Oxford's formats "6:0 6:0 …", and MicroMag's last line.
_FILLER_LINE = re.compile(r'(\s*\d:\d){2,}\s*|.* Data File ends[\s",;]*')


class NoMeasurement(InputError):
    """A sheet or a table that holds something else; the rest of the file may still be read."""


@dataclass
class TextTable:
    titles: list[Title]
    separator: str | None
    """None stands for white space."""
    width: int
    """The number of cells in its rows, up to the last that is not empty."""
    preamble: list[str]
    """An instrument's lines above [Data]; empty for any other file."""
    rows: list[str] = field(default_factory=list)
    line_numbers: list[int] = field(default_factory=list)
    """Of each row in the file, from 1."""
    headings: dict[int, list[Mention]] = field(default_factory=dict)
    """The index of a block's first row → what its heading mentions.

    Row 0 always has an entry, and so has a row after an empty line. Words after the last row are
    under the index len(rows).
    """
    stray_lines: list[int] = field(default_factory=list)
    """The lines among the rows that are neither data, comments nor understood headings."""
    remarks: list[str] = field(default_factory=list)
    """The lines of words above, among and below the rows, except for the header."""

    def with_first_heading_extended(self, mentions: Iterable[Mention]) -> "TextTable":
        return replace(self, headings={**self.headings, 0: [*self.headings[0], *mentions]})

    def add_heading(self, lines: list[str], first_index: int, header: Header | None) -> None:
        """Record the words before the next row, except for the lines that `header` takes up.

        The `lines` start at `first_index` of the file's lines.
        """
        mentions = self.headings.setdefault(len(self.rows), [])
        header_lines = header.line_indices if header else ()
        # An instrument's columns give T and H, so none of its words is read as a mention.
        reads_mentions = not self.preamble
        if header and reads_mentions:
            mentions += header.loose_mentions
        for index, line in enumerate(lines):
            if index in header_lines or is_blank(line) or _FILLER_LINE.fullmatch(line):
                continue
            self.remarks.append(line)
            is_understood = False
            if reads_mentions:
                prose = in_prose(line)
                mentions += prose.mentions
                is_understood = bool(prose.mentions) and not _DIGIT.search(prose.rest)
            is_among_rows = index > max(header_lines) if header_lines else bool(self.rows)
            if is_among_rows and not is_understood and not COMMENT.match(line):
                self.stray_lines.append(first_index + index + 1)


def find_tables(text: str, *, needs_header: bool) -> list[TextTable]:
    """The tables from top to bottom. A header is not needed if the user names the columns."""
    lines = list(map(plain_characters, _lines_within_limits(text)))
    begin = _end_of_preamble(lines)
    preamble = lines[:begin]
    header, first_row = _first_header(lines, begin, needs_header=needs_header)
    above = lines[begin:first_row]
    table, header = _start_table(header, above, lines, first_row, preamble)
    table.add_heading(above, begin, header)
    line_of_titles = above[header.line_indices[0]] if header.line_indices else None

    tables = [table]
    after_last_row = first_row
    for index in range(first_row, len(lines)):
        row = lines[index]
        if not _is_row(row, table.separator):
            continue
        if between := lines[after_last_row:index]:
            new_header = _next_header(between, row, table.separator)
            if new_header:
                new_table, new_header = _start_table(new_header, between, lines, index, preamble)
                if new_table.titles != table.titles:  # the same titles only start a new block
                    table = new_table
                    tables.append(table)
            elif line_of_titles in between:
                # Titles without units start no table, but where they recur they are no strays.
                repeats = tuple(k for k, line in enumerate(between) if line == line_of_titles)
                new_header = Header([], None, repeats)
            table.add_heading(between, after_last_row, new_header)
        table.rows.append(row)
        table.line_numbers.append(index + 1)
        after_last_row = index + 1
    table.add_heading(lines[after_last_row:], after_last_row, None)
    return tables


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


def _end_of_preamble(lines: list[str]) -> int:
    """The index of the line after an instrument's [Data], or 0 if there is none."""
    for index, line in enumerate(lines[:_LINES_SEARCHED]):
        if line.strip('\t ,;"').lower() == "[data]":
            return index + 1
    return 0


def _end_of_search(lines: list[str], begin: int) -> int:
    """The index of the first line that is too far down to be searched for the header."""
    characters_so_far = list(accumulate(map(len, lines[begin : begin + _LINES_SEARCHED])))
    return begin + bisect_right(characters_so_far, _CHARACTERS_SEARCHED)


def _first_header(lines: list[str], begin: int, *, needs_header: bool) -> tuple[Header, int]:
    """The header, with its lines counted from `begin`, and the index at which the rows start.

    A line of numbers, such as a date, may precede the header. So each stretch of words is tried.
    """
    stop = _end_of_search(lines, begin)
    first_word_line = begin
    for index in range(begin, stop + 1):
        if index == stop or is_data(lines[index]):
            header = find_header(lines[first_word_line:index])
            if header.titles or not needs_header:
                from_begin = tuple(k + first_word_line - begin for k in header.line_indices)
                return header._replace(line_indices=from_begin), index
            first_word_line = index + 1
    where = f" in its first {stop:,} lines" if any(lines[stop:]) else ""
    raise NoMeasurement(
        f"no header{where} names its columns; give `columns`, such as 'T (K),chi (emu/mol)'"
    )


def _start_table(
    header: Header, above: list[str], lines: list[str], first_row: int, preamble: list[str]
) -> tuple[TextTable, Header]:
    """A table without rows yet, and its header with all that it takes of the lines `above`."""
    sample = _sample_of_rows(lines, first_row, header.separator, is_one_table=bool(preamble))
    separator = separator_of(sample, header.separator)
    width = max((len(cells_of(row, separator)) for row in sample), default=0)
    width_with_empty_cells = max((len(split(row, separator)) for row in sample), default=0)
    if not header.titles:
        header = unknown_header(above, separator, width)
    header = with_upper_words(header, above)
    header = with_conditions(header, above)
    titles = aligned(header.titles, width_with_empty_cells)
    return TextTable(titles, separator, width, preamble), header


def _sample_of_rows(
    lines: list[str], first_row: int, separator: str | None, *, is_one_table: bool
) -> list[str]:
    """The first rows of a table, up to the header of the next."""
    sample: list[str] = []
    for index in range(first_row, min(first_row + _LINES_SEARCHED, len(lines))):
        line = lines[index]
        if not COMMENT.match(line) and _TWO_DIGITS_APART.search(line) and is_data(line):
            sample.append(line)
        elif sample and not is_one_table and _next_header([line], sample[-1], separator):
            break
        if len(sample) == _ROWS_SAMPLED:
            break
    return sample


def _is_row(line: str, separator: str | None) -> bool:
    """Whether a line below the header is a row, even a damaged one, and not a heading."""
    if COMMENT.match(line):
        return False
    cells = cells_of(line, separator)
    if separator:
        # Two numbers settle it, so the other cells of a wide row need not be looked at.
        numbers = len(list(islice(filter(is_number, cells), 2)))
        is_plainly_row = numbers == 2
    else:
        numbers = sum(map(is_number, cells))
        is_plainly_row = numbers >= 2 and 2 * numbers >= len(cells)
    if is_plainly_row:
        return True
    if numbers == 0 and not is_data(line):
        return False
    # "T = 2 K" has a number too. With a mention, a line is a row only if data remain without it.
    mentions, rest = in_prose(line)
    return not mentions or (count_numbers(rest, separator) > 1 and is_data(rest))


def _next_header(between: list[str], row: str, separator: str | None) -> Header | None:
    """The header of another table, or of the same one again, among the lines before a `row`."""
    if all(COMMENT.match(line) and not _START_OF_UNIT.search(line) for line in between):
        return None
    header = find_header(between)
    if _has_two_units(header):
        return header
    header = unknown_header(between, separator, len(cells_of(row, separator)))
    # A comment with two brackets is a header only if it names a quantity.
    is_comment = all(COMMENT.match(between[k]) for k in header.line_indices)
    if is_comment and not any(title.quantity for title in header.titles):
        return None
    return header if _has_two_units(header) else None


def _has_two_units(header: Header) -> bool:
    """Among the rows this is asked of a header, or any remark could cut a table in two."""
    units = [title.unit for title in header.titles if title.unit]
    return len(units) >= 2
