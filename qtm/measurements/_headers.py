"""What a column's title means: its quantity and its unit."""

import math
import re
from typing import NamedTuple

from qtm._support.units import GAS_CONSTANT, MOLAR_MOMENT, MOLAR_SUSCEPTIBILITY, OERSTED_PER_TESLA

# In order of preference, where a file has several. Names are lower case without punctuation.
_NAMES = {
    "temperature": ("sampletemp", "sampletemperature", "t", "temp", "temperature"),
    "field": (
        "h",
        "b",
        "field",
        "magneticfield",
        "appliedfield",
        "u0h",
        "mu0h",
        "hdc",
        "hext",
        "bext",
    ),
    "magnetization": (
        "m",
        "magnetization",
        "magnetisation",
        "moment",
        "magneticmoment",
        "longmoment",
        "dcmomentfreectr",
        "dcmomentfixedctr",
    ),
    "susceptibility": ("chi", "chim", "chimol", "susceptibility", "magneticsusceptibility", "m/h"),
    "chi_t": ("chit", "chimt", "tchi"),
    "specific_heat": ("c", "cp", "cv", "cm", "cmag", "specificheat", "heatcapacity", "samphc"),
    "c_over_t": ("c/t", "cp/t", "cm/t"),
}
_ERROR_WORDS = r"stderr|stddev|error|err|sigma|uncertainty|std|σ"
_ERROR_OF = {"mstderr": "moment", "longscanstddev": "longmoment"}

# Unit → (its value in the package's units, what it is counted per).
_MOLAR_SI = 1e6 / (4.0 * math.pi)  # χ(cm³/mol) for 1 m³/mol
_PER = {"": "sample", "/g": "gram", "/mol": "mole"}
_CHI = {
    **{f"emu{per}/oe": (1.0 / MOLAR_SUSCEPTIBILITY, basis) for per, basis in _PER.items()},
    **{
        f"{top}{per}": (1.0 / MOLAR_SUSCEPTIBILITY, _PER[per])
        for top in ("emu", "cm3")
        for per in ("/g", "/mol")
    },
    "m3/mol": (_MOLAR_SI / MOLAR_SUSCEPTIBILITY, "mole"),
    "mub/t": (1.0, "mole"),
}
_HEAT = {
    **{
        f"{prefix}j{per}/k": (scale / GAS_CONSTANT, basis)
        for prefix, scale in (("", 1.0), ("m", 1e-3), ("u", 1e-6))
        for per, basis in _PER.items()
    },
    "kb": (1.0, "mole"),
}
_UNITS: dict[str, dict[str, tuple[float, str]]] = {
    "temperature": {"k": (1.0, ""), "mk": (1e-3, "")},
    "field": {
        "t": (1.0, ""),
        "mt": (1e-3, ""),
        **dict.fromkeys(("oe", "g"), (1.0 / OERSTED_PER_TESLA, "")),
        "koe": (1e3 / OERSTED_PER_TESLA, ""),
    },
    "magnetization": {
        **{f"emu{per}": (1.0 / MOLAR_MOMENT, basis) for per, basis in _PER.items()},
        "a*m2": (1e3 / MOLAR_MOMENT, "sample"),
        "mub": (1.0, "mole"),
        "mub/rung": (1.0, "rung"),
    },
    "susceptibility": _CHI,
    "chi_t": {f"k*{unit}": value for unit, value in _CHI.items()},
    "specific_heat": _HEAT,
    "c_over_t": {f"{unit}/k": value for unit, value in _HEAT.items() if "/" in unit},
}
_SPELLINGS = (
    (r"[\^$\\{}]|(?<=\w)\.(?=[a-z]\.)|\.$", ""),
    (r"kelvins?", "k"),
    (r"oersteds?", "oe"),
    (r"teslas?", "t"),
    (r"gauss", "oe"),
    (r"moles?", "mol"),
    (r"\bn?(mu|μ|u)[_ ]?b\b|bohr magnetons?", "mub"),
    (r"k_b", "kb"),
    (r"/ ?fu\b", ""),
    (r"\bam2", "a m2"),
    (r"[μ\ufffd]+|\bmicro", "u"),
    (r"-(?!\d)", " "),
)
_ATOM = re.compile(r"(emu|cm3|m3|m2|mol|mub|koe|oe|kb|rung|[mu]?j|mk|mt|[ktga])(-?\d)?")


