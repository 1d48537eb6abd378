"""Series coefficients as text and as LaTeX."""

from fractions import Fraction

from flint import fmpz

Terms = dict[tuple[int, ...], Fraction]
"""Exponents of Q1, Q2, … (no trailing zeros) → coefficient. A plain number has only the key ()."""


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
