"""Finding the table in a text file: its header, its separator, and how it writes numbers."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from qtm._support.errors import InputError
from qtm._support.text_files import plain_characters
from qtm.measurements._headers import Title, read_title

MAX_ROWS = 1_000_000
_SEPARATORS = ("\t", ";", "|", ",")
_COMMENT = re.compile(r"""\s*["']?(#|%|!|//|;(?![;\s]*[-+]?\.?\d))""")
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(?:[ed][-+]?\d+)?", re.IGNORECASE)
_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d+)?")
_ENDS = re.compile(r"(?<=[)\]])\s+(?![^(]*\))")
_STATED_FIELD = re.compile(
    r"\b(H|B|field) *[=:] *[-+]?[0.,]*[1-9][\d.,]* *(k?Oe|m?T|G)\b", re.IGNORECASE
)
_LINES_SEARCHED = 2000
_LONGEST_HEADER = 20_000


class Table(NamedTuple):
    titles: list[Title]
    rows: Iterator[tuple[int, list[str]]]
    """(line number, cells), without comments and empty lines."""
    separator: str | None
    preamble: list[list[str]]
    """The cells of an instrument's header lines."""
    stated_field: str | None
    """A title's or comment's words such as H = 5 T."""


def _split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return [cell.strip('"') for cell in line.split()]
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def _is_number(cell: str) -> bool:
    cell = cell.strip()
    return bool(_NUMBER.fullmatch(cell) or _SPACED.fullmatch(cell))


def titles_of(line: str) -> tuple[list[Title], str | None]:
    """The reading of a header line that makes most of it, and its separator."""
    line = line[match.end() :] if (match := _COMMENT.match(line)) and match[1] != ";" else line
    readings: list[tuple[list[str], str | None]] = [
        (_split(line, s), s) for s in _SEPARATORS if s in line
    ]
    words = re.findall(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[](?:[^()\[\]]|\([^()]*\))*[)\]])?', line)
    readings += [
        (cells, None)
        for cells in (_ENDS.split(line.strip()), re.split(r"\s{2,}", line.strip()), words)
    ]
    candidates = [
        ([read_title(cell) for cell in cells], separator) for cells, separator in readings
    ]
    # A separator outside brackets that yields known names settles it; spaces are the last resort.
    outside = re.sub(r"\([^()]*\)", "", line)
    for titles, separator in candidates:
        if separator and separator in outside and sum(bool(title.quantity) for title in titles) > 1:
            return titles, separator
    return max(candidates, key=lambda candidate: _recognised(candidate[0]))


def _recognised(titles: list[Title]) -> int:
    return sum(title.quantity is not None or title.error_of is not None for title in titles)


def _numbers_in(line: str, separator: str | None) -> int:
    if separator is not None and separator not in line:
        return 0
    return sum(map(_is_number, _split(line, separator)))


def _is_data(line: str) -> bool:
    """Words between spaces make a sentence, unless numbers outnumber them."""
    by_spaces = 2 * _numbers_in(line, None) > max(2, len(line.split()))
    return not _COMMENT.match(line) and (
        by_spaces or any(_numbers_in(line, s) > 1 for s in _SEPARATORS)
    )


def _separator(lines: list[str], of_header: str | None) -> str | None:
    if of_header is not None and any(_numbers_in(line, of_header) for line in lines):
        return of_header
    # A comma comes last, since beside any other separator it is a decimal sign.
    for separator in (*_SEPARATORS[:-1], None, ","):
        if any(line.strip().endswith(",") or ", " in line for line in lines) and separator is None:
            continue
        if 2 * sum(_numbers_in(line, separator) > 1 for line in lines) >= len(lines):
            return separator
    return None


def _info_cells(line: str) -> list[str]:
    """An instrument's header line; a spreadsheet may have changed its separator."""
    match = re.match(r'"?info"?([\t;,])', line, re.IGNORECASE)
    return _split(line, match[1] if match else ",")


