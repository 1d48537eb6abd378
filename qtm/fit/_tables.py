"""Finding the table in a text file: its header, its separator, and how it writes numbers."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from qtm._errors import InputError
from qtm.fit._headers import Title, read_title

MAX_ROWS = 1_000_000
_SEPARATORS = ("\t", ";", "|", ",")
_COMMENT = re.compile(r"""\s*["']?(#|%|!|//|;(?![;\s]*[-+]?\.?\d))""")
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(?:[ed][-+]?\d+)?", re.IGNORECASE)
_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d+)?")
_ENDS = re.compile(r"(?<=[)\]])\s+(?![^(]*\))")
_LINES_SEARCHED = 2000


class Table(NamedTuple):
    titles: list[Title]
    rows: Iterator[tuple[int, list[str]]]
    """(line number, cells), without comments and empty lines."""
    separator: str | None
    preamble: list[list[str]]
    """The cells of an instrument's header lines."""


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
    """How many cells are numbers, if most of those that are filled are."""
    cells = [cell for cell in _split(line, separator) if cell.strip()]
    count = sum(map(_is_number, cells))
    return count if 2 * count >= len(cells) and (separator is None or separator in line) else 0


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


def find_table(text: str, columns: str | None) -> Table:
    """`columns` replaces the file's own header."""
    if text.count("\n") > MAX_ROWS + _LINES_SEARCHED:
        raise InputError(f"it has more than the limit of {MAX_ROWS:,} rows")
    lines = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").split("\n")
    head = [line.strip('\t ,;"').lower() for line in lines[:_LINES_SEARCHED]]
    begin = head.index("[data]") + 1 if "[data]" in head else 0
    preamble = [
        _split(
            line,
            next(
                (
                    s
                    for s in _SEPARATORS
                    if line.lower().lstrip('"').startswith(("info" + s, 'info"' + s))
                ),
                ",",
            ),
        )
        for line in lines[:begin]
    ]

    titles: list[Title] = []
    of_header, start = None, begin
    for k, line in enumerate(lines[begin : begin + _LINES_SEARCHED], begin):
        if not _COMMENT.match(line) and any(
            _numbers_in(line, s) > 1 and (s or not re.search("[a-df-z]{3}", line.lower()))
            for s in (*_SEPARATORS, None)
        ):
            if titles or columns:
                break
            continue
        if len(line) > 20_000 or not line.strip():
            continue
        found, separator = titles_of(line)
        # A sentence that happens to hold two names is no header.
        dense = separator is not None or 2 * _recognised(found) >= len(found)
        if dense and _recognised(found) >= max(1 + (separator is None), _recognised(titles) - 1):
            titles, of_header, start = found, separator, k + 1
        elif titles and k == start and not any(title.unit for title in titles):
            units = _split(line.lstrip("#%! "), of_header)  # on a line of their own
            if len(units) == len(titles):
                titles = [
                    read_title(f"{t.text} ({unit.strip().strip('()[]')})")
                    for t, unit in zip(titles, units, strict=True)
                ]
                start = k + 1
    if columns is not None:
        header, titles = titles, [read_title(name) for name in _split(columns, ",")]
    elif not titles:
        raise InputError(
            "no header names its columns; give --columns, such as 'T (K),chi (emu/mol)'"
        )
    else:
        header = titles

    def content() -> Iterator[tuple[int, str]]:
        for number, line in enumerate(lines[start:], start + 1):
            if line.strip('\t ,;|"') and not _COMMENT.match(line):
                yield number, line

    sample = [
        line
        for (_, line), _ in zip(content(), range(200), strict=False)
        if re.search(r"\d[^a-z]+\d", line)
    ]
    separator = _separator(sample, of_header)

    def rows() -> Iterator[tuple[int, list[str]]]:
        started = bool(header)
        for number, line in content():
            cells = _split(line, separator)
            if not any(map(_is_number, cells)):
                again = (
                    [title.text for title in titles_of(line)[0] if title.quantity]
                    if len(line) < 20_000
                    else []
                )
                if again and again == [title.text for title in header if title.quantity]:
                    continue
                if len(again) > 1:
                    raise InputError(
                        f"line {number} starts a table with other columns; split the file"
                    )
            started = started or _numbers_in(line, separator) > 1
            if started:  # bare columns may follow a title
                yield number, cells

    return Table(titles, rows(), separator, preamble)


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
            doubtful = cell if last == "," else doubtful
        elif last not in evidence and cell.count(last) == 1 and _is_number(cell):
            evidence[last] = cell
    if len(evidence) > 1:
        raise InputError(
            f"it mixes decimal points ({evidence['.']}) and decimal commas ({evidence[',']})"
        )
    if doubtful and not evidence and separator != ";":
        raise InputError(
            f"{doubtful} may have a decimal comma or a thousands separator; save it with decimal "
            "points"
        )
    return next(iter(evidence), "," if doubtful else ".")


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
