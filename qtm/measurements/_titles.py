"""What a column's title means: its quantity, its unit, and the conditions that it names.

`read_title` takes out any markup, power of ten and word such as "raw" or "corrected", and then
tries ever looser readings:

1. a known name and a unit of that quantity:            T (K), T [K], T/K, T_K, T K
2. the same once its mentions are taken out:            M 2K (muB), C at 5 T (J/mol K), 2 K (muB)
3. a known name without a known unit, or an error:      Temperature, M (V), dM
4. a label or a doubtful name, if the unit fits:        M ZFC (emu), X (emu/mol)

Any other title is not recognised, and its column is not read. A new name for a quantity needs one
word in `_NAMES`.
"""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from qtm.measurements._mentions import CONDITIONS, DIRECTIONS, RUNS, Mention, in_title
from qtm.measurements._powers import Power, split_power
from qtm.measurements._units import conversion, is_arbitrary

LONGEST_TITLE = 200
"""In characters. A longer cell is taken for a sentence, which also bounds the time spent on it."""

# Each quantity's names, the preferred one first, as `_normalised` writes them.
_NAMES = {
    "temperature": "sampletemp sampletemperature tsample t temp temperature",
    "field": "h b field magneticfield appliedfield u0h mu0h hdc hext bext hvsm",
    "magnetization": "m magnetization magnetisation moment magneticmoment longmoment mdc dcmoment "
    "dcmomentfreectr dcmomentfixedctr directmoment massmagnetization molarmagnetization",
    "susceptibility": "chi chim chimol susceptibility magneticsusceptibility m/h",
    "chi_t": "chit chimt tchi tchim mt/h",
    "inverse_chi": "1/chi 1/chim 1/chimol h/m inversechi invchi chiinv inversesusceptibility "
    "inversemagneticsusceptibility inversemolarsusceptibility reciprocalsusceptibility",
    "mu_eff": "mueff ueff meff peff mueffective effectivemoment effectivemagneticmoment",
    "specific_heat": "c cp cv cm cmag specificheat heatcapacity samphc",
    "c_over_t": "c/t cp/t cm/t",
}
_QUANTITY_AND_RANK = {
    name: (quantity, rank)
    for quantity, names in _NAMES.items()
    for rank, name in enumerate(names.split())
}
# It is added to the rank of a loose reading, and only has to exceed every rank above.
_RANK_OF_LOOSE_READING = 100
# These names count only with a fitting unit, since they may well mean something else.
_DOUBTFUL_NAMES = {
    **dict.fromkeys(("x", "xm", "xmol", "m/b", "molarsusceptibility"), "chi"),
    **dict.fromkeys(("xt", "xmt", "xmolt", "chixt", "chimxt", "chimolt", "mt/b"), "chit"),
    **dict.fromkeys(("1/x", "1/xm", "b/m", "chi1", "chim1", "x1", "xm1"), "1/chi"),  # χ⁻¹ is chi1
}
_MAGNETIC_QUANTITIES = ("magnetization", "susceptibility", "chi_t", "inverse_chi", "mu_eff")
# One name of each measured quantity, to try on a title that has only a unit.
_MEASURED_NAMES = ("m", "chi", "chit", "c", "c/t")
# The word that makes a title that of an uncertainty: M_err, sigma chi, Std. Err.
_ERROR_WORD = re.compile("stderr|stddev|error|err|sigma|uncertainty|std|σ")
# Quantum Design's uncertainties → the names of their columns.
_INSTRUMENT_ERRORS = {"mstderr": "moment", "longscanstddev": "longmoment", "dcstderr": "dcmoment"}

# Origin writes χ_M as \g(c)\-(M), a power as \+(-1), and italics, bold and fonts as \i(M), \b(M)
# and \f:Arial(M). pandas numbers the twins of a title, as in "T (K).1".
_ORIGIN_GREEK = re.compile(r"\\g\(([cm])\)")
_GREEK_LETTERS = {"c": "χ", "m": "μ"}
_ORIGIN_SUPERSCRIPT = re.compile(r"\\\+\(([^()]*)\)")
_ORIGIN_STYLE = re.compile(r"\\(?:[-ib]|f:\w+)\(([^()]*)\)")
_PANDAS_SUFFIX = re.compile(r"(?<=[)\]])\.\d+$")

