"""Series coefficients as text and LaTeX, and back from users' files.

Nothing read is ever executed.
"""

import json
import os
import re
from fractions import Fraction
from itertools import zip_longest
from typing import Any

from flint import fmpz

from qtm._support.errors import InputError
from qtm._support.text_files import plain_characters, read_text

Terms = dict[tuple[int, ...], Fraction]
"""Exponents of Q1, Q2, … (no trailing zeros) → coefficient. A plain number has only the key ()."""

_MAX_BYTES = 50e6
_TOKEN = re.compile(
    r"\s*(?:(\d+\.?\d*|\.\d+)(?:e([-+]?\d{1,3}))?|q_?(\d{1,3})|(\*\*|[-+*/^()]))", re.I
)
_LABEL = re.compile(r"""["']?c_?[\[({]?(\d+)[\])}]?["']?\s*[=:]\s*""", re.I)


def _digits(value: int) -> str:
    return str(fmpz(value))  # Python's own conversion stops at 4300 digits


def fraction_text(value: Fraction) -> str:
    return _digits(value.numerator) + (
        f"/{_digits(value.denominator)}" if value.denominator > 1 else ""
    )


def _ordered(terms: Terms) -> list[tuple[tuple[int, ...], Fraction]]:
    return sorted(terms.items(), key=lambda term: (len(term[0]), term[0][::-1]))


def _joined(terms: list[tuple[bool, str]]) -> str:
    text = "".join((" - " if negative else " + ") + body for negative, body in terms)
    return "0" if not terms else ("-" if terms[0][0] else "") + text[3:]


def to_text(terms: Terms) -> str:
    """Such as 3*Q2/Q1**2 - 6*Q2**2/Q1**4, which Python and SymPy read."""

    def body(powers: tuple[int, ...], size: Fraction) -> str:
        above, below = (
            [
                f"Q{a}" + (f"**{sign * p}" if sign * p > 1 else "")
                for a, p in enumerate(powers, 1)
                if sign * p > 0
            ]
            for sign in (1, -1)
        )
        below = [_digits(size.denominator)] * (size.denominator > 1) + below
        top = "*".join([_digits(size.numerator)] * (size.numerator > 1 or not above) + above)
        return (
            top
            if not below
            else f"{top}/{below[0]}"
            if len(below) == 1
            else f"{top}/({'*'.join(below)})"
        )

    return _joined([(c < 0, body(powers, abs(c))) for powers, c in _ordered(terms)])


def to_latex(terms: Terms) -> str:
    def body(powers: tuple[int, ...], size: Fraction) -> str:
        top, bottom = (
            " ".join(
                [_digits(number)] * (number > 1)
                + [
                    f"{{Q^{{({a})}}_1}}" + (f"^{{{sign * p}}}" if sign * p > 1 else "")
                    for a, p in enumerate(powers, 1)
                    if sign * p > 0
                ]
            )
            for sign, number in ((1, size.numerator), (-1, size.denominator))
        )
        return rf"\frac{{{top or 1}}}{{{bottom}}}" if bottom else top or "1"

    return _joined([(c < 0, body(powers, abs(c))) for powers, c in _ordered(terms)])


class _Parser:
    """Sums of products of numbers and powers of Q_a, with brackets; a divisor must be one term."""

    def __init__(self, text: str):
        text = plain_characters(text).strip()
        self._tokens: list[Any] = []
        position = 0
        while position < len(text):
            match = _TOKEN.match(text, position)
            if not match:
                raise InputError(f"cannot read {text[position : position + 20].strip()!r}")
            number, exponent, q, operator = match.groups()
            if number:
                whole, _, decimals = number.partition(".")
                value = int(fmpz(whole + decimals)) * Fraction(10) ** (
                    int(exponent or 0) - len(decimals)
                )
                self._tokens.append({(): value} if value else {})
            elif q and int(q):
                self._tokens.append({(0,) * (int(q) - 1) + (1,): Fraction(1)})
            else:
                self._tokens.append("**" if operator == "^" else operator or "Q0")
            position = match.end()
        self._tokens = [None, *reversed(self._tokens)]

    def _take(self, *wanted: str) -> str | None:
        return self._tokens.pop() if self._tokens[-1] in wanted else None

    def whole(self) -> Terms:
        result = self._sum()
        if self._tokens[-1] is not None:
            raise InputError("an operator is missing, or a bracket is not matched")
        return result

    def _sum(self) -> Terms:
        total = dict(self._product())
        while sign := self._take("+", "-"):
            for powers, c in self._product().items():
                total[powers] = total.get(powers, Fraction(0)) + (c if sign == "+" else -c)
        return {powers: c for powers, c in total.items() if c}

    def _product(self) -> Terms:
        result = self._factor()
        while operator := self._take("*", "/"):
            result = _times(
                result, self._factor() if operator == "*" else _power(self._factor(), -1)
            )
        return result

    def _factor(self) -> Terms:
        if sign := self._take("+", "-"):
            return _times({(): Fraction(1 if sign == "+" else -1)}, self._factor())
        if self._take("("):
            base = self._sum()
            if not self._take(")"):
                raise InputError("a bracket is not closed")
        elif isinstance(self._tokens[-1], dict):
            base = self._tokens.pop()
        else:
            raise InputError("a number or a Q is missing")
        if not self._take("**"):
            return base
        exponent = self._factor()
        value = exponent.get((), Fraction(0))
        if exponent.keys() - {()} or value.denominator > 1 or abs(value) > 2000:
            raise InputError("an exponent must be a whole number up to 2000")
        return _power(base, int(value))


