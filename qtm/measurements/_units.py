"""A laboratory's unit as a factor to the package's, and the amount that it is counted per.

The package has T in K, H in T, M in μ_B, χ in μ_B/T and C in k_B, the last three per rung. A unit
is read in four steps, shown here for "mJ K^-1 per mole Cu":

1. A word that says what is counted (an ion or a rung) is taken out:    mj k^-1 per mole
2. Spellings are made uniform:                                          mj k-1 / mol
3. The text becomes a scale and powers of base units:                   10⁻³ × j¹ k⁻¹ mol⁻¹
4. The powers are looked up among the quantity's known units:           Unit(10⁻³/R, per="ion")

So a new unit needs one entry in `_KNOWN_UNITS`, in any one of its spellings.
"""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from qtm._support.units import (
    BOHR_MAGNETON,
    GAS_CONSTANT,
    MOLAR_MOMENT,
    MOLAR_SUSCEPTIBILITY,
    OERSTED_PER_TESLA,
)


class Unit(NamedTuple):
    """number × `factor` / (moles of rungs in one `per`) is the value in the package's units."""

    factor: float
    per: str = ""
    """The whole "sample", a "gram", or a mole of: "atom" (all atoms), "formula", "ion" or "rung".

    For 1/χ and μ_eff the product is inverted or squared before it is divided by the moles.
    It is empty for T and H, and `ARBITRARY` for values that have no scale.
    """


ARBITRARY = "arbitrary"
"""What arbitrary units are per. Their numbers are kept as they are, and need no sample."""


class _Dimensions(NamedTuple):
    scale: float
    powers: frozenset[tuple[str, int]]


_CGS_PER_SI_CHI = 1e6 / (4.0 * math.pi)  # χ in cm³/mol that equals 1 m³/mol
_EMU_PER_SI_MOMENT = 1e3  # 1 A m² = 1 J/T = 1000 emu

_MAGNETIZATION = {
    "emu": Unit(1.0 / MOLAR_MOMENT, "sample"),
    "emu/g": Unit(1.0 / MOLAR_MOMENT, "gram"),
    "emu/mol": Unit(1.0 / MOLAR_MOMENT, "formula"),
    "a*m2": Unit(_EMU_PER_SI_MOMENT / MOLAR_MOMENT, "sample"),
    "a*m2/g": Unit(_EMU_PER_SI_MOMENT / MOLAR_MOMENT, "gram"),
    "a*m2/mol": Unit(_EMU_PER_SI_MOMENT / MOLAR_MOMENT, "formula"),
    "j/t": Unit(_EMU_PER_SI_MOMENT / MOLAR_MOMENT, "sample"),
    "j/t/g": Unit(_EMU_PER_SI_MOMENT / MOLAR_MOMENT, "gram"),
    "j/t/mol": Unit(_EMU_PER_SI_MOMENT / MOLAR_MOMENT, "formula"),
    "mub": Unit(1.0, "formula"),
}
_SUSCEPTIBILITY = {
    "emu/oe": Unit(1.0 / MOLAR_SUSCEPTIBILITY, "sample"),
    "emu/g/oe": Unit(1.0 / MOLAR_SUSCEPTIBILITY, "gram"),
    "emu/mol/oe": Unit(1.0 / MOLAR_SUSCEPTIBILITY, "formula"),
    "emu/g": Unit(1.0 / MOLAR_SUSCEPTIBILITY, "gram"),
    "emu/mol": Unit(1.0 / MOLAR_SUSCEPTIBILITY, "formula"),
    "cm3/g": Unit(1.0 / MOLAR_SUSCEPTIBILITY, "gram"),
    "cm3/mol": Unit(1.0 / MOLAR_SUSCEPTIBILITY, "formula"),
    "m3/g": Unit(_CGS_PER_SI_CHI / MOLAR_SUSCEPTIBILITY, "gram"),
    "m3/mol": Unit(_CGS_PER_SI_CHI / MOLAR_SUSCEPTIBILITY, "formula"),
    "mub/t": Unit(1.0, "formula"),
}
_SPECIFIC_HEAT = {
    "j/k": Unit(1.0 / GAS_CONSTANT, "sample"),
    "j/g/k": Unit(1.0 / GAS_CONSTANT, "gram"),
    "j/mol/k": Unit(1.0 / GAS_CONSTANT, "formula"),
    "j/gat/k": Unit(1.0 / GAS_CONSTANT, "atom"),  # per gram-atom
    "kb": Unit(1.0, "formula"),
    "r": Unit(1.0, "formula"),
}
# Curie's law defines the effective moment: χT = μ_eff² μ_B/(3 k_B), with μ_eff in μ_B and χT in
# μ_B K/T. So a moment times this factor is √(χT). In cgs units it is μ_eff = 2.8279 √(χT).
_EFFECTIVE_MOMENT = {"mub": Unit(math.sqrt(BOHR_MAGNETON / 3.0), "formula")}


