"""A coefficient of the series as a sum of terms, and its forms as text and as LaTeX.

A symbolic coefficient is a sum of fractions times monomials in the characters Q1, Q2, …, with whole
exponents of either sign. A number is the special case with only the monomial 1.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq, fmpz

Monomial = tuple[int, ...]
"""The exponents of Q1, Q2, …, without trailing zeros. (-2, 1) is Q2/Q1², and () is 1."""

Terms = dict[Monomial, fmpq]
"""The nonzero rational factor of each monomial.

The factors are flint's, since Python's own fractions take quadratic time for long numbers.
"""


def trimmed(powers: Monomial) -> Monomial:
    """The exponents without trailing zeros, so that each monomial has one spelling."""
    length = len(powers)
    while length and not powers[length - 1]:
        length -= 1
    return powers[:length]


def rational(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def constant(value: fmpq) -> Terms:
    return {(): value} if value else {}


def has_characters(terms: Terms) -> bool:
    """Whether some Q_a occurs, so that this is not just a number."""
    return any(powers != () for powers in terms)


def fraction_text(value: Fraction) -> str:
    return str(rational(value))  # Python's own conversion stops at 4300 digits


def to_text(terms: Terms) -> str:
    """Such as 3*Q2/Q1**2 - 6*Q2**2/Q1**4, which Python and SymPy read."""
    return _signed_sum((c, _term_text(powers, abs(c))) for powers, c in _ordered(terms))


def to_latex(terms: Terms) -> str:
    return _signed_sum((c, _term_latex(powers, abs(c))) for powers, c in _ordered(terms))


def _ordered(terms: Terms) -> list[tuple[Monomial, fmpq]]:
    """As in the paper's Appendix A: by the highest character, and then by its power."""
    return sorted(terms.items(), key=lambda term: (len(term[0]), term[0][::-1]))


def _signed_sum(terms: Iterable[tuple[fmpq, str]]) -> str:
    """From each term's factor, which gives the sign, and its text without a sign."""
    text = "".join((" - " if factor < 0 else " + ") + body for factor, body in terms)
    if text.startswith(" - "):
        return "-" + text.removeprefix(" - ")
    return text.removeprefix(" + ") or "0"


class _Notation(NamedTuple):
    """Templates for the % operator."""

    character: str
    power: str


_PYTHON = _Notation(character="Q%d", power="**%d")
_LATEX = _Notation(character="{Q^{(%d)}_1}", power="^{%d}")


def _factors(number: fmpz, powers: Iterable[int], notation: _Notation) -> list[str]:
    """One side of a fraction: the number, unless it is 1, and the positive powers."""
    factors = [str(number)] if number > 1 else []
    for a, exponent in enumerate(powers, 1):
        if exponent == 1:
            factors.append(notation.character % a)
        elif exponent > 1:
            factors.append(notation.character % a + notation.power % exponent)
    return factors


def _term_text(powers: Monomial, size: fmpq) -> str:
    top = "*".join(_factors(size.p, powers, _PYTHON)) or "1"
    below = _factors(size.q, (-p for p in powers), _PYTHON)
    if len(below) > 1:
        return f"{top}/({'*'.join(below)})"
    return "/".join([top, *below])


def _term_latex(powers: Monomial, size: fmpq) -> str:
    top = " ".join(_factors(size.p, powers, _LATEX)) or "1"
    bottom = " ".join(_factors(size.q, (-p for p in powers), _LATEX))
    return rf"\frac{{{top}}}{{{bottom}}}" if bottom else top
