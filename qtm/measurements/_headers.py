"""The lines above a table's rows: its titles, their units, and each column's T or H.

    # sample 3, run of 4 May      a comment, which is no part of the header
    H       M       M             the titles, which `find_header` looks for
    T       muB     muB           a row of units, which it joins to them
            2 K     4 K           a row of conditions, which `with_conditions` adds
    0.0     0.00    0.00          the first row

Any of these may be missing or stand behind a comment sign. The separator is not known beforehand,
so a line is cut in every way, and the cut that gives the most known titles is taken.
"""

import re
from bisect import bisect_left, bisect_right
from typing import NamedTuple

from qtm._support.errors import InputError
from qtm.measurements._lines import COMMENT, SEPARATORS, is_blank, split
from qtm.measurements._mentions import Mention, ParsedLabel, in_labels, in_prose
from qtm.measurements._numbers import is_number
from qtm.measurements._titles import LONGEST_TITLE, Title, read_title

# Titles may contain spaces, so there are three ways to cut a line at its spaces.
# 1. After each closing bracket, as in "T (K) Long Moment (emu)".
_SPACE_AFTER_BRACKET = re.compile(
    rf"""
    (?<=[)\]]) \s++
    (?! [^(]{{0,{LONGEST_TITLE}}} \) )  # unless an outer bracket of the title is still open
    """,
    re.VERBOSE,
)
# 2. At two or more spaces, as in "Sample Temp   Long Moment".
_WIDE_SPACE = re.compile(r"\s{2,}")
# 3. Into single words, each with its brackets, as in `T (K) chi "M (emu)"`.
_WORD_WITH_UNIT = re.compile(
    r"""
      " [^"]* "
    | [^\s(\[]+                                            # a word
      (?: \s* [(\[] (?: [^()\[\]] | \([^()]*\) )* [)\]] )?   # its unit, such as [J/(mol K)]
    """,
    re.VERBOSE,
)
ROUND_BRACKETS = re.compile(r"\([^()]*\)")
"""An innermost pair with its content, such as "(emu, ZFC)"; a comma in it separates no cells."""
# A cell of a row of units that is all in brackets: (K) or [emu/mol].
_BRACKETED_UNIT = re.compile(r"^[(\[](.*)[)\]]$")
# The words that MicroMag writes in a line of their own above some titles.
_UPPER_WORD = re.compile("adjusted|corrected|raw|direct|remanence", re.IGNORECASE)
_UNBROKEN = re.compile(r"\S+")
_NO_UNIT = ("", "-", "--", "1")


class Header(NamedTuple):
    titles: list[Title]
    separator: str | None
    """None stands for white space."""
    line_indices: tuple[int, ...]
    """Which of the searched lines it takes up; the first of them has the titles."""
    loose_mentions: tuple[Mention, ...] = ()
    """What those lines mention that is no sure condition of a column."""


class _Cut(NamedTuple):
    cells: list[str]
    separator: str | None


class _Merit(NamedTuple):
    """What makes one line likelier than another to hold the titles, compared in this order."""

    has_unit: bool
    is_no_comment: bool


def find_header(lines: list[str]) -> Header:
    """The line that is likeliest to hold the titles, with its row of units; of equals the last.

    The header has no titles if no line looks like them.
    """
    header = Header([], None, ())
    merit = _Merit(has_unit=False, is_no_comment=False)
    for index, line in enumerate(lines):
        if is_blank(line):
            continue
        awaits_units = len(header.line_indices) == 1
        if awaits_units and (titles := _with_units(header, line)):
            header = Header(titles, header.separator, (*header.line_indices, index))
            merit = merit._replace(has_unit=True)
            continue

        candidate = _as_header(line, index)
        candidate_merit = _Merit(
            has_unit=any(title.quantity and title.unit for title in candidate.titles),
            is_no_comment=not COMMENT.match(line),
        )
        # A later line is nearer to the rows, and so wins even with one known title fewer.
        knows_enough = _count_recognised(candidate.titles) >= _count_recognised(header.titles) - 1
        if _looks_like_titles(candidate) and candidate_merit >= merit and knows_enough:
            header = candidate
            merit = candidate_merit
    return header