def _times(left: Terms, right: Terms) -> Terms:
    if len(left) * len(right) > 10**6:
        raise InputError("a product is too large; expand it first")
    result: Terms = {}
    for one, c in left.items():
        for other, d in right.items():
            powers = trimmed(tuple(p + q for p, q in zip_longest(one, other, fillvalue=0)))
            result[powers] = result.get(powers, Fraction(0)) + c * d
    return {powers: c for powers, c in result.items() if c}


def _power(base: Terms, exponent: int) -> Terms:
    if len(base) != 1:
        raise InputError("only a single nonzero term can be a divisor or be raised to a power")
    ((powers, c),) = base.items()
    if abs(exponent) * (c.numerator * c.denominator).bit_length() > 10**7:
        raise InputError("a power is too large")
    return {trimmed(tuple(p * exponent for p in powers)): c**exponent}


def trimmed(powers: tuple[int, ...]) -> tuple[int, ...]:
    while powers and not powers[-1]:
        powers = powers[:-1]
    return powers


def parse_expression(text: str) -> Terms:
    try:
        return _Parser(text).whole()
    except RecursionError:
        raise InputError("the brackets are nested too deeply") from None


def read_coefficients(path: str | os.PathLike[str]) -> tuple[dict[int, Terms], dict[str, Any]]:
    """A user's c_k by order, from the JSON or the text that `qtm hte` prints, and its settings."""
    text = read_text(path, _MAX_BYTES).strip()
    entries, settings = _from_json(path, text) if text.startswith(("{", "[")) else _from_lines(text)
    found: dict[int, Terms] = {}
    for place, order, expression in entries:
        if order in found or order < 1:
            raise InputError(
                f"{path}, {place}: c{order} " + ("is given twice" if order else "does not exist")
            )
        try:
            found[order] = parse_expression(expression)
        except InputError as failure:
            raise InputError(f"{path}, {place}: {failure}") from None
    if not found:
        raise InputError(f"{path} holds no coefficients")
    return found, settings


_Entries = tuple[list[tuple[str, int, str]], dict[str, Any]]


def _from_json(path: str | os.PathLike[str], text: str) -> _Entries:
    try:
        document = json.loads(text, parse_float=str, parse_int=str)
    except (ValueError, RecursionError) as failure:
        raise InputError(f"{path} is not valid JSON: {failure}") from None
    document = {"coefficients": document} if isinstance(document, list) else document
    document = {key.strip().lower(): value for key, value in document.items()}
    values = document.get("coefficients")
    if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
        raise InputError(f'{path} needs "coefficients": a list of numbers or strings')
    return [(f"coefficient {k}", k, value) for k, value in enumerate(values, 1)], document


def _from_lines(text: str) -> _Entries:
    entries: list[tuple[str, int, str]] = []
    settings: dict[str, Any] = {}
    for number, line in enumerate(text.split("\n"), 1):
        content, _, comment = line.partition("#")
        if setting := re.fullmatch(r"\s*(weights|n)\s*=(.*)", comment, re.I):
            name, value = setting[1].lower(), setting[2].strip()
            settings[name] = value.split(",") if name == "weights" else value
        content = content.strip().rstrip(",;")
        if label := _LABEL.match(content):
            entries.append((f"line {number}", int(label[1]), content[label.end() :]))
        elif content:
            entries.append((f"line {number}", entries[-1][1] + 1 if entries else 1, content))
    return entries, settings
