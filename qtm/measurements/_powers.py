"""Powers of ten in titles. "χ × 10³" heads columns of thousandths and of thousands alike."""

import re
from typing import NamedTuple

from qtm._support.errors import InputError

_TIMES = r"(?:(?<![a-z])x|x(?= ?1)|[×*·⋅])"
_WRITTEN = (
    r"(?:10\^(?P<opened>[{(])?(?P<raised>[-+]?\d{1,2})(?(opened)[})])|10(?P<minus>-\d{1,2})"
    r"|1e(?P<e>[-+]?\d{1,2})|1(?P<zeros>0{1,9}))(?![\d.])"
)
_POWER = re.compile(rf"(?P<times>{_TIMES} ?)?(?<![\d.]){_WRITTEN}(?P<then> ?{_TIMES})?", re.I)
# The range of a real curve's largest value, per formula unit and in the package's units.
_POSSIBLE = {
    "temperature": (1e-2, 1.5e3),
    "field": (1e-4, 300.0),
    "magnetization": (1e-5, 60.0),
    "susceptibility": (1e-5, 100.0),
    "chi_t": (1e-4, 300.0),
    "specific_heat": (1e-4, 1e3),
    "c_over_t": (1e-5, 100.0),
}


class Power(NamedTuple):
    exponent: int = 0
    """The quantity is the column's number times ten to this."""
    either_way: bool = False
    """Whether authors write the same to mean the opposite."""


def split_power(title: str) -> tuple[Power, str]:
    """The power of ten, and the title without it."""
    for match in _POWER.finditer(title):
        before, after = title[: match.start()], title[match.end() :]
        leads = not before.strip()
        if match["zeros"] and not (match["times"] or (leads and match["then"])):
            continue  # 10 K, 1000 Oe
        exponent = len(match["zeros"] or "") or int(match["raised"] or match["minus"] or match["e"])
        rest = re.sub(r"[(\[] *[)\]]", "", before + after).strip()
        if leads:  # 10³χ is χ in thousandths
            return Power(-exponent), rest
        opens_unit = re.search(r"[(\[/] *$", before) and re.match(r" *[^\s)\]]", after)
        of_unit = opens_unit or (not match["times"] and re.match(r" *[^\s(\[)\]]", after))
        return Power(exponent, not of_unit), rest
    return Power(), title


def resolve(power: Power, quantity: str, largest: float, title: str) -> int:
    """The exponent that is meant, by the `largest` value that the column has without it."""
    low, high = _POSSIBLE[quantity]
    written, opposite = power.exponent, -power.exponent
    possible = [x for x in (written, opposite) if low <= largest * 10.0**x <= high]
    if power.either_way and len(possible) == 1:
        return possible[0]
    contradicted = possible == [opposite] and largest * 10.0**written > high
    if not written or not (power.either_way or contradicted):
        return written
    raise InputError(
        f"the numbers under {title!r} may have to be multiplied by {10.0**written:g} or by "
        f"{10.0**opposite:g}; say which with `columns`, by a unit that starts with 10^{written} "
        f"or with 10^{opposite}"
    )
