"""The user's `columns`, which gives a table the titles that it is read by. It has two forms.

    names in order     'T (K),_,chi (emu/mol)'     The k-th entry becomes the k-th title.
                       'T (K),C/R,...'             The entries repeat to the last column.
    picks              'M 8K'  or  '4'             An entry finds a column by title or number,
                       '1=T (K),Signal=M (emu)'    and may give it a new title.

The entries are picks if one has a number or renames with =, or if they are fewer than the columns
and each finds one. In either form a recognised column that is not listed is skipped, unless the
listed ones may need it: an uncertainty, or a T or H of which the user has listed none. If no
measured column is listed, all are read.
"""

import csv
import math
import re
from bisect import bisect_left
from collections import defaultdict
from typing import NamedTuple

from qtm._support.errors import InputError
from qtm._support.tables import shortened
from qtm._support.text_files import plain_characters
from qtm.measurements._headers import ROUND_BRACKETS
from qtm.measurements._lines import cells_of
from qtm.measurements._text_tables import TextTable
from qtm.measurements._titles import Title, read_title

# An entry that picks by number: "4" or "4 = M (emu)".
_BY_NUMBER = re.compile(r"\d+ *(=|$)")
# A number with a short unit. After an equals sign it is a condition, as in "T=2K (muB)".
_VALUE_WITH_UNIT = re.compile(r"[-+.\d]+ ?[a-z]{1,3}\b", re.IGNORECASE)
# No table has more columns than these digits can count, and int() refuses very long numbers.
_MOST_DIGITS = 8
# So many rows are searched for a decimal point; more would only be slower.
_ROWS_SAMPLED = 200


class ChosenTitles(NamedTuple):
    titles: list[Title]
    warnings: list[str]


class _Pick(NamedTuple):
    position: int
    new_title: str
    """Empty if the column keeps its title."""


def chosen_titles(table: TextTable, columns: str) -> ChosenTitles:
    """A title for each of the table's columns; those that are not to be read are `skipped`."""
    entries = _entries(columns, table.width)
    file_titles = _padded(table.titles, table.width)
    finder = _ColumnFinder(file_titles)
    picks = [_pick(entry, finder) for entry in entries]

    is_selection = len(entries) < table.width and None not in picks
    if is_selection or any(map(_is_plainly_a_pick, entries, picks)):
        listed = _picked_titles(entries, picks, file_titles)
        warnings = []
        may_skip_unknown = True
    else:
        listed = dict(enumerate(map(read_title, entries)))
        _require_clear_commas(table, file_titles, len(entries))
        warnings = _conflicts(listed, file_titles, table.width)
        # Names in order may be too few by mistake, so the unknown columns are still warned of.
        may_skip_unknown = False
        if len(entries) >= table.width:
            file_titles = _padded(file_titles, len(entries))[: len(entries)]

    listed_quantities = {title.quantity for title in listed.values()}
    lists_a_curve = any(title.is_measured for title in listed.values())
    titles = []
    for position, title in enumerate(file_titles):
        if position in listed:
            titles.append(_renamed(title, listed[position]))
        elif title.is_measured and not lists_a_curve:
            titles.append(title)
        else:
            may_skip = title.is_recognised or may_skip_unknown
            is_needed = _may_be_needed(title, listed_quantities)
            titles.append(title._replace(skipped=may_skip and not is_needed))
    return ChosenTitles(titles, warnings)


def _entries(columns: str, width: int) -> list[str]:
    """The text cut at its commas, except for those in brackets or quotes, with "..." expanded."""
    # The commas in brackets pass the CSV reader disguised as tabs.
    disguised = ROUND_BRACKETS.sub(lambda x: x[0].replace(",", "\t"), plain_characters(columns))
    one_line = " ".join(disguised.splitlines())
    cells = next(csv.reader([one_line], skipinitialspace=True), [""])
    entries = [cell.replace("\t", ",").strip() for cell in cells]
    if not entries:
        raise InputError("`columns` is empty; name the columns, or leave it out")
    *repeated, last = entries
    if last == "..." and repeated:
        return repeated * math.ceil(width / len(repeated))
    return entries


def _padded(titles: list[Title], count: int) -> list[Title]:
    return titles + [read_title("")] * (count - len(titles))


def _squeezed(text: str) -> str:
    return "".join(text.lower().split())


class _ColumnFinder:
    """Finds a table's columns without going through all of them for each entry."""

    def __init__(self, titles: list[Title]):
        self._alphabetical = sorted((_squeezed(title.text), k) for k, title in enumerate(titles))
        self._of_quantity: dict[str | None, list[int]] = defaultdict(list)
        for position, title in enumerate(titles):
            self._of_quantity[title.quantity].append(position)

    def by_number_or_title(self, name: str) -> int | None:
        """The position of the only column with this number, this title, or this before its unit."""
        if not name:
            return None
        if name.isdecimal():
            exists = len(name) <= _MOST_DIGITS and 1 <= int(name) <= len(self._alphabetical)
            return int(name) - 1 if exists else None
        text = _squeezed(name)
        matches = [k for title, k in self._two_from(text) if title == text]
        if not matches:
            start = text + "("
            matches = [k for title, k in self._two_from(start) if title.startswith(start)]
        return matches[0] if len(matches) == 1 else None

    def by_quantity(self, quantity: str | None) -> int | None:
        """The position of the only column of this quantity."""
        matches = self._of_quantity[quantity]
        return matches[0] if quantity and len(matches) == 1 else None

    def _two_from(self, text: str) -> list[tuple[str, int]]:
        """The next two titles in the alphabet, which tell whether a match is the only one."""
        start = bisect_left(self._alphabetical, (text, 0))
        return self._alphabetical[start : start + 2]