class Title(NamedTuple):
    text: str
    name: str
    unit: str | None
    quantity: str | None = None
    """None for a column that is not used."""
    preference: int = 0
    error_of: str | None = None
    """For an uncertainty: the name of its column, or "" for the one before it."""


def _dimensions(unit: str) -> tuple[tuple[str, int], ...] | None:
    """Powers of the known atoms, so that J/(mol K), J/mol/K and J K-1 mol-1 are all the same.

    As in laboratories, whatever follows a slash divides: J/mol K is J/(mol K).
    """
    powers: dict[str, int] = {}
    for k, part in enumerate(unit.split("/")):
        for word in re.findall(r"[^\s()*·⋅.]+", part):
            if _ATOM.sub("", word):
                return None
            for atom, power in _ATOM.findall(word):
                powers[atom] = powers.get(atom, 0) + int(power or 1) * (-1 if k else 1)
    return tuple(sorted(powers.items()))


def conversion(quantity: str, unit: str) -> tuple[float, str] | None:
    """The factor to the package's units, and whether it is per sample, gram, mole or rung."""
    if quantity in ("susceptibility", "chi_t") and re.search(r"\bG\b", unit):
        if unit.isupper():  # gram or gauss?
            return None
        unit = re.sub(r"\bG\b", "Oe", unit)
    unit, scale = unit.lower().strip(), 1.0
    if power := re.match(r"(?:[x×] ?)?(?:10\^?\{?(?=-)|10\^\{?|1e)([-+]?\d{1,2})\}?[ *x×]*", unit):
        unit, scale = unit[power.end() :], 10.0 ** int(power[1])
    for pattern, replacement in _SPELLINGS:
        unit = re.sub(pattern, replacement, unit)
    wanted = _dimensions(unit)
    for known, (factor, basis) in _UNITS[quantity].items():
        if _dimensions(known) == wanted:
            return scale * factor, basis
    return None


def may_be_field(title: Title) -> bool:
    """For a column that was not recognised."""
    unit = r"[/_(\[ ](m?T|k?Oe|G|k?A/m|tesla|oersted)[)\]]?$"
    return bool(
        re.search(unit, title.text.replace("OE", "Oe").replace("oe)", "Oe)"))
        or re.search("field|^[hb](app|0)", title.name)
    )


def known_units(quantity: str) -> str:
    return ", ".join(_UNITS[quantity])


def _plain(name: str) -> str:
    name = name.lower().replace("χ", "chi").replace("μ", "mu")
    name = re.sub("''|\"|′′|’’", "imaginary", name)
    return re.sub(r"[^\w/]|_", "", name)


def _meaning(text: str, name: str, unit: str | None) -> Title:
    plain = _plain(name)
    for quantity, names in _NAMES.items():
        if plain in names:
            return Title(text, plain, unit, quantity, names.index(plain))
    rest = _ERROR_OF.get(plain, re.sub(_ERROR_WORDS, "", plain, count=1))
    rest = re.sub("^d", "", plain) if rest == plain else rest
    if rest != plain and (
        plain != "d" and (not rest or any(rest in names for names in _NAMES.values()))
    ):
        return Title(text, plain, unit, error_of=rest)
    return Title(text, plain, unit)


def read_title(text: str) -> Title:
    """T (K), T [K], T/K, T_K and T K are all understood."""
    text = text.strip().strip("\"'").strip()
    if bracketed := re.fullmatch(r"([^(\[]*?)[ /]*[(\[](.*)[)\]]", text):
        title = _meaning(text, bracketed[1], bracketed[2].strip() or None)
        if title.quantity or title.error_of is not None:
            return title
    whole = _meaning(text, text, None)
    if whole.quantity or whole.error_of is not None:
        return whole
    for cut in reversed([match.start() for match in re.finditer(r"[/_ ]", text)]):
        title = _meaning(text, text[:cut], text[cut + 1 :].replace("_per_", "/").replace("_", " "))
        if title.quantity and conversion(title.quantity, title.unit or ""):
            return title
    return whole._replace(unit=bracketed[2].strip()) if bracketed else whole