def _inverse(text: str) -> str:
    """For example mol*oe/emu for emu/mol/oe."""
    numerator, *denominators = text.split("/")
    return f"{'*'.join(denominators)}/{numerator}"


_KNOWN_UNITS: dict[str, dict[str, Unit]] = {
    "temperature": {"k": Unit(1.0)},
    "field": {
        "t": Unit(1.0),
        "oe": Unit(1.0 / OERSTED_PER_TESLA),
        "g": Unit(1.0 / OERSTED_PER_TESLA),  # gauss
    },
    "magnetization": _MAGNETIZATION,
    "susceptibility": _SUSCEPTIBILITY,
    "chi_t": {f"k*{text}": unit for text, unit in _SUSCEPTIBILITY.items()},
    "inverse_chi": {
        _inverse(text): Unit(1.0 / unit.factor, unit.per) for text, unit in _SUSCEPTIBILITY.items()
    },
    "mu_eff": _EFFECTIVE_MOMENT,
    "specific_heat": _SPECIFIC_HEAT,
    "c_over_t": {f"{text}/k": unit for text, unit in _SPECIFIC_HEAT.items()},
}

# Arbitrary units, once they are in lower case and without punctuation: a.u., arb. units, arb. un.
# Values that were divided by an unknown number, such as their largest, have no scale either.
_ARBITRARY_UNIT = re.compile(r"au|(arb(itr(ary)?)?|rel(ative)?|norm(ali[sz]ed)?)(u|un|units?)?")
_GAPS_AND_DOTS = re.compile(r"[\s._-]")
# A unit that is inverted as a whole: (emu/mol)^-1 or 1/(emu/mol).
_INVERTED_UNIT = re.compile(r"\((.*)\)\^?-1|1/\((.*)\)")

# Step 1. A capital G in a susceptibility is gauss, as in emu/G or emu/(mol kG).
_GAUSS = re.compile(r"\b(k?)G\b")
_IONS = "cu|ni|co|fe|mn|cr|v|ti|ru|ir|os|re|mo|ce|pr|nd|sm|eu|gd|tb|dy|ho|er|tm|yb"
# 2+, ^{2+} or (ii). The sign is needed, since cu2 would be a pair of ions.
_CHARGE = r"[ ]? (?: \^? \{? \d \^? \+ \}? | \( (?:i{1,3}|iv) \) )"
# What is counted, as in emu/mol cu, mub/dimer, j/molcu2+ k or "per mole of magnetic ions".
_COUNTED = re.compile(
    rf"""
    (?: (?<![a-z]) | (?<=mol) ) (?:of[ ])?
    (?: (?P<rung> rung | dimer ) s?
      | (?:{_IONS}) (?:{_CHARGE})? (?: [- ] (?:ion|atom|site) s? )?
      | (?:magnetic[ ])? (?:ion|spin|site) s?
    )
    (?![a-z\d])
    """,
    re.VERBOSE,
)
# "mol " or "mole-" at the end of the text before the counted word, and "-1" or "^-1" after it.
_ENDS_IN_MOLE = re.compile(r"mol[e_ -]*$")
_LEADING_INVERSE = re.compile(r"^\^?-1")

# Step 2. Each pattern is replaced in this order, in text that is already in lower case.
_SPELLINGS = (
    # LaTeX's signs, the first dot of "f.u.", and a dot at the end
    (r"[\^$\\{}]|(?<=\w)\.(?=[a-z]\.)|\.$", ""),
    (r"\bper\b", "/"),
    (r"kelvins?", "k"),
    (r"oersteds?", "oe"),
    (r"teslas?", "t"),
    (r"gauss", "oe"),
    (r"moles?", "mol"),
    # g-at, g atom
    (r"\bg[- ]?at(om)?\b", "gat"),
    # μ_b, mu b, ub, mu_bohr, bohr magnetons, b.m., and the chemists' nβ and n_a μb
    (r"\b(n_?a?[ *·⋅]?)?((mu|μ|u)[_ ]?b(ohr)?|β|beta)\b|\bbohr( magnetons?)?\b|\bbm\b", "mub"),
    # nβ and μb once they have lost their Greek font
    (r"\b[nm]_?b\b", "mub"),
    # k_b, nkb, n_a k_b
    (r"\b(n_?a? ?)?k_?b\b", "kb"),
    # /fu, fu-1, "/formula unit": a mole or a μ_B is per formula unit anyway
    (r"(/ ?|[-_ ]|(?<=mol))(f\.?u\b\.?|formula( unit)?)(-1)?", " "),
    (r"\bam2", "a m2"),
    # cm-3 and m-3, since a volume is one symbol here
    (r"m-3", "m3-1"),
    # micro, also as other code pages leave µ when an instrument's file has been through an editor
    (r"â?μ|\ufffd+|ï¿\(1/2\)|\?(?=j)|\bmicro[- ]?|\bmu(?=j)", "u"),
    # the hyphen of j/mol-k, which is no minus sign
    (r"-(?!\d)", " "),
)

