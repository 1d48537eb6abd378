"""A user's file of coefficients: JSON, or text as a person or an algebra program writes it.

The file is cut into entries, by the JSON parser or else by `_dialects` and `_layout`.
`_expressions` then turns each entry into exact terms. The limits on its size only bound the time
before a refusal.
"""

import json
import os
import re
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from qtm._support.errors import InputError
from qtm._support.tables import shortened
from qtm._support.text_files import read_text
from qtm.series import _dialects
from qtm.series._arithmetic import Arithmetic
from qtm.series._expressions import parse_expression
from qtm.series._functions import Index
from qtm.series._layout import Entry, entries_of, nested_entries
from qtm.series._text import Terms

_MAX_BYTES = 50e6
# The general series to its highest order, 31, has 3.5 × 10⁶ words and signs, in 1.7 × 10⁵ terms.
_MOST_WORDS = 6_000_000
_MOST_LINES = 700_000  # FORM wraps a file of the largest size into fewer
_WORD = re.compile(r"[0-9]+|[A-Za-z]+[0-9]*|\*\*|\S")

_SETTING = re.compile(r"\s*(weights|n)\s*=(.*)", re.I | re.S)
_JSON_OBJECT = re.compile(r'\s*\{(?=[\s\S]*"\s*(?:coefficients|functions)\s*")', re.I)
_LOGARITHM = re.compile(r"(?:log|ln)\s*(?:[(\[](?P<bracketed>.*)[)\]]|(?P<bare>Q_?1))", re.I | re.S)
# A number with a point or an exponent, such as 0.5, 1e-3 or 1*^-3, may have been rounded.
_DECIMAL = re.compile(r"\.\d|\d[ ]?[ed][-+]?\d|\*\^", re.I)
# This finds a lone 0 before a comma and three digits, as in 0,611, but not the list 10,611,
# nor the index j = 0 in the row 1,2,0,611/900.
_DECIMAL_COMMA = re.compile(r"0,(?<![\d./]0,)(?<!,\d,0,)(?<!,\d\d,0,)\d{3}")


class Given(NamedTuple):
    """One coefficient of the file."""

    entry: Entry
    terms: Terms
    is_logarithm: bool
    """Whether the file gives the logarithm of `terms`, as it may for c0 = ln Q1."""

    @property
    def has_decimals(self) -> bool:
        return _DECIMAL.search(self.entry.text) is not None


@dataclass
class SeriesFile:
    coefficients: list[Given] = field(default_factory=list)
    """The c_k."""
    functions: dict[Index, Given] = field(default_factory=dict)
    """The c^(a)_{n,j}."""
    settings: dict[str, Any] = field(default_factory=dict)
    """The "weights" and the "n" that the file states."""
    notes: list[str] = field(default_factory=list)
    """What was passed over, apart from comments."""

    def add(self, given: Given) -> None:
        place, index = given.entry.place, given.entry.indices
        if index is None:
            self.coefficients.append(given)
            return
        if index in self.functions:
            raise InputError(f"{place}: {index} is given twice")
        if given.is_logarithm:
            raise InputError(f"{place}: only c0 is a logarithm, and this is {index}")
        self.functions[index] = given

    def add_setting(self, name: str, value: Any) -> None:
        if self.settings.setdefault(name, value) != value:
            raise InputError(f"it states {name} twice, with different values")


def read_series(path: str | os.PathLike[str]) -> SeriesFile:
    text = read_text(path, _MAX_BYTES).rstrip()
    file = SeriesFile()
    try:
        _require_readable_size(text)
        entries = _json_entries(text, file)
        if entries is None:
            entries = _text_entries(text, file)
        arithmetic = Arithmetic(len(text))
        for entry in entries:
            file.add(_evaluated(entry, arithmetic))
    except InputError as failure:
        raise InputError(f"{path}: {failure}") from None
    if not file.coefficients and not file.functions:
        raise InputError(f"{path} holds no coefficients")
    return file


