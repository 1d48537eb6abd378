"""Reading a coefficient from users' text, without ever executing it.

Python's `ast` cannot serve: it stops at about 3000 terms in a sum and 4300 digits in a number, and
a coefficient has up to 40 000 terms, or fractions far longer than that.
"""

import re
from fractions import Fraction
from itertools import zip_longest
from typing import Any

from flint import fmpz

from qtm._support.errors import InputError
from qtm._support.text_files import plain_characters
from qtm.series._text import Terms

_TOKEN = re.compile(
    r"\s*(?:(\d+\.?\d*|\.\d+)(?:e([-+]?\d{1,3}))?|q_?(\d{1,3})|(\*\*|[-+*/^()]))", re.I
)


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
            number, exponent, character, operator = match.groups()
            if number:
                whole, _, decimals = number.partition(".")
                value = int(fmpz(whole + decimals)) * Fraction(10) ** (
                    int(exponent or 0) - len(decimals)
                )
                self._tokens.append({(): value} if value else {})
            elif character and int(character):
                self._tokens.append({(0,) * (int(character) - 1) + (1,): Fraction(1)})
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