# In χT the K of emu/mol*K, emu/mol K or emu/(mol K) can only multiply, though it follows a slash.
_KELVIN_AFTER_SLASH = re.compile(r"(/.*(?:[ *·⋅.(]|mol|oe))k(?![a-z\d-])")

# Step 3. A multiple → its base unit, and its size in that.
_MULTIPLES = {
    "mk": ("k", 1e-3),
    "mt": ("t", 1e-3),
    "koe": ("oe", 1e3),
    "kg": ("g", 1e3),  # a kilogram or a kilogauss
    "mg": ("g", 1e-3),
    "memu": ("emu", 1e-3),
    "uemu": ("emu", 1e-6),
    "mj": ("j", 1e-3),
    "uj": ("j", 1e-6),
    "nj": ("j", 1e-9),
    "cal": ("j", 4.184),
}
# One symbol and its power: emu, mol-1, k2. Longer symbols come first, so that "kb" is not k.
_SYMBOL = re.compile(rf"(emu|cm3|m3|m2|mol|mub|gat|oe|kb|{'|'.join(_MULTIPLES)}|[jktgar])(-?\d)?")
# What stands between spaces, brackets and signs of multiplication: one symbol, or several as molk.
_WORD = re.compile(r"[^\s()*·⋅._]+")


@lru_cache(maxsize=1024)  # a wide table has the same unit in every column
def conversion(quantity: str, unit: str) -> Unit | None:
    """None unless the unit is one of that quantity's."""
    if is_arbitrary(unit):
        return None if quantity in ("temperature", "field") else Unit(1.0, ARBITRARY)
    if quantity == "inverse_chi" and (inverted := _INVERTED_UNIT.fullmatch(unit)):
        of_chi = conversion("susceptibility", inverted[1] or inverted[2])
        return of_chi and Unit(1.0 / of_chi.factor, of_chi.per)
    if quantity in ("susceptibility", "chi_t", "inverse_chi") and _GAUSS.search(unit):
        if unit.isupper():  # the G of EMU/G may as well be a gram
            return None
        unit = _GAUSS.sub(r"\1Oe", unit)
    unit, counted = _take_out_counted(unit.lower().strip())
    for pattern, replacement in _SPELLINGS:
        unit = re.sub(pattern, replacement, unit)
    if quantity == "chi_t" and _KELVIN_AFTER_SLASH.search(unit):
        unit = "k " + _KELVIN_AFTER_SLASH.sub(r"\1", unit)
    dimensions = _dimensions(unit)
    if dimensions is None:
        return None
    for text, known in _KNOWN_UNITS[quantity].items():
        if counted and known.per != "formula":  # an ion or a rung can only replace a formula unit
            continue
        if _dimensions(text) == _Dimensions(1.0, dimensions.powers):
            return Unit(dimensions.scale * known.factor, counted or known.per)
    return None


def is_arbitrary(unit: str) -> bool:
    return bool(_ARBITRARY_UNIT.fullmatch(_GAPS_AND_DOTS.sub("", unit.lower())))


def known_units(quantity: str) -> str:
    return ", ".join(_KNOWN_UNITS[quantity])


def _take_out_counted(unit: str) -> tuple[str, str | None]:
    """The unit without the word for what is counted, and "rung", "ion" or None for that word."""
    match = _COUNTED.search(unit)
    if not match:
        return unit, None
    before = unit[: match.start()]
    after = unit[match.end() :]
    # The power in "mol Cu^-1" is the mole's and stays. That in "μB Cu^-1" only says "per".
    if not _ENDS_IN_MOLE.search(before):
        after = _LEADING_INVERSE.sub("", after)
    return before.rstrip("_ -") + after, "rung" if match["rung"] else "ion"


def _dimensions(unit: str) -> _Dimensions | None:
    """The same for J/(mol K), J/mol/K and J K-1 mol-1; None if a symbol is unknown.

    As in laboratories, whatever follows a slash divides: J/mol K is J/(mol K).
    """
    scale = 1.0
    powers: dict[str, int] = {}
    for slashes_before, part in enumerate(unit.split("/")):
        sign = -1 if slashes_before else 1
        for word in _WORD.findall(part):
            unknown_letters = _SYMBOL.sub("", word)
            if unknown_letters:
                return None
            for symbol, written_power in _SYMBOL.findall(word):
                base, size = _MULTIPLES.get(symbol, (symbol, 1.0))
                power = sign * int(written_power or 1)
                powers[base] = powers.get(base, 0) + power
                scale *= size**power
    return _Dimensions(scale, frozenset(powers.items()))