# A word that says whether a column has been corrected, as for diamagnetism or the sample holder.
# With a prime it is part of an AC signal's name, as in Quantum Design's "M. Raw' (emu)".
_TREATMENT = re.compile(
    r"""
    (?: (?P<raw> raw | uncorr(?:ected)? ) | corr(?:ected)? | adj(?:usted)? )
    (?! [a-z'"] ) \.?
    """,
    re.IGNORECASE | re.VERBOSE,
)

# The primes of an AC measurement: χ'' is out of phase, and M' is a moment in phase.
_DOUBLE_PRIME = re.compile("''|\"|′′|’’")
_M_PRIME = re.compile("^m['′’]")
# All but letters, digits and the slash of C/T.
_PUNCTUATION = re.compile(r"[^\w/]|_")

# Brackets and their content, which may have round ones in turn: (K), [J/(mol K)].
_BRACKETS = re.compile(r"[(\[] ( (?: [^()\[\]] | \([^()]*\) )* ) [)\]]", re.VERBOSE)
# A name with its symbol, as Lake Shore writes it before the unit: Moment (m).
_NAME_AND_SYMBOL = re.compile(r"([^()]+)\(([^()]+)\) *")
# Where a unit without brackets may start: T/K, T_K, T K.
_BEFORE_BARE_UNIT = re.compile(r"[/_ ]")
# The end of a name that belongs to the unit: "chi per Cu", "M/f.u.", "chi per mole of dimers".
_PER_IN_NAME = re.compile(r"(?:[ _]per[ _]|/)(?P<mole>mole?[ _](?:of )?)?(?P<counted>[^/]+)$")

# A mention that is taken out leaves punctuation and prepositions behind. The next four patterns
# match such leftovers: "( )" from "M (at 2 K)"; "at " from "M at 2 K (muB)"; ", at " within the
# brackets of "M (muB, at 2 K)"; and "_" at the end of the name of "M_2K (muB)".
_FILLER = r"[\s_,;:@()\[\]-]"
_LEFTOVER_BRACKETS = re.compile(rf"[(\[]{_FILLER}*?(at|in)? *[)\]]")
_LEFTOVER_PREPOSITION = re.compile(r"\b(at|in|for) +(?=$|[ (\[])")
_LEFTOVER_IN_UNIT = re.compile(r"[ ,;@]+(at|in)?[ ,;@]*$|^[ ,;]+")
_LEFTOVER_AFTER_NAME = re.compile(rf"{_FILLER}+(at|in|for)?{_FILLER}*$", re.IGNORECASE)

# A title that may be a field's by its unit, as "coil (kOe)", or by its name, as "Happ" or "B0".
_ENDS_IN_FIELD_UNIT = re.compile(r"[/_(\[ ](m?T|k?Oe|G|k?A/m|tesla|oersted)[)\]]?$")
_LIKE_FIELD_NAME = re.compile("field|^[hb](app|0)")
# The chemists' abbreviation of Bohr magnetons, in which they mostly give effective moments.
_BM = re.compile(r"b\.? ?m\b", re.IGNORECASE)


def _label_pattern(labels: str) -> re.Pattern[str]:
    """One of the `labels` at the end of a name. Only a sign such as ∥ needs no gap before it."""
    return re.compile(
        rf"(?: {_FILLER}+ | (?=[|/∥⊥]) | $ ) (?P<label>{labels}) $", re.IGNORECASE | re.VERBOSE
    )


_NO_LABEL = _label_pattern("$")  # it matches every name, with an empty label
_RUN_LABEL = _label_pattern(RUNS)  # M ZFC, chi_exp
_DIRECTION_LABEL = _label_pattern(DIRECTIONS)  # chi H||c, M∥a, chi_b


class Title(NamedTuple):
    text: str
    """As the file has it."""
    name: str
    """Without the unit, in lower case and without punctuation."""
    unit: str | None
    quantity: str | None = None
    """A key of `_NAMES`; None for an uncertainty, and for a title that is not recognised."""
    rank: int = 0
    """Of several columns of one quantity, that of the lowest rank is preferred."""
    error_of: str | None = None
    """For an uncertainty: the name of its column, or "" for the one beside it."""
    power: Power = Power()
    mentions: tuple[Mention, ...] = ()
    label: str = ""
    """What tells it from other columns of the same quantity and conditions: ZFC, or H∥c."""
    skipped: bool = False
    """Whether the user's `columns` leaves it out."""
    treatment: str = ""
    """It is "raw" or "corrected" if the title says so, which marks no other measurement."""

    @property
    def is_measured(self) -> bool:
        return self.quantity is not None and self.quantity not in CONDITIONS

    @property
    def is_recognised(self) -> bool:
        return self.quantity is not None or self.error_of is not None

    @property
    def has_known_unit(self) -> bool:
        return bool(self.quantity and self.unit and conversion(self.quantity, self.unit))