def _require_readable_size(text: str) -> None:
    """Counting is some twenty times faster than reading, so a refusal comes at once."""
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"it has over {_MOST_LINES} lines, which is more than any series")
    if len(text) > _MOST_WORDS and _WORD.subn("", text, _MOST_WORDS)[1] == _MOST_WORDS:
        raise InputError(f"it has over {_MOST_WORDS} words and signs; check fewer orders")


def _json_entries(text: str, file: SeriesFile) -> list[Entry] | None:
    """None unless the text is JSON as `qtm hte` writes it, or a flat JSON list."""
    is_object = _JSON_OBJECT.match(text) is not None
    try:
        # Numbers stay text, so that they keep all digits. Objects stay pairs, so that a key that is
        # given twice is noticed.
        document = json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=tuple
        )
    except (ValueError, RecursionError) as failure:
        if is_object:
            raise InputError(f"not valid JSON: {failure}") from None
        return None
    if not is_object:
        return _list_entries(document) if _is_nested(document, depth=1) else None
    _read_keys(document, file)
    coefficients = file.settings.pop("coefficients", None)
    functions = file.settings.pop("functions", None)
    if coefficients is None and functions is not None:
        coefficients = []
    if not _is_nested(coefficients, depth=1):
        raise InputError('it needs "coefficients": a list of numbers or strings')
    if functions is not None and not _is_nested(functions, depth=3):
        raise InputError('"functions" needs three levels of lists, for a, n and j')
    return _list_entries(coefficients) + nested_entries(functions or [], "")


def _is_nested(value: Any, depth: int) -> bool:
    """Whether it is text within so many levels of lists."""
    if depth == 0:
        return isinstance(value, str)
    return isinstance(value, list) and all(_is_nested(member, depth - 1) for member in value)


def _list_entries(values: list[str]) -> list[Entry]:
    return [Entry(f"entry {k}", None, value) for k, value in enumerate(values, 1)]


def _read_keys(pairs: tuple[tuple[str, Any], ...], file: SeriesFile) -> None:
    """Those that are known go into the file's settings, and the others into a note."""
    unused = []
    for key, value in pairs:
        name = key.strip().lower()
        if name not in ("coefficients", "functions", "weights", "n"):
            unused.append(key)
        elif value is not None:
            file.add_setting(name, value)
    if unused:
        file.notes.append(f"these keys were not used: {shortened(', '.join(unused))}")


def _text_entries(text: str, file: SeriesFile) -> list[Entry]:
    if _dialects.is_form_log(text):
        text = _dialects.printed_by_form(text)
        file.notes.append("of FORM's log, only the printed expressions were read")
    text, comments = _dialects.without_comments(text)
    for comment in comments:
        if setting := _SETTING.fullmatch(comment):
            name = setting[1].lower()
            value = setting[2].strip()
            file.add_setting(name, value.strip("[]{}").split(",") if name == "weights" else value)
    if "." not in text and (comma := _DECIMAL_COMMA.search(text)):
        line = text.count("\n", 0, comma.start()) + 1
        raise InputError(f"line {line}: {comma[0]}… has a decimal comma; write a point")
    entries, notes = entries_of(_dialects.in_common_spelling(text))
    for before, entry in pairwise(entries):
        if before.indices is not None and entry.order is None:
            raise InputError(f"{entry.place}: the entry after {before.indices} needs a label")
    file.notes += notes
    return entries


def _evaluated(entry: Entry, arithmetic: Arithmetic) -> Given:
    logarithm = _LOGARITHM.fullmatch(entry.text.strip())
    text = (logarithm["bracketed"] or logarithm["bare"] or "") if logarithm else entry.text
    try:
        return Given(entry, parse_expression(text, arithmetic), logarithm is not None)
    except InputError as failure:
        label = "" if entry.order is None else f" ({entry.indices or f'c{entry.order}'})"
        raise InputError(f"{entry.place}{label}: {failure}") from None
