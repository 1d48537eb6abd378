"""Cutting a text without comments into entries, one for each coefficient.

There are two steps. Wrapped lines are first joined into statements. A statement is then cut at its
commas and semicolons, and a list or a row of numbers is taken apart. A table is the one layout that
is recognised from all of its lines together.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple, TypeVar

from qtm._support.errors import InputError
from qtm._support.tables import shortened
from qtm.series._expressions import NUMBER
from qtm.series._function_layout import (
    FUNCTION_LABEL,
    Row,
    checked_index,
    function_table,
    index_in_label,
)
from qtm.series._functions import Index

_MOST_ENTRIES = 10_000  # far beyond the highest order that can be compared
_DEEPEST_LIST = 3  # SymPy's Matrix([[…]]) is a list of lists, and so is a list of pairs

_LABEL = re.compile(
    r"""["']?
    (?: c_? [\[({]{0,2} (?P<order> \d++ ) [\])}]{0,2} ["']? \s*+ (?: :?=(?![=>]) | [-=]> | == | : )
      | (?P<key> \d++ ) ["']? \s*+ (?: [-=]> | : )     # in a dictionary or a list of rules
    )""",
    re.I | re.X | re.ASCII,
)
_LIST = re.compile(
    r"""(?: [a-z%]\w*+ (?: \[\d+\] )? \s*+ (?: :?= | : ) \s*+ )?    # a name, as in "Out[3]= "
    (?: (?: matrix | vector | array ) \( \s*+ \[ (?P<wrapped> .* ) \] \s*+ \)
      | [\[{] (?P<plain> .* ) [\]}] ~?                              # ~ is PARI's column
      | \( (?P<tuple> [^,]*+ , .* ) \)
    )""",
    re.I | re.X | re.S,
)
# A pattern may hold each group's name only once, so those of NUMBER are removed.
_UNSIGNED = re.sub(r"\?P<\w+>", "?:", NUMBER)
_SIGNED_NUMBER = rf"[-+]? {_UNSIGNED} (?: /\d++ )?"
_ONE_NUMBER = re.compile(_SIGNED_NUMBER, re.I | re.X)
_ROW_OF_NUMBERS = re.compile(rf"{_SIGNED_NUMBER} (?: \s++ {_SIGNED_NUMBER} )*+", re.I | re.X)
_TABLE_ROW = re.compile(
    r"""["']? (?P<order> c?\d++ | \d\.\d*+ e\+0\d | \d++\.0*+ ) ["']?     # 3, c3, 3.0e+00 or 3.0
    (?P<gap> \s*+ [,;] \s*+ | \s++ )
    (?P<value> ["']? [-+]? [\w.(] .* )""",
    re.I | re.X | re.S,
)
_ORDER_ALONE = re.compile(r"c?\d++\s*+[,;]", re.I)
# A heading has a letter, but no digit, =, [ or {, and is no value such as nan or inf.
_HEADING = re.compile(r"(?=.*[a-z])(?!.*\b(?:nan|inf))[^\d=\[{]*", re.I)
_BRACKET_OR_SEPARATOR = re.compile(r"[][(){},;$]")

_Thing = TypeVar("_Thing")


class Entry(NamedTuple):
    place: str
    """Such as "line 3", for messages."""
    order: int | None
    """None if the file gives the entry no label."""
    text: str
    indices: Index | None = None
    """Only a coefficient c^(a)_{n,j} of a function has them."""


def function_entry(place: str, index: Index, text: str) -> Entry:
    return Entry(place, index.order, _unquoted(text), index)


def _label_of(text: str) -> re.Match[str] | None:
    return FUNCTION_LABEL.match(text) or _LABEL.match(text)


@dataclass
class _Statement:
    """One line of the file, and those that continue it."""

    first_line: int
    last_line: int
    indent: int
    is_labelled: bool
    parts: list[str] = field(default_factory=list)
    open_brackets: int = 0

    @property
    def place(self) -> str:
        if self.first_line == self.last_line:
            return f"line {self.first_line}"
        return f"lines {self.first_line} to {self.last_line}"

    @property
    def text(self) -> str:
        return "".join(self.parts)

    def append(self, number: int, line: str) -> None:
        """A marked break may lie inside a number, so only an unmarked one becomes a space."""
        if self.parts and self.parts[-1].endswith(("\\", "&")):
            self.parts[-1] = self.parts[-1][:-1]
        elif self.parts and not line.startswith(("&", "@")):
            self.parts.append(" ")
        self.parts.append(line.lstrip("&@").lstrip())
        self.last_line = number
        self.open_brackets += sum(map(line.count, "([{")) - sum(map(line.count, ")]}"))

    def is_continued_by(self, line: str, indent: int) -> bool:
        """Whether the next line belongs to this statement. The first rule that applies decides."""
        if self.open_brackets > 0:
            return True
        if _label_of(line) or self.parts[-1].endswith((",", ";", "$")):
            return False
        is_unfinished = self.parts[-1].endswith(("+", "-", "*", "/", "^", "=", "\\", "&"))
        if is_unfinished or line.startswith(("*", "/", "^", "&", "@", ";")):
            return True
        label = _label_of(self.parts[0])
        if len(self.parts) == 1 and label and label[0] == self.parts[0]:
            return True
        if not line.startswith(("+", "-")):
            return False
        # A sign may start a further term, or a negative coefficient of the next order.
        if _ROW_OF_NUMBERS.fullmatch(line.rstrip(",;")):
            return False
        if self.is_labelled:
            return True
        if _ROW_OF_NUMBERS.fullmatch(line[1:].strip()):
            return False
        return line.startswith(("+", "- ")) or indent > self.indent


def entries_of(text: str) -> tuple[list[Entry], list[str]]:
    """The entries in the file's order, and a note on each heading that was passed over."""
    statements = _at_most(_statements(text))
    notes = []
    headings = []
    while statements and _HEADING.fullmatch(statements[0].text):
        heading = statements.pop(0)
        headings.append(Row(heading.place, heading.text))
        notes.append(f"{heading.place}, {shortened(heading.text, 40)!r}, was taken for a heading")
    if table := function_table(headings, [Row(x.place, x.text) for x in statements], notes):
        return [function_entry(*row) for row in table], notes
    rows = _table_rows(statements)
    if rows is not None:
        return rows, notes
    entries = (
        entry
        for statement in statements
        for item in _items(statement.text.removesuffix(":"), statement.place)  # Maple's quiet end
        for entry in _entries_in(item, statement.place, depth=0)
    )
    return _at_most(entries), notes


def _at_most(things: Iterable[_Thing]) -> list[_Thing]:
    taken = list(islice(things, _MOST_ENTRIES + 1))
    if len(taken) > _MOST_ENTRIES:
        raise InputError(f"it has over {_MOST_ENTRIES} entries, which is no list of coefficients")
    return taken


def _statements(text: str) -> Iterator[_Statement]:
    statement = None
    for number, raw_line in enumerate(text.split("\n"), 1):
        line = raw_line.strip()
        if not line.strip(",;") and not (line and statement and statement.open_brackets > 0):
            continue  # a spreadsheet writes an empty row as its separators
        indent = len(raw_line) - len(raw_line.lstrip())
        if statement is None or not statement.is_continued_by(line, indent):
            if statement is not None:
                yield statement
            statement = _Statement(number, number, indent, _label_of(line) is not None)
        statement.append(number, line)
    if statement is not None:
        yield statement


def _table_rows(statements: list[_Statement]) -> list[Entry] | None:
    """The entries, if every statement is an order and a value."""
    rows = [row for x in statements if (row := _TABLE_ROW.fullmatch(x.text.rstrip(",;")))]
    without_value = [x for x in statements if _ORDER_ALONE.fullmatch(x.text)]
    if len(rows) > 1 and without_value and len(rows) + len(without_value) == len(statements):
        raise InputError(f"{without_value[0].place}: this row of the table has no value")
    if not rows or len(rows) < len(statements):
        return None
    orders = [_whole_number(row["order"].lstrip("cC")) for row in rows]
    if not all(orders):
        return None
    first = rows[0]
    if len(rows) == 1 and re.search(r"[,;]|\d\s+[-+]?\d", first["value"]):
        return None  # one row of several values, of which the first happens to be whole
    # "2 Q2/Q1^2" is no row of order 2: it is c1, with a space for the product.
    is_product = first["gap"] == " " and first["value"].startswith(("Q", "q", "("))
    if is_product and first["order"].isdigit() and first["order"] not in ("0", "1"):
        return None
    return [
        Entry(statement.place, _order(order, statement.place), _unquoted(row["value"]))
        for statement, order, row in zip(statements, orders, rows, strict=True)
    ]


def _whole_number(text: str) -> str:
    """Its digits, also from a float as `numpy.savetxt` writes it; empty if it is not whole."""
    if text.isdigit():
        return text
    return f"{float(text):.0f}" if float(text).is_integer() else ""


def _items(text: str, place: str) -> Iterator[str]:
    """The parts between the separators that stand outside all brackets."""
    start = 0  # of the current part; it is above 0 once a separator has been passed
    depth = 0
    has_separators = any(separator in text for separator in ",;$")
    for mark in _BRACKET_OR_SEPARATOR.finditer(text) if has_separators else ():
        if mark[0] in "([{":
            depth += 1
        elif mark[0] in ")]}":
            depth -= 1
        elif depth == 0:
            item = text[start : mark.start()].strip()
            if item:
                yield item
            elif start > 0 and text[mark.end() :].strip(",;$ "):
                raise InputError(f"{place}: an entry between two separators is empty")
            elif start > 0:
                return  # only separators are left
            start = mark.end()
    if last := text[start:].strip():
        yield last


def _entries_in(item: str, place: str, depth: int) -> Iterator[Entry]:
    """`depth` counts the lists around the item."""
    if label := FUNCTION_LABEL.match(item):
        yield function_entry(place, index_in_label(label, place), item[label.end() :])
    elif label := _LABEL.match(item):
        order = _order(label["order"] or label["key"], place)
        yield Entry(place, order, _unquoted(item[label.end() :]))
    elif depth < _DEEPEST_LIST and (members := _members(item, place)) is not None:
        if depth == 0 and (nested := _nested_functions(members, place)):
            yield from nested_entries(nested, f"{place}, ")
            return
        if depth > 0 and len(members) == 2 and members[0].isdecimal():  # a pair of order and value
            yield Entry(place, _order(members[0], place), _unquoted(members[1]))
            return
        for member in members:
            yield from _entries_in(member, place, depth + 1)
    elif _ROW_OF_NUMBERS.fullmatch(item):
        for number in _ONE_NUMBER.finditer(item):
            yield Entry(place, None, number[0])
    else:
        yield Entry(place, None, _unquoted(item))


def _members(item: str, place: str) -> list[str] | None:
    """None unless the item is a list."""
    listed = _LIST.fullmatch(item)
    if listed is None:
        return None
    return _at_most(_items(listed["wrapped"] or listed["plain"] or listed["tuple"] or "", place))


def _nested_functions(members: list[str], place: str) -> list[list[list[str]]] | None:
    """The values by a, n and j, if the first member is a list that starts with a list of one."""
    first_rows = _members(members[0], place) if members else None
    if not first_rows or len(_members(first_rows[0], place) or ()) != 1:
        return None

    def required(item: str) -> list[str]:
        inner = _members(item, place)
        if inner is None:
            raise InputError(f"{place}: the functions need three levels of lists, for a, n and j")
        return inner

    return [[required(row) for row in required(rows)] for rows in members]


def nested_entries(functions: list[list[list[str]]], prefix: str) -> list[Entry]:
    """From lists in which c^(a)_{n,j} stands at [a - 1][n - 1][j]."""

    def entries() -> Iterator[Entry]:
        for a, rows in enumerate(functions, 1):
            place = f"{prefix}function {a}"
            for order, row in enumerate(rows, 1):
                for j, text in enumerate(row):
                    yield function_entry(place, checked_index(Index(order, a, j), place), text)

    return _at_most(entries())


def _order(digits: str, place: str) -> int:
    if len(digits) > len(str(_MOST_ENTRIES)):
        raise InputError(f"{place}: there is no order {shortened(digits, 20)}")
    return int(digits)


def _unquoted(text: str) -> str:
    return text.strip().strip("\"'")