def unknown_header(lines: list[str], separator: str | None, width: int) -> Header:
    """A header whose titles are not understood, for the user to pick from and for messages.

    Going up from the rows, it is the last line that still fills more than half of their cells.
    """
    header = Header([read_title("")] * width, separator, ())
    for index in reversed(range(len(lines))):
        if is_blank(lines[index]):
            continue
        cells = _cells_under(header, lines[index])
        if cells is None or 2 * _count_filled(cells) <= width:
            break
        cells += [""] * (width - len(cells))
        header = Header(list(map(read_title, cells)), separator, (index,))
    return header


def with_upper_words(header: Header, lines: list[str]) -> Header:
    """The header with the line above its titles, if each word there is the start of one title:

                        Adjusted    Adjusted
    Field    Moment     Field       Moment
    """
    if header.separator is not None or not header.line_indices or header.line_indices[0] == 0:
        return header
    index = header.line_indices[0]
    upper_words = list(_UNBROKEN.finditer(lines[index - 1]))
    names = list(_UNBROKEN.finditer(lines[index]))
    if not 0 < len(upper_words) <= len(names) == len(header.titles):
        return header

    titles = header.titles.copy()
    name_starts = [name.start() for name in names]
    name_ends = [name.end() for name in names]
    for word in upper_words:
        # The names from `first` up to `stop` reach under the word.
        first = bisect_right(name_ends, word.start())
        stop = bisect_left(name_starts, word.end())
        if stop - first != 1 or not _UPPER_WORD.fullmatch(word[0]):
            return header
        titles[first] = read_title(f"{word[0]} {titles[first].text}")
    return header._replace(titles=titles, line_indices=(*header.line_indices, index - 1))


def with_conditions(header: Header, lines: list[str]) -> Header:
    """The header with those of the `lines` that give single columns their T or H.

    These are Origin's row of comments below the titles, and headings over groups of columns. Any
    other line is left to be read as a statement on the whole table.
    """
    # If no title is understood, about every second column is taken to be a measured one.
    curve_count = sum(title.is_measured for title in header.titles) or len(header.titles) // 2 + 1
    for index, line in enumerate(lines):
        if index not in header.line_indices:
            header = _with_line_of_conditions(header, line, index, several_curves=curve_count > 1)
    return header


def aligned(titles: list[Title], width: int) -> list[Title]:
    """The titles without empty ones that only pad the header, as a second tab does.

    The rows have `width` cells, with their own empty ones.
    """
    titles = titles.copy()
    while titles and not titles[-1].text and len(titles) > width:
        titles.pop()
    written = [title for title in titles if title.text]
    is_padded = 0 < width < len(titles) and len(written) < len(titles)
    if not is_padded:
        return titles
    if width != len(written):
        raise InputError("its header has empty titles and is wider than its rows; give `columns`")
    return written


def _count_recognised(titles: list[Title]) -> int:
    return sum(title.is_recognised for title in titles)


def _count_filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _cuts(line: str) -> list[_Cut]:
    """The ways to cut a line of words into cells: by each separator in it, and then at spaces."""
    comment = COMMENT.match(line)
    if comment and comment["marker"] != ";":  # a semicolon may end an empty first cell
        line = line[comment.end() :]
    without_parallel_signs = line.replace("||", "")  # the bars of H||c separate nothing
    separators = [separator for separator in SEPARATORS if separator in without_parallel_signs]
    return [
        *(_Cut(split(line, separator), separator) for separator in separators),
        _Cut(_SPACE_AFTER_BRACKET.split(line.strip()), None),
        _Cut(_WIDE_SPACE.split(line.strip()), None),
        _Cut(_WORD_WITH_UNIT.findall(line), None),
    ]


def _as_header(line: str, index: int) -> Header:
    """The line as titles, by the cut that gives the most known names, and then known units."""
    outside_brackets = ROUND_BRACKETS.sub("", line)
    candidates = []
    for cells, separator in _cuts(line):
        titles = list(map(read_title, cells))
        candidate = Header(titles, separator, (index,))
        # A real separator that yields two known quantities settles the matter.
        quantities = [title.quantity for title in titles if title.quantity]
        if separator and separator in outside_brackets and len(quantities) > 1:
            return candidate
        if separator or _may_be_cut_at_spaces(titles):
            candidates.append(candidate)

    def understood(candidate: Header) -> tuple[int, int]:
        known_units = sum(title.has_known_unit for title in candidate.titles)
        return _count_recognised(candidate.titles), known_units

    return max(candidates, key=understood, default=Header([], None, (index,)))


