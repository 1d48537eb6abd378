"""What a column's title means: its quantity, its unit, and the conditions that it names."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from qtm.measurements._mentions import CONDITIONS, DIRECTIONS, RUNS, Mention, in_title
from qtm.measurements._powers import Power, split_power
from qtm.measurements._units import conversion

LONGEST_TITLE = 200
"""In characters; a longer cell is a sentence, and names no quantity."""

# In order of preference, where a file has several. Names are lower case without punctuation.
_NAMES = {
    "temperature": "sampletemp sampletemperature t temp temperature",
    "field": "h b field magneticfield appliedfield u0h mu0h hdc hext bext",
    "magnetization": "m magnetization magnetisation moment magneticmoment longmoment mdc dcmoment "
    "dcmomentfreectr dcmomentfixedctr",
    "susceptibility": "chi chim chimol susceptibility magneticsusceptibility m/h",
    "chi_t": "chit chimt tchi",
    "specific_heat": "c cp cv cm cmag specificheat heatcapacity samphc",
    "c_over_t": "c/t cp/t cm/t",
}
_QUANTITIES = {
    name: (quantity, k)
    for quantity, names in _NAMES.items()
    for k, name in enumerate(names.split())
}
# These count only with a fitting unit, since they may well mean something else.
_LOOSE_NAMES = {
    **dict.fromkeys(("x", "xm", "xmol", "m/b", "molarsusceptibility"), "chi"),
    **dict.fromkeys(("xt", "xmt", "chixt", "chimolt"), "chit"),
}
_NAME_BY_UNIT = ("m", "chi", "chit", "c", "c/t")
_ERROR_WORDS = r"stderr|stddev|error|err|sigma|uncertainty|std|σ"
_ERROR_OF = {"mstderr": "moment", "longscanstddev": "longmoment", "dcstderr": "dcmoment"}
_FILLER = r"[\s_,;:@()\[\]-]"
_BRACKETS = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]")


class Title(NamedTuple):
    text: str
    name: str
    unit: str | None
    quantity: str | None = None
    """None for a column that is not used."""
    preference: int = 0
    error_of: str | None = None
    """For an uncertainty: the name of its column, or "" for the one beside it."""
    power: Power = Power()
    mentions: tuple[Mention, ...] = ()
    label: str = ""
    """What tells it from its like, other than the conditions: ZFC, or H∥c."""
    skipped: bool = False
    """By the user's wish."""

    @property
    def is_measured(self) -> bool:
        return self.quantity is not None and self.quantity not in CONDITIONS

    @property
    def is_recognised(self) -> bool:
        return self.quantity is not None or self.error_of is not None

    @property
    def has_known_unit(self) -> bool:
        return bool(self.quantity and self.unit and conversion(self.quantity, self.unit))


def may_be_field(title: Title) -> bool:
    """For a column that was not recognised."""
    unit = r"[/_(\[ ](m?T|k?Oe|G|k?A/m|tesla|oersted)[)\]]?$"
    return not (title.is_recognised or title.mentions) and bool(
        re.search(unit, title.text.replace("OE", "Oe").replace("oe)", "Oe)"))
        or re.search("field|^[hb](app|0)", title.name)
    )


def _plain(name: str) -> str:
    name = name.lower().replace("χ", "chi").replace("μ", "mu")
    name = re.sub("''|\"|′′|’’", "imaginary", name)
    name = re.sub("^m['′’]", "mreal", name)  # the AC moment in phase
    return re.sub(r"[^\w/]|_", "", name)


def _meaning(text: str, name: str, unit: str | None) -> Title:
    plain = _plain(name)
    if plain in _QUANTITIES:
        return Title(text, plain, unit, *_QUANTITIES[plain])
    rest = _ERROR_OF.get(plain, re.sub(_ERROR_WORDS, "", plain, count=1))
    rest = re.sub("^d", "", plain) if rest == plain else rest
    if rest != plain and plain != "d" and (not rest or rest in _QUANTITIES):
        return Title(text, plain, "%" if "%" in name else unit, error_of=rest)
    return Title(text, plain, unit)


