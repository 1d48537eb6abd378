"""A laboratory's unit as a factor to the package's, and the amount that it is counted per."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from qtm._support.units import GAS_CONSTANT, MOLAR_MOMENT, MOLAR_SUSCEPTIBILITY, OERSTED_PER_TESLA


class Unit(NamedTuple):
    factor: float
    per: str = ""
    """sample, gram, atom (a mole of all atoms), formula, ion or rung."""


_PER = {"": "sample", "/g": "gram", "/mol": "formula"}
_MOLAR_SI = 1e6 / (4.0 * math.pi)  # χ(cm³/mol) for 1 m³/mol
_CHI = {
    **{f"emu{text}/oe": Unit(1.0 / MOLAR_SUSCEPTIBILITY, per) for text, per in _PER.items()},
    **{
        f"{top}{text}": Unit(factor / MOLAR_SUSCEPTIBILITY, _PER[text])
        for top, factor in (("emu", 1.0), ("cm3", 1.0), ("m3", _MOLAR_SI))
        for text in ("/g", "/mol")
    },
    "mub/t": Unit(1.0, "formula"),
}
_HEAT = {
    f"j{text}/k": Unit(1.0 / GAS_CONSTANT, per) for text, per in {**_PER, "/gat": "atom"}.items()
} | dict.fromkeys(("kb", "r"), Unit(1.0, "formula"))
_UNITS: dict[str, dict[str, Unit]] = {
    "temperature": {"k": Unit(1.0)},
    "field": {"t": Unit(1.0), **dict.fromkeys(("oe", "g"), Unit(1.0 / OERSTED_PER_TESLA))},
    "magnetization": {
        **{
            f"{top}{text}": Unit(factor / MOLAR_MOMENT, per)
            for top, factor in (("emu", 1.0), ("a*m2", 1e3), ("j/t", 1e3))
            for text, per in _PER.items()
        },
        "mub": Unit(1.0, "formula"),
    },
    "susceptibility": _CHI,
    "chi_t": {f"k*{text}": unit for text, unit in _CHI.items()},
    "specific_heat": _HEAT,
    "c_over_t": {f"{text}/k": unit for text, unit in _HEAT.items()},
}
_MULTIPLES = {
    "mk": ("k", 1e-3),
    "mt": ("t", 1e-3),
    "koe": ("oe", 1e3),
    "kg": ("g", 1e3),
    "mg": ("g", 1e-3),
    "memu": ("emu", 1e-3),
    "uemu": ("emu", 1e-6),
    "mj": ("j", 1e-3),
    "uj": ("j", 1e-6),
    "nj": ("j", 1e-9),
    "cal": ("j", 4.184),
}
_ATOM = re.compile(
    rf"(emu|cm3|m3|m2|mol|mub|gat|oe|kb|{'|'.join(_MULTIPLES)}|[jktgar])(-?\d)?",
)
_SPELLINGS = (
    (r"[\^$\\{}]|(?<=\w)\.(?=[a-z]\.)|\.$", ""),
    (r"\bper\b", "/"),
    (r"kelvins?", "k"),
    (r"oersteds?", "oe"),
    (r"teslas?", "t"),
    (r"gauss", "oe"),
    (r"moles?", "mol"),
    (r"\bg[- ]?at(om)?\b", "gat"),
    (r"\b(n_?a? ?)?((mu|μ|u)[_ ]?b|β)\b|bohr magnetons?", "mub"),
    (r"\b(n_?a? ?)?k_?b\b", "kb"),
    (r"(/ ?|[-_ ]|(?<=mol))(f\.?u\b\.?|formula( unit)?)(-1)?", " "),
    (r"\bam2", "a m2"),
    # µ as other code pages leave it, when an instrument's file has been through an editor
    (r"â?μ|\ufffd+|ï¿\(1/2\)|\?(?=j)|\bmicro[- ]?|\bmu(?=j)", "u"),
    (r"-(?!\d)", " "),
)
_IONS = "cu|ni|co|fe|mn|cr|v|ti|ru|ir|os|re|mo|ce|pr|nd|sm|eu|gd|tb|dy|ho|er|tm|yb"
_CHARGE = r" ?(?:\^?\{?\d\^?\+\}?|\((?:i{1,3}|iv)\))"  # Cu2 without a sign would be a pair
_COUNTED = re.compile(
    rf"(?:(?<![a-z])|(?<=mol))(?:of )?(?:(?P<rung>rung|dimer)s?|(?:{_IONS})(?:{_CHARGE})?"
    r"(?:[- ](?:ion|atom|site)s?)?|(?:magnetic )?(?:ion|spin|site)s?)(?![a-z\d])"
)


def _dimensions(unit: str) -> tuple[float, frozenset[tuple[str, int]]] | None:
    """Powers of the known atoms, so that J/(mol K), J/mol/K and J K-1 mol-1 are all the same.

    As in laboratories, whatever follows a slash divides: J/mol K is J/(mol K).
    """
    scale, powers = 1.0, dict[str, int]()
    for k, part in enumerate(unit.split("/")):
        for word in re.findall(r"[^\s()*·⋅._]+", part):
            if _ATOM.sub("", word):
                return None
            for atom, written in _ATOM.findall(word):
                base, size = _MULTIPLES.get(atom, (atom, 1.0))
                power = int(written or 1) * (-1 if k else 1)
                powers[base] = powers.get(base, 0) + power
                scale *= size**power
    return scale, frozenset(powers.items())


@lru_cache(maxsize=1024)  # a wide table has the same unit in every column
def conversion(quantity: str, unit: str) -> Unit | None:
    """None unless the unit is one of that quantity's."""
    if quantity in ("susceptibility", "chi_t") and re.search(r"\bk?G\b", unit):
        if unit.isupper():  # gram or gauss?
            return None
        unit = re.sub(r"\b(k?)G\b", r"\1Oe", unit)
    unit = unit.lower().strip()
    if counted := _COUNTED.search(unit):
        before, after = unit[: counted.start()], unit[counted.end() :]
        # The power in mol Cu^-1 is the mole's, and that in μB Cu^-1 only says "per".
        after = after if re.search(r"mol[e_ -]*$", before) else re.sub(r"^\^?-1", "", after)
        unit = f"{before.rstrip('_ -')}{after}"
    for pattern, replacement in _SPELLINGS:
        unit = re.sub(pattern, replacement, unit)
    if (found := _dimensions(unit)) is None:
        return None
    for text, (factor, per) in _UNITS[quantity].items():
        if _dimensions(text) == (1.0, found[1]) and (not counted or per == "formula"):
            per = per if not counted else "rung" if counted["rung"] else "ion"
            return Unit(found[0] * factor, per)
    return None


def known_units(quantity: str) -> str:
    return ", ".join(_UNITS[quantity])
