"""Powers of ten in titles. Where the power stands decides what it means:

    10^3 chi (emu/mol)       It multiplies the quantity, so the numbers are thousandths.
    chi (10^-3 emu/mol)      It multiplies the unit, so the numbers are thousandths too.
    chi x 10^3 (emu/mol)     Authors use this for thousandths and for thousands alike.

The last kind is ambiguous. It is read only if just one meaning gives physically possible values.
"""

import re
from typing import NamedTuple

from qtm._support.errors import InputError

# A sign of multiplication. The letter x is one if it starts a word, or stands before a power.
_TIMES = r"(?: (?<![a-z])x | x(?=[ ]?1) | [×*·⋅] )"
_POWER = re.compile(
    rf"""
    (?P<times_before> {_TIMES} [ ]? )?
    (?<![\d.])
    (?: 10\^ (?P<bracket>[{{(])? (?P<raised>[-+]?\d{{1,2}}) (?(bracket)[}})])  # 10^3, 10^(-3)
      | 10 (?P<negative>-\d{{1,2}})         # 10-3, which has lost its superscript
      | 1e (?P<scientific>[-+]?\d{{1,2}})   # 1e-3
      | 1 (?P<zeros>0{{1,9}})               # 1000
    )
    (?![\d.])
    (?P<times_after> [ ]? {_TIMES} )?
    """,
    re.IGNORECASE | re.VERBOSE,
)
# What "chi (10^-3)" is left with once the power is taken out.
_EMPTY_BRACKETS = re.compile(r"[(\[] *[)\]]")
# The text before a power that stands first in the unit: "chi (" or "chi / ".
_OPENS_UNIT = re.compile(r"[(\[/] *$")
# The text after a power: anything but a closing bracket, and anything but a bracket at all.
_GOES_ON = re.compile(r" *[^\s)\]]")
_GOES_ON_WITHOUT_BRACKET = re.compile(r" *[^\s(\[)\]]")

# The range in which a real curve's largest value lies, in the package's units. The ends are
# generous empirical choices, which tests/measurements/test_units.py checks. Wider ranges would
# refuse more ambiguous titles, and narrower ones could take an unusual sample for the wrong power.
_POSSIBLE = {
    "temperature": (1e-2, 1.5e3),
    "field": (1e-4, 300.0),
    "magnetization": (1e-5, 60.0),
    "susceptibility": (1e-5, 100.0),
    "chi_t": (1e-4, 300.0),
    "inverse_chi": (1e-2, 1e5),  # the inverses of χ's ends
    "mu_eff": (1e-2, 17.0),  # the square roots of χT's
    "specific_heat": (1e-4, 1e3),
    "c_over_t": (1e-5, 100.0),
}


class Power(NamedTuple):
    exponent: int = 0
    """The quantity is the column's number times ten to this."""
    is_ambiguous: bool = False
    """Whether authors write the same to mean the opposite exponent."""


def split_power(title: str) -> tuple[Power, str]:
    """The power of ten, and the title without it."""
    for match in _POWER.finditer(title):
        before = title[: match.start()]
        after = title[match.end() :]
        starts_title = not before.strip()
        if match["zeros"]:
            is_factor = match["times_before"] or (starts_title and match["times_after"])
            if not is_factor:  # it is a value, such as 10 K or 1000 Oe
                continue
            exponent = len(match["zeros"])
        else:
            exponent = int(match["raised"] or match["negative"] or match["scientific"])

        rest = _EMPTY_BRACKETS.sub("", before + after).strip()
        if starts_title:
            return Power(-exponent), rest
        opens_unit = _OPENS_UNIT.search(before) and _GOES_ON.match(after)
        # As in "chi 10^-3 emu/mol".
        precedes_unit = not match["times_before"] and _GOES_ON_WITHOUT_BRACKET.match(after)
        return Power(exponent, is_ambiguous=not (opens_unit or precedes_unit)), rest
    return Power(), title


def intended_exponent(power: Power, quantity: str, largest: float, title: str) -> int:
    """The exponent that is meant, judged by the column's `largest` value without any power."""
    written = power.exponent
    opposite = -written
    if written == 0:
        return 0
    low, high = _POSSIBLE[quantity]
    possible = [x for x in (written, opposite) if low <= largest * 10.0**x <= high]
    if power.is_ambiguous:
        if len(possible) == 1:
            return possible[0]
    else:
        # A clear title is doubted only for values that are too large; small ones may be real.
        is_contradicted = possible == [opposite] and largest * 10.0**written > high
        if not is_contradicted:
            return written
    raise InputError(
        f"the numbers under {title!r} may have to be multiplied by {10.0**written:g} or by "
        f"{10.0**opposite:g}; say which with `columns`, by a unit that starts with 10^{written} "
        f"or with 10^{opposite}"
    )