def _splits(text: str) -> Iterator[tuple[str, str | None, bool]]:
    """Ways to cut a title into a name and a unit, and whether only a known unit confirms one."""
    groups = list(_BRACKETS.finditer(text))
    if len(groups) == 1 and groups[0].end() == len(text):
        yield text[: groups[0].start()].rstrip(" /"), groups[0][1].strip(" ,;@") or None, False
    yield text, None, False
    for group in reversed(groups):
        name = f"{text[: group.start()].rstrip(' /')} {text[group.end() :]}"
        yield name, re.sub(r"[ ,;@]+(at|in)?[ ,;@]*$|^[ ,;]+", "", group[1]), True
    for cut in reversed([match.start() for match in re.finditer(r"[/_ ]", text)]):
        yield text[:cut], text[cut + 1 :].replace("_per_", "/").replace("_", " "), True


def _plainly(whole: str, text: str) -> Title | None:
    for name, unit, unsure in _splits(text):
        title = _meaning(whole, name, unit)
        if title.has_known_unit or (title.is_recognised and not unsure):
            return title
    return None


def _loosely(whole: str, text: str, *, nameless: bool) -> Title | None:
    """A name with a label, another spelling of it, or no name but a unit that says it all."""
    for name, unit, _ in _splits(text):
        name = re.sub(rf"{_FILLER}+(at|in|for)?{_FILLER}*$", "", f"{name} ", flags=re.I)
        for labels in ("$", RUNS, DIRECTIONS):
            cut = re.search(rf"(?:{_FILLER}+|(?=[|/∥⊥])|$)({labels})$", name, re.IGNORECASE)
            plain = _plain(name[: cut.start()] if cut else name)
            title = _meaning(whole, _LOOSE_NAMES.get(plain, plain), unit)
            magnetic = title.is_measured and title.quantity not in ("specific_heat", "c_over_t")
            if cut and title.has_known_unit and (magnetic or labels != DIRECTIONS):
                return title._replace(label=cut[1], preference=title.preference + 100)
            if cut and title.error_of is not None and (unit is None or cut[1] or nameless):
                return title._replace(label=cut[1])
        if nameless and not name.strip():
            fitting = [
                x for own in _NAME_BY_UNIT if (x := _meaning(whole, own, unit)).has_known_unit
            ]
            if len(fitting) == 1:
                return fitting[0]
    return None


def _without_markup(text: str) -> str:
    r"""Origin writes χ_M as \g(c)\-(M), and pandas numbers the twins of a title."""
    text = re.sub(r"\\g\(([cm])\)", lambda greek: {"c": "χ", "m": "μ"}[greek[1]], text)
    text = re.sub(r"\\\+\(([^()]*)\)", r"^\1", text)
    text = re.sub(r"\\(?:[-ib]|f:\w+)\(([^()]*)\)", r"\1", text)
    return re.sub(r"(?<=[)\]])\.\d+$", "", text)


@lru_cache(maxsize=1024)
def read_title(whole: str) -> Title:
    """T (K), T [K], T/K, T_K and T K are all understood, and so are M 2K (muB) and 10³χ/(…)."""
    whole = whole.strip().strip("\"'").strip()
    if len(whole) > LONGEST_TITLE:
        return Title(whole, "", None)
    power, text = split_power(_without_markup(whole))
    plain = _plainly(whole, text)
    if plain and plain.has_known_unit:
        return plain._replace(power=power)
    mentions, rest = in_title(text)
    rest = re.sub(rf"[(\[]{_FILLER}*?(at|in)? *[)\]]", " ", rest).strip(" _,@")
    title = None
    if mentions:
        found = _plainly(whole, re.sub(r"\b(at|in|for) +(?=$|[ (\[])", "", rest).strip())
        title = found if found and found.has_known_unit else None
        title = title or _loosely(whole, rest, nameless=True) or found
    if title is None:
        title = plain or _loosely(whole, text, nameless=False)
        mentions = [] if title else mentions  # they were part of a unit such as cm3 K/mol
    if title is None:
        groups = _BRACKETS.findall(rest)
        title = Title(whole, _plain(text), groups[-1].strip() if groups else None)
    return title._replace(power=power, mentions=tuple(mentions))
