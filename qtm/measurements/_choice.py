"""The user's `columns`: names for the columns in their order, or a pick among them."""

import csv
import re
from bisect import bisect_left
from collections import defaultdict

from qtm._support.errors import InputError
from qtm._support.tables import shortened
from qtm._support.text_files import plain_characters
from qtm.measurements._lines import cells_of
from qtm.measurements._tables import Table
from qtm.measurements._titles import Title, read_title


def chosen_titles(table: Table, columns: str) -> tuple[list[Title], list[str]]:
    """The titles to read by, and doubts. Of what is not listed, only T, H and errors stay."""
    entries = _entries(plain_characters(columns))
    if not entries:
        raise InputError("`columns` is empty; name the columns, or leave it out")
    if entries[-1] == "..." and (pattern := entries[:-1]):
        entries = pattern * -(-table.width // len(pattern))
    own = table.titles + [read_title("")] * (table.width - len(table.titles))
    index = _Index(own)
    picks = [_pick(entry, index) for entry in entries]
    is_explicit = any(map(_is_explicit, entries, picks))
    doubts: list[str] = []
    if is_explicit or (len(entries) < table.width and all(picks)):
        given = _picked(entries, picks, own)
        named = {title.quantity for title in given.values()}
        rest = [title._replace(skipped=not _serves_others(title, named)) for title in own]
    else:
        given = dict(enumerate(map(read_title, entries)))
        named = {title.quantity for title in given.values()}
        doubts = _check_order(given, own, table)
        rest = [
            title._replace(skipped=title.is_recognised and not _serves_others(title, named))
            for title in own
        ]
        rest += [read_title("")] * (len(entries) - len(own))
        rest = rest if len(entries) < table.width else rest[: len(entries)]
    return [_merged(given[k], old) if k in given else old for k, old in enumerate(rest)], doubts


def _entries(columns: str) -> list[str]:
    """A comma within brackets or quotes belongs to its title."""
    hidden = re.sub(r"\([^()]*\)", lambda group: group[0].replace(",", "\t"), columns)
    cells = next(csv.reader([" ".join(hidden.splitlines())], skipinitialspace=True), [""])
    return [cell.replace("\t", ",").strip() for cell in cells]


def _is_explicit(entry: str, pick: tuple[int, str] | None) -> bool:
    return bool(re.match(r"\d+ *(=|$)", entry) or (pick and pick[1] not in ("", entry)))


def _squeezed(text: str) -> str:
    return "".join(text.lower().split())


class _Index:
    """Finds a table's columns without going through all of them for each entry."""

    def __init__(self, titles: list[Title]):
        self._sorted = sorted((_squeezed(title.text), k) for k, title in enumerate(titles))
        self._by_quantity: dict[str | None, list[int]] = defaultdict(list)
        for k, title in enumerate(titles):
            self._by_quantity[title.quantity].append(k)

    def place(self, name: str) -> int | None:
        """By number or by title; or else by the title's name, if it is the only one."""
        if name.isdecimal():
            return int(name) - 1 if len(name) < 9 and 1 <= int(name) <= len(self._sorted) else None
        text = _squeezed(name)
        whole = [k for title, k in self._two_from(text) if title == text]
        with_unit = [k for title, k in self._two_from(f"{text}(") if title.startswith(f"{text}(")]
        places = whole or with_unit
        return places[0] if name and len(places) == 1 else None

    def only_one_of(self, quantity: str | None) -> int | None:
        places = self._by_quantity[quantity]
        return places[0] if quantity and len(places) == 1 else None

    def _two_from(self, text: str) -> list[tuple[str, int]]:
        """The next two titles in the alphabet, which tell whether a match is the only one."""
        start = bisect_left(self._sorted, (text, 0))
        return self._sorted[start : start + 2]


def _pick(entry: str, index: _Index) -> tuple[int, str] | None:
    """The column that an entry names, and the title that it gives it, if any."""
    if (place := index.place(entry)) is not None:
        return place, ""
    for sign in re.finditer("=", entry):
        place, title = index.place(entry[: sign.start()].strip()), entry[sign.end() :].strip()
        if place is not None and not re.match(r"[-+.\d]+ ?[a-z]{1,3}\b", title, re.IGNORECASE):
            return place, title  # and not T=2K (muB)
    new = read_title(entry)
    place = index.only_one_of(new.quantity)
    if place is None:
        return None
    return place, entry if new.unit else ""


def _picked(
    entries: list[str], picks: list[tuple[int, str] | None], titles: list[Title]
) -> dict[int, Title]:
    given: dict[int, Title] = {}
    for entry, pick in zip(entries, picks, strict=True):
        if pick is None:
            known = shortened(", ".join(title.text for title in titles if title.text), 200)
            raise InputError(
                f"{entry!r} in `columns` does not name one of its {len(titles)} columns"
                + f" ({known})" * bool(known)
                + "; write a number or a title, and after = what it holds, as in '3=chi (emu/mol)'"
            )
        place, title = pick[0], read_title(pick[1]) if pick[1] else titles[pick[0]]
        if place in given:
            raise InputError(f"`columns` names column {place + 1} twice")
        if not (title.is_recognised or title.text == "_"):
            raise InputError(
                f"what does {title.text or f'column {place + 1}'!r} hold? Say it in `columns`, as "
                f"in '{place + 1}=chi (emu/mol)'"
            )
        given[place] = title
    return given


def _check_order(given: dict[int, Title], titles: list[Title], table: Table) -> list[str]:
    """Names in order replace the header, and so can put a quantity in the wrong column."""
    is_short = len(given) < table.width
    if is_short and table.separator == "," and not any(x.text for x in titles):
        cells = (cell for _, row in table.rows[:200] for cell in cells_of(row, ","))
        if not any("." in cell for cell in cells):
            raise InputError(
                f"its rows have more than the {len(given)} cells that are named; are its commas "
                "both decimal signs and the separator?"
            )
    in_file = {title.quantity for title in titles}
    doubts = []
    for place, (new, old) in enumerate(zip(given.values(), titles, strict=False)):
        elsewhere = new.quantity in in_file
        differs = new.quantity and old.quantity and old.quantity != new.quantity
        if differs and (elsewhere or not (old.is_measured and new.is_measured)):
            doubts.append(
                f"`columns` calls column {place + 1} {new.text!r}, but the file {old.text!r}"
            )
    if doubts and is_short:
        raise InputError(f"{doubts[0]}; pick columns by number, as in '3=chi (emu/mol)'")
    return doubts


def _serves_others(title: Title, named: set[str | None]) -> bool:
    """An error, or a T or H of which the user has named none."""
    if title.quantity is None or title.is_measured:
        return title.error_of is not None
    return title.quantity not in named


def _merged(new: Title, old: Title) -> Title:
    """The conditions that the file gives a column stay, unless the user names others."""
    if new.text in ("_", ""):
        return old._replace(skipped=True)
    named = {mention.name for mention in new.mentions}
    kept = (mention for mention in old.mentions if mention.name not in named)
    return new._replace(mentions=(*new.mentions, *kept))