def _may_be_cut_at_spaces(titles: list[Title]) -> bool:
    """Not if the words are values, as in "0 T  5 T", or have taken the real separator along."""
    has_units = any(title.unit for title in titles)
    has_numbers = any(is_number(title.text) for title in titles)
    if has_numbers and not has_units:
        return False
    return not any(title.text.startswith((",", ";")) for title in titles)


def _looks_like_titles(candidate: Header) -> bool:
    recognised = _count_recognised(candidate.titles)
    if candidate.separator is None:
        # A sentence may happen to hold two names, so they must be half of its words too.
        return recognised >= 2 and 2 * recognised >= len(candidate.titles)
    if any(is_number(title.text) for title in candidate.titles):
        return recognised >= 2  # "Field (T),5" is a statement
    return recognised >= 1


def _cells_under(header: Header, line: str) -> list[str] | None:
    """The line's cells, if they fit the titles. With a separator, the last may be missing."""
    count = len(header.titles)
    for cells, separator in _cuts(line):
        if separator != header.separator:
            continue
        cells = [cell.strip() for cell in cells]
        if len(cells) == count or (separator and not any(cells[count:])):
            return cells[:count]
    return None


def _with_units(header: Header, line: str) -> list[Title] | None:
    """The titles with the line's cells as their units; None unless that makes a unit known."""
    titles = header.titles.copy()
    is_row_of_units = False
    for position, cell in enumerate(_cells_under(header, line) or []):
        unit = _BRACKETED_UNIT.sub(r"\1", cell)
        title = titles[position]
        if unit in _NO_UNIT or unit == title.unit:
            continue
        titles[position] = read_title(f"{title.text} ({unit})")
        if titles[position].has_known_unit and not title.has_known_unit:
            is_row_of_units = True
    return titles if is_row_of_units else None


def _with_line_of_conditions(
    header: Header, line: str, index: int, *, several_curves: bool
) -> Header:
    """The header with this line, if its cells belong to single columns; or else unchanged."""
    cells = _cells_under(header, line)
    if not cells or any(map(is_number, cells)):
        return header
    parsed_cells = in_labels(cells)
    mentions = [mention for cell in parsed_cells for mention in cell.mentions]
    stated = {(x.condition, x.value) for x in mentions if x.is_statement}
    # "1,5 T" is one value in prose, but two cells. So the line must have no fewer values as prose.
    if header.separator == "," and len(in_prose(line).mentions) < len(stated):
        return header

    # A mention in the first cell starts a remark on the whole table.
    is_below_titles = bool(header.line_indices) and index > header.line_indices[0]
    is_comment_row = is_below_titles and not parsed_cells[0].mentions
    is_indented = not cells[0]
    stated_conditions = {condition for condition, _ in stated}
    # As in ",2 K,4 K", where one condition has several values.
    heads_several_columns = several_curves and len(stated) > len(stated_conditions)
    # As in ",,5 T".
    heads_one_column = several_curves and bool(stated) and is_indented and _count_filled(cells) == 1
    annotates_columns = is_comment_row and (bool(mentions) or is_indented)
    if not (heads_several_columns or heads_one_column or annotates_columns):
        return header

    titles = header.titles.copy()
    for position, cell in enumerate(parsed_cells):
        titles[position] = _with_cell(titles[position], cell)
    if heads_one_column and not is_comment_row:
        unsure = mentions  # a lone value above the titles may be meant for the other columns too
    else:
        unsure = [mention for mention in mentions if not mention.is_statement]
    asides = [mention._replace(is_statement=False, is_aside=True) for mention in unsure]
    return Header(
        titles, header.separator, (*header.line_indices, index), (*header.loose_mentions, *asides)
    )


def _with_cell(title: Title, cell: ParsedLabel) -> Title:
    """The title with the statements and the label of the cell above or below it."""
    statements = [mention for mention in cell.mentions if mention.is_statement]
    title = title._replace(mentions=(*title.mentions, *statements))
    if title.is_measured and not title.label:
        return title._replace(label=cell.label)
    return title