def _pick(entry: str, finder: _ColumnFinder) -> _Pick | None:
    """The column that an entry finds: as a whole, by its part before =, or by its quantity."""
    position = finder.by_number_or_title(entry)
    if position is not None:
        return _Pick(position, "")

    # Each equals sign is tried, since either title may have one of its own.
    for sign in re.finditer("=", entry):
        position = finder.by_number_or_title(entry[: sign.start()].strip())
        new_title = entry[sign.end() :].strip()
        if position is not None and not _VALUE_WITH_UNIT.match(new_title):
            return _Pick(position, new_title)

    title = read_title(entry)
    position = finder.by_quantity(title.quantity)
    if position is None:
        return None
    return _Pick(position, entry if title.unit else "")


def _is_plainly_a_pick(entry: str, pick: _Pick | None) -> bool:
    renames_with_equals_sign = pick is not None and pick.new_title not in ("", entry)
    return renames_with_equals_sign or bool(_BY_NUMBER.match(entry))


def _picked_titles(
    entries: list[str], picks: list[_Pick | None], file_titles: list[Title]
) -> dict[int, Title]:
    """Position → title. Each entry must find a column of its own, and say what that holds."""
    picked: dict[int, Title] = {}
    for entry, pick in zip(entries, picks, strict=True):
        if pick is None:
            known = shortened(", ".join(title.text for title in file_titles if title.text), 200)
            listing = f" ({known})" if known else ""
            raise InputError(
                f"{entry!r} in `columns` does not name one of its {len(file_titles)} columns"
                f"{listing}; write a number or a title, and after = what it holds, as in "
                "'3=chi (emu/mol)'"
            )
        title = read_title(pick.new_title) if pick.new_title else file_titles[pick.position]
        number = pick.position + 1
        if pick.position in picked:
            raise InputError(f"`columns` names column {number} twice")
        if not (title.is_recognised or title.text == "_"):
            name = title.text or f"column {number}"
            raise InputError(
                f"what does {name!r} hold? Say it in `columns`, as in '{number}=chi (emu/mol)'"
            )
        picked[pick.position] = title
    return picked


def _require_clear_commas(table: TextTable, file_titles: list[Title], name_count: int) -> None:
    """Refuse rows such as 2,5,0,13 under two names, which may be the numbers 2.5 and 0.13."""
    has_header = any(title.text for title in file_titles)
    if has_header or table.separator != "," or name_count >= table.width:
        return
    cells = (cell for row in table.rows[:_ROWS_SAMPLED] for cell in cells_of(row, ","))
    if not any("." in cell for cell in cells):
        raise InputError(
            f"its rows have more than the {name_count} cells that are named; are its commas "
            "both decimal signs and the separator?"
        )


def _conflicts(listed: dict[int, Title], file_titles: list[Title], width: int) -> list[str]:
    """Warnings for names in order that contradict the header.

    With fewer names than columns a conflict is refused, since the user probably meant to pick.
    """
    quantities_in_file = {title.quantity for title in file_titles}
    conflicts = []
    for position, (new, old) in enumerate(zip(listed.values(), file_titles, strict=False)):
        if not new.quantity or not old.quantity or new.quantity == old.quantity:
            continue
        # To call the file's M a χ is a fair correction, unless the file has a χ elsewhere.
        are_measured = old.is_measured and new.is_measured
        if not are_measured or new.quantity in quantities_in_file:
            conflicts.append(
                f"`columns` calls column {position + 1} {new.text!r}, but the file {old.text!r}"
            )
    if conflicts and len(listed) < width:
        raise InputError(f"{conflicts[0]}; pick columns by number, as in '3=chi (emu/mol)'")
    return conflicts


def _may_be_needed(title: Title, listed_quantities: set[str | None]) -> bool:
    """Whether it is an uncertainty, or a T or H of which the user has listed none."""
    if title.quantity is None or title.is_measured:
        return title.error_of is not None
    return title.quantity not in listed_quantities


def _renamed(old: Title, new: Title) -> Title:
    """The conditions that the file gives a column stay, unless the new title names others."""
    if new.text in ("_", ""):
        return old._replace(skipped=True)
    replaced = {mention.condition for mention in new.mentions}
    kept = [mention for mention in old.mentions if mention.condition not in replaced]
    return new._replace(mentions=(*new.mentions, *kept))