class _Split(NamedTuple):
    """One way to cut a title into a name and a unit."""

    name: str
    unit: str | None
    is_guess: bool
    """Whether only a known unit can confirm it."""


@lru_cache(maxsize=1024)
def read_title(cell: str) -> Title:
    """The first of the module's four readings that fits."""
    original = cell.strip().strip("\"'").strip()
    if len(original) > LONGEST_TITLE:
        return Title(original, name="", unit=None)
    text = _without_markup(original)
    if word := _TREATMENT.search(text):
        rest = _LEFTOVER_BRACKETS.sub(" ", f"{text[: word.start()]} {text[word.end() :]}")
        title = _reading(original, rest.strip(" _,"))
        if title.is_recognised:
            return title._replace(treatment="raw" if word["raw"] else "corrected")
    return _reading(original, text)


def _reading(original: str, text: str) -> Title:
    power, text = split_power(text)
    strict = _strict_reading(original, text)
    if strict and strict.has_known_unit:
        return strict._replace(power=power)

    mentions, rest = in_title(text)
    rest = _LEFTOVER_BRACKETS.sub(" ", rest).strip(" _,@")
    if mentions and (title := _reading_beside_mentions(original, rest)):
        return title._replace(power=power, mentions=mentions)

    # If the whole text can be read, what looked like a mention was part of a unit: cm3 K/mol.
    if title := strict or _loose_reading(original, text, has_mentions=False):
        return title._replace(power=power)

    bracketed = _BRACKETS.findall(rest)
    unit = bracketed[-1].strip() if bracketed else None
    return Title(original, _normalised(text), unit, power=power, mentions=mentions)


def may_be_field(title: Title) -> bool:
    """Whether a title that was not recognised looks like that of a field."""
    if title.is_recognised or title.mentions:
        return False
    text = title.text.replace("OE", "Oe").replace("oe)", "Oe)")
    return bool(_ENDS_IN_FIELD_UNIT.search(text) or _LIKE_FIELD_NAME.search(title.name))


def titles_by_unit(title: Title, names: Iterable[str]) -> list[str]:
    """What a title that was not recognised may mean: those of the `names` that its unit fits.

    Nothing is proposed for a title with a power of ten, which its `unit` no longer has.
    """
    if title.is_recognised or title.skipped or title.power.exponent:
        return []
    fitting = [name for name in names if _look_up(title.text, name, title.unit).has_known_unit]
    return [f"{name} ({title.unit})" for name in fitting]


def is_ambiguous_moment(title: Title) -> bool:
    """Whether it is like "Magnetic moment (B.M.)", which is written for μ_eff and for M."""
    return title.name in ("moment", "magneticmoment") and bool(_BM.match(title.unit or ""))


def with_effective_moments(titles: list[Title]) -> list[Title]:
    """The titles, with an ambiguous moment as μ_eff unless a column gives the field."""
    if any(title.quantity == "field" for title in titles):
        return titles
    return [x._replace(quantity="mu_eff") if is_ambiguous_moment(x) else x for x in titles]


def _without_markup(text: str) -> str:
    text = _ORIGIN_GREEK.sub(lambda match: _GREEK_LETTERS[match[1]], text)
    text = _ORIGIN_SUPERSCRIPT.sub(r"^\1", text)
    text = _ORIGIN_STYLE.sub(r"\1", text)
    return _PANDAS_SUFFIX.sub("", text)


def _normalised(name: str) -> str:
    name = name.lower().replace("χ", "chi").replace("μ", "mu")
    # These primes become words, or χ'' and M' would pass for χ and M without their punctuation.
    name = _DOUBLE_PRIME.sub("imaginary", name)
    name = _M_PRIME.sub("mreal", name)
    return _PUNCTUATION.sub("", name)


