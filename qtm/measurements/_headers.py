"""The lines above a table: its titles, a row of units, and rows that name each column's T or H."""

import re
from typing import NamedTuple

from qtm._support.errors import InputError
from qtm.measurements._lines import COMMENT, SEPARATORS, is_blank, split
from qtm.measurements._mentions import Mention, in_labels, in_prose
from qtm.measurements._numbers import is_number
from qtm.measurements._titles import LONGEST_TITLE, Title, read_title

# The spaces after a closing bracket, unless an outer bracket of the same title is still open.
_ENDS = re.compile(rf"(?<=[)\]])\s++(?![^(]{{0,{LONGEST_TITLE}}}\))")
_WORDS = re.compile(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[](?:[^()\[\]]|\([^()]*\))*[)\]])?')
_NO_UNIT = ("", "-", "--", "1")


class Header(NamedTuple):
    titles: list[Title]
    separator: str | None
    places: tuple[int, ...]
    """Which of the lines it takes up."""
    loose: tuple[Mention, ...] = ()
    """What those mention and no title has taken."""


def _cuts(line: str) -> list[tuple[list[str], str | None]]:
    """The ways to cut a line of words into cells, each with its separator."""
    line = line[match.end() :] if (match := COMMENT.match(line)) and match[1] != ";" else line
    by_spaces = _ENDS.split(line.strip()), re.split(r"\s{2,}", line.strip()), _WORDS.findall(line)
    return [
        *((split(line, s), s) for s in SEPARATORS if s in line.replace("||", "")),
        *((cells, None) for cells in by_spaces),
    ]


def _recognised(titles: list[Title]) -> int:
    return sum(title.is_recognised for title in titles)


def _are_words_titles(titles: list[Title]) -> bool:
    """Not those of "0 T  5 T", nor any that have taken a separator along."""
    is_prose = not any(x.unit for x in titles) and any(is_number(x.text) for x in titles)
    return not (is_prose or any(x.text.startswith((",", ";")) for x in titles))


def _titles_of(line: str) -> tuple[list[Title], str | None]:
    """The reading of a line that makes most of it, and its separator."""
    outside = re.sub(r"\([^()]*\)", "", line)
    candidates: list[tuple[list[Title], str | None]] = []
    for cells, separator in _cuts(line):
        titles = list(map(read_title, cells))
        known_names = sum(bool(title.quantity) for title in titles)
        # A separator outside brackets that yields known names settles it; spaces come last.
        if separator and separator in outside and known_names > 1:
            return titles, separator
        if separator or _are_words_titles(titles):
            candidates.append((titles, separator))
    if not candidates:
        return [], None
    return max(candidates, key=lambda x: (_recognised(x[0]), sum(t.has_known_unit for t in x[0])))


def _cells_under(header: Header, line: str) -> list[str] | None:
    """The line's cells, if they fit the titles. With a separator, the last may be missing."""
    count = len(header.titles)
    for cells, separator in _cuts(line):
        cells = [cell.strip() for cell in cells]
        if separator != header.separator:
            continue
        if len(cells) == count or (separator and not any(cells[count:])):
            return cells[:count]
    return None


def _with_units(header: Header, line: str) -> list[Title] | None:
    """None unless the line is a row of units."""
    cells = _cells_under(header, line) or []
    units = [re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell) for cell in cells]
    titles = [
        title if unit in (*_NO_UNIT, title.unit) else read_title(f"{title.text} ({unit})")
        for title, unit in zip(header.titles, units, strict=False)
    ]
    gained = (
        new.has_known_unit and not old.has_known_unit
        for old, new in zip(header.titles, titles, strict=False)
    )
    return titles + header.titles[len(titles) :] if any(gained) else None


def find_header(lines: list[str]) -> Header:
    """Of several lines that look like titles, the best and then the last."""
    header, best = Header([], None, ()), (False, False)
    for k, line in enumerate(lines):
        if is_blank(line):
            continue
        if len(header.places) == 1 and (titles := _with_units(header, line)):
            header, best = Header(titles, header.separator, (*header.places, k)), (True, best[1])
            continue
        found, separator = _titles_of(line)
        known = _recognised(found)
        rank = (any(title.quantity and title.unit for title in found), not COMMENT.match(line))
        # A sentence that happens to hold two names is no header.
        fewest = 1 + any(is_number(title.text) for title in found)  # Field (T),5 is none either
        dense = known >= fewest if separator else known > 1 and 2 * known >= len(found)
        if dense and rank >= best and known >= _recognised(header.titles) - 1:
            header, best = Header(found, separator, (k,)), rank
    return header


def unknown_header(lines: list[str], separator: str | None, width: int) -> Header:
    """Titles of which none is understood: the first of the last lines that fit the rows."""
    header = Header([read_title("")] * width, separator, ())
    for k in reversed([k for k, line in enumerate(lines) if not is_blank(line)]):
        cells = _cells_under(header, lines[k])
        if cells is None or 2 * sum(map(bool, cells)) <= width:
            break
        cells += [""] * (width - len(cells))
        header = Header(list(map(read_title, cells)), separator, (k,))
    return header


def with_conditions(header: Header, lines: list[str]) -> Header:
    """Take in Origin's row of comments, and headings that stand over groups of columns."""
    curves = sum(title.is_measured for title in header.titles) or len(header.titles) // 2 + 1
    for k, line in enumerate(lines):
        cells = None if k in header.places else _cells_under(header, line)
        if not cells or any(map(is_number, cells)):
            continue
        found = in_labels(cells)
        mentions = [mention for own, _ in found for mention in own]
        stated = {(x.name, x.value) for x in mentions if x.is_statement}
        # A comma may as well be a decimal sign.
        if header.separator == "," and len(in_prose(line)[0]) < len(stated):
            continue
        is_below = bool(header.places) and k > header.places[0] and not found[0][0]
        has_several = len(stated) > len(dict(stated)) and curves > 1
        # Any other line above the titles is meant for the whole table.
        over_one = bool(stated) and curves > 1 and not cells[0] and sum(map(bool, cells)) == 1
        if has_several or over_one or (is_below and (mentions or not cells[0])):
            titles = [
                title._replace(
                    mentions=(*title.mentions, *(x for x in own if x.is_statement)),
                    label=title.label or label * title.is_measured,
                )
                for title, (own, label) in zip(header.titles, found, strict=False)
            ]
            titles += header.titles[len(titles) :]
            unsure = [x for x in mentions if not x.is_statement or (over_one and not is_below)]
            loose = (
                *header.loose,
                *(x._replace(is_statement=False, is_aside=True) for x in unsure),
            )
            header = Header(titles, header.separator, (*header.places, k), loose)
    return header


def aligned(titles: list[Title], width: int) -> list[Title]:
    """Empty titles that only pad the header, as a second tab does, belong to no column."""
    titles = titles.copy()
    while titles and not titles[-1].text and len(titles) > width:
        titles.pop()
    named = [title for title in titles if title.text]
    if not width or width >= len(titles) or len(named) == len(titles):
        return titles
    if width != len(named):
        raise InputError("its header has empty titles and is wider than its rows; give `columns`")
    return named