def _find_header(
    lines: list[str], begin: int, *, optional: bool
) -> tuple[list[Title], str | None, int]:
    """The titles, their separator, and the line after them.

    Of several, the best and then the last.
    """
    titles: list[Title] = []
    of_header, start, best = None, begin, (False, False)
    for k, line in enumerate(lines[begin : begin + _LINES_SEARCHED], begin):
        if _is_data(line):
            if titles or optional:
                break
            continue
        if len(line) > _LONGEST_HEADER or not line.strip():
            continue
        found, separator = titles_of(line)
        known = _recognised(found)
        rank = (any(title.quantity and title.unit for title in found), not _COMMENT.match(line))
        # A sentence that happens to hold two names is no header.
        dense = known > 0 if separator else known > 1 and 2 * known >= len(found)
        units = _split(line.lstrip("#%! "), of_header)  # they may have a line of their own
        if titles and k == start and not best[0] and not rank[0] and len(units) == len(titles):
            pairs = zip(titles, units, strict=True)
            titles = [
                read_title(f"{title.text} ({unit.strip().strip('()[]')})") for title, unit in pairs
            ]
            start, best = k + 1, (True, best[1])
        elif dense and rank >= best and known >= _recognised(titles) - 1:
            titles, of_header, start, best = found, separator, k + 1, rank
    return titles, of_header, start


def _aligned(titles: list[Title], widths: set[int]) -> list[Title]:
    """Empty titles that only pad the header, as a second tab does, belong to no column."""
    while titles and not titles[-1].text and len(titles) > max(widths, default=0):
        titles = titles[:-1]
    named = [title for title in titles if title.text]
    if not widths or max(widths) >= len(titles) or len(named) == len(titles):
        return titles
    if max(widths) != len(named):
        raise InputError("its header has empty titles and is wider than its rows; give `columns`")
    return named


def _require_same_table(line: str, number: int, header: list[Title]) -> bool:
    """Whether a line among the data repeats the header; another header is refused."""
    again = (
        [title for title in titles_of(line)[0] if title.text] if len(line) < _LONGEST_HEADER else []
    )
    if [title.text for title in again] == [title.text for title in header if title.text]:
        return True
    if (
        any(title.quantity and title.unit for title in again)
        and sum(bool(title.unit) for title in again) > 1
    ):
        raise InputError(f"line {number} starts a table with other columns; split the file")
    return False


def find_table(text: str, columns: str | None) -> Table:
    """`columns` replaces the file's own header."""
    if text.count("\n") > MAX_ROWS + _LINES_SEARCHED:
        raise InputError(f"it has more than the limit of {MAX_ROWS:,} rows")
    lines = plain_characters(text).split("\n")
    head = [line.strip('\t ,;"').lower() for line in lines[:_LINES_SEARCHED]]
    begin = head.index("[data]") + 1 if "[data]" in head else 0
    header, of_header, start = _find_header(lines, begin, optional=columns is not None)
    if columns is None and not header:
        raise InputError(
            "no header names its columns; give `columns`, such as 'T (K),chi (emu/mol)'"
        )
    candidates = (
        line for line in lines[start:] if not _COMMENT.match(line) and re.search(r"\d.+\d", line)
    )
    sample = list(islice(candidates, 200))
    separator = _separator(sample, of_header)
    if columns is None:
        titles = _aligned(header, {len(_split(line, separator)) for line in sample})
    else:
        titles = [read_title(name) for name in _split(plain_characters(columns), ",")]

    def rows() -> Iterator[tuple[int, list[str]]]:
        started = False
        for number, line in enumerate(lines[start:], start + 1):
            if not line.strip('\t ,;|"'):
                continue
            comment = _COMMENT.match(line)
            cells = (
                []
                if comment
                else _split(line.partition(" #")[0] if separator is None else line, separator)
            )
            numeric = any(map(_is_number, cells))
            if started and not numeric and _require_same_table(line, number, header):
                continue
            started = started or (numeric if header else _is_data(line))
            if not comment and (started or header):  # bare columns may follow a title
                yield number, cells

    notes = (line for line in lines if _COMMENT.match(line))
    stated = (
        match[0] for line in chain(lines[:start], notes) if (match := _STATED_FIELD.search(line))
    )
    return Table(
        titles, rows(), separator, list(map(_info_cells, lines[:begin])), next(stated, None)
    )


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
        elif last not in evidence and cell.count(last) == 1 and _is_number(cell):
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
