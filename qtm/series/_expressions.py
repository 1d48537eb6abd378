"""Reading one coefficient from users' text, without ever executing it.

The grammar is what Python, Mathematica, Maple, FORM, PARI/GP and Fortran have in common:

    sum     = product, then any number of  + product  or  - product
    product = factor, then any number of  * factor,  / factor,  or a factor with no operator
    factor  = any signs, then a number, a character Q_a or a (sum), and perhaps  ^ factor

A missing operator is a product, as in Mathematica, but never before a number: "2 3" is refused.

Python's `ast` cannot serve: it stops at about 3000 terms in a sum and 4300 digits in a number, and
a coefficient has up to 40 000 terms, or fractions far longer than that.
"""

import re
from collections.abc import Iterator

from flint import fmpq, fmpz

from qtm._support.errors import InputError
from qtm._support.text_files import plain_characters
from qtm.series._arithmetic import Arithmetic
from qtm.series._text import Terms, constant, has_characters

NUMBER = r"""
    (?P<mantissa> \d++ \.? \d*+ | \.\d++ )
    (?: `{1,2} [\d.]*+ )?                         # Mathematica's precision, as in 0.61`20.
    (?: (?: [ed] | [ ]e | \*\^ )                  # 1e-3, Fortran's 1D-3, PARI's 1 E-3, and 1*^-3
        (?P<exponent> [-+]? \d{1,4} ) (?!\d)
    )?
"""
"""A verbose pattern, for re.I. It has no sign."""

_TOKEN = re.compile(
    rf"""\s*+ (?:
        {NUMBER}
        | q (?: _? (?P<index> \d{{1,3}} ) (?!\d)                       # Q2, Q_2
            | _? [\[({{] (?P<bracketed> \d{{1,3}} ) [\])}}] )     # Q[2], Q(2), Q_{{2}}
        | (?P<operator> \*\* | [-+*/^()] )
        | (?P<unknown> .{{1,20}} )
    )""",
    re.I | re.X | re.ASCII,
)
_MIXED_NUMBER = re.compile(r"\d ?[¼-¾⅐-⅞]")
_LARGEST_EXPONENT = 2000  # c_k has exponents up to 2k, and k is at most 400
_SHORT_NUMBER = 100  # digits; the operation on such a number also pays for reading it
_BITS_A_DIGIT = 4  # log₂ 10, rounded up
_END = ""

Token = str | Terms
"""An operator, or the value of a number or of a character."""


def parse_expression(text: str, arithmetic: Arithmetic | None = None) -> Terms:
    """The expanded sum. Decimals are exact: 0.1 is 1/10."""
    if not text.isascii() and (mixed := _MIXED_NUMBER.search(text)):
        raise InputError(f"{mixed[0]!r} may be a sum or a product; write it as one fraction")
    try:
        return _Parser(plain_characters(text).strip(), arithmetic or Arithmetic(len(text))).whole()
    except RecursionError:
        raise InputError("the brackets are nested too deeply") from None


def _tokens(text: str, arithmetic: Arithmetic) -> Iterator[Token]:
    for match in _TOKEN.finditer(text):
        mantissa, exponent, index, bracketed, operator, unknown = match.groups()
        if operator:
            yield "^" if operator == "**" else operator
        elif mantissa:
            yield constant(_decimal(mantissa, int(exponent or 0), arithmetic))
        elif unknown:
            raise InputError(f"cannot read {unknown.strip()!r}")
        else:
            yield _character(int(index or bracketed))
    yield _END


def _decimal(mantissa: str, exponent: int, arithmetic: Arithmetic) -> fmpq:
    if len(mantissa) > _SHORT_NUMBER or exponent != 0:
        arithmetic.charge(_BITS_A_DIGIT * (len(mantissa) + abs(exponent)))
    whole, _, decimals = mantissa.partition(".")
    digits = fmpq(fmpz(whole + decimals))
    shift = exponent - len(decimals)
    return digits * fmpq(10) ** shift if shift else digits


def _character(a: int) -> Terms:
    if a == 0:
        raise InputError("there is no Q0; the characters start with Q1")
    return {(0,) * (a - 1) + (1,): fmpq(1)}


class _Parser:
    """Recursive descent, with a method for each line of the grammar."""

    def __init__(self, text: str, arithmetic: Arithmetic):
        self._arithmetic = arithmetic
        self._tokens = _tokens(text, arithmetic)
        self._next = next(self._tokens)

    def _take(self) -> Token:
        taken = self._next
        self._next = next(self._tokens, _END)
        return taken

    def whole(self) -> Terms:
        total = self._sum()
        if self._next != _END:
            raise InputError("an operator is missing, or a bracket is not matched")
        return total

    def _sum(self) -> Terms:
        total: Terms = {}
        self._arithmetic.add_to(total, self._product())
        while self._next in ("+", "-"):
            sign = 1 if self._take() == "+" else -1
            self._arithmetic.add_to(total, self._product(), sign)
        return total

    def _product(self) -> Terms:
        total = self._factor()
        while True:
            if self._next == "*":
                self._take()
                factor = self._factor()
            elif self._next == "/":
                self._take()
                factor = self._arithmetic.power(self._factor(), -1)
            elif self._next == "(" or _is_character(self._next):
                factor = self._factor()
            else:
                return total
            total = self._arithmetic.product(total, factor)

    def _factor(self) -> Terms:
        token = self._take()
        if token in ("+", "-"):
            signed: Terms = {}
            self._arithmetic.add_to(signed, self._factor(), 1 if token == "+" else -1)
            return signed
        if token == "(":
            base = self._sum()
            if self._take() != ")":
                raise InputError("an operator is missing, or a bracket is not closed")
        elif isinstance(token, dict):
            base = token
        else:
            raise InputError("a number or a Q is missing")
        if self._next != "^":
            return base
        self._take()
        return self._arithmetic.power(base, _whole_exponent(self._factor()))


def _is_character(token: Token) -> bool:
    return isinstance(token, dict) and has_characters(token)


def _whole_exponent(terms: Terms) -> int:
    value = terms.get((), fmpq(0))
    if has_characters(terms) or value.q > 1 or abs(value.p) > _LARGEST_EXPONENT:
        raise InputError(f"an exponent must be a whole number up to {_LARGEST_EXPONENT}")
    return int(value.p)