def _splits(text: str) -> Iterator[_Split]:
    """The ways to cut a title into a name and a unit, the likeliest first."""
    brackets = list(_BRACKETS.finditer(text))
    if len(brackets) == 1 and brackets[0].end() == len(text):
        name = text[: brackets[0].start()].rstrip(" /")
        unit = brackets[0][1].strip(" ,;@")
        if per := _PER_IN_NAME.search(name):
            mole = "mol " if per["mole"] and "mol" not in unit.lower() else ""
            yield _Split(name[: per.start()], f"{unit}/{mole}{per['counted']}", is_guess=True)
        yield _Split(name, unit or None, is_guess=False)
    yield _Split(text, None, is_guess=False)
    for bracket in reversed(brackets):
        name = text[: bracket.start()].rstrip(" /") + " " + text[bracket.end() :]
        yield _Split(name, _LEFTOVER_IN_UNIT.sub("", bracket[1]), is_guess=True)
    for gap in reversed(list(_BEFORE_BARE_UNIT.finditer(text))):
        unit = text[gap.end() :].replace("_per_", "/").replace("_", " ")
        yield _Split(text[: gap.start()], unit, is_guess=True)


def _look_up(original: str, written_name: str, unit: str | None) -> Title:
    """The title of a quantity, of an uncertainty, or of neither, by its name alone."""
    name = _normalised(_without_symbol(written_name))
    if name in _QUANTITY_AND_RANK:
        quantity, rank = _QUANTITY_AND_RANK[name]
        return Title(original, name, unit, quantity, rank)
    owner = _owner_of_error(name)
    if owner is None:
        return Title(original, name, unit)
    return Title(original, name, "%" if "%" in written_name else unit, error_of=owner)


def _without_symbol(name: str) -> str:
    """The name without a symbol in brackets, provided that both mean the same quantity."""
    match = _NAME_AND_SYMBOL.fullmatch(name)
    if not match:
        return name
    word, symbol = (_QUANTITY_AND_RANK.get(_normalised(part)) for part in match.groups())
    return match[1] if word and symbol and word[0] == symbol[0] else name


def _owner_of_error(name: str) -> str | None:
    """It is "m" for "merr" and "dm", "" for "error", and None if the name is no uncertainty's."""
    if name in _INSTRUMENT_ERRORS:
        return _INSTRUMENT_ERRORS[name]
    if _ERROR_WORD.search(name):
        owner = _ERROR_WORD.sub("", name, count=1)
    elif name.startswith("d") and name != "d":
        owner = name.removeprefix("d")
    else:
        return None
    return owner if owner == "" or owner in _QUANTITY_AND_RANK else None


def _strict_reading(original: str, text: str) -> Title | None:
    for name, unit, is_guess in _splits(text):
        title = _look_up(original, name, unit)
        if title.has_known_unit or (title.is_recognised and not is_guess):
            return title
    return None


def _reading_beside_mentions(original: str, rest: str) -> Title | None:
    """The `rest` is what is left of a title without its mentions."""
    strict = _strict_reading(original, _LEFTOVER_PREPOSITION.sub("", rest).strip())
    if strict and strict.has_known_unit:
        return strict
    return _loose_reading(original, rest, has_mentions=True) or strict


def _loose_reading(original: str, text: str, *, has_mentions: bool) -> Title | None:
    """A name with a label, a doubtful name, or beside a mention no name but a telling unit."""
    for written_name, unit, _ in _splits(text):
        name = _LEFTOVER_AFTER_NAME.sub("", f"{written_name} ")
        if title := _labelled_reading(original, name, unit, has_mentions=has_mentions):
            return title
        if has_mentions and not name.strip():
            candidates = [_look_up(original, measured, unit) for measured in _MEASURED_NAMES]
            fitting = [title for title in candidates if title.has_known_unit]
            if len(fitting) == 1:  # emu/mol would fit both M and χ
                return fitting[0]
    return None


def _labelled_reading(
    original: str, name: str, unit: str | None, *, has_mentions: bool
) -> Title | None:
    """The title if `name` is a known or a doubtful name, with or without a label after it."""
    for pattern in (_NO_LABEL, _RUN_LABEL, _DIRECTION_LABEL):
        match = pattern.search(name)
        if not match:
            continue
        label = match["label"]
        stem = _normalised(name[: match.start()])
        if stem in _DOUBTFUL_NAMES and is_arbitrary(unit or ""):
            continue  # it fits every quantity, and so confirms none
        title = _look_up(original, _DOUBTFUL_NAMES.get(stem, stem), unit)
        # Only a magnetic quantity has a direction; C_b is more likely a background.
        is_magnetic = title.quantity in _MAGNETIC_QUANTITIES
        if title.has_known_unit and (is_magnetic or pattern is not _DIRECTION_LABEL):
            return title._replace(label=label, rank=title.rank + _RANK_OF_LOOSE_READING)
        # With a unit and nothing else, an error's name may be a piece of a title such as dM/dH.
        if title.error_of is not None and (unit is None or label or has_mentions):
            return title._replace(label=label)
    return None
