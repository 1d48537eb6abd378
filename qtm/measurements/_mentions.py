"""Temperatures and fields that are named in words: in a comment, a title or a file's name.

Each such phrase is a `Mention`. What is done with it depends on how sure its meaning is:

    a statement     "# H = 5 T"          gives the condition of the rows below it;
    a loose one     "crystal 2 at 5 T"   does so only where such headings tell blocks apart;
    an aside        "cooled in 1 T"      never does, since it is probably about something else.

A mention that is not used is still compared with the values that are, and warned of if it differs.

The patterns are verbose, so a space in the text is written [ ]. They ignore case, except within
(?-i:…). tests/measurements/test_conditions.py has the phrases that they must take and leave.
"""

import math
import re
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from qtm.measurements._numbers import LARGEST_NUMBER
from qtm.measurements._units import conversion

CONDITIONS = {"temperature": "K", "field": "T"}
"""With the package's unit."""


class Mention(NamedTuple):
    condition: str
    """A key of CONDITIONS."""
    value: float
    """In K or T; NaN if the words allow two readings, or lack a unit."""
    text: str
    is_statement: bool = True
    is_aside: bool = False


class ParsedText(NamedTuple):
    mentions: tuple[Mention, ...]
    rest: str
    """The text with a space in place of each mention."""


class ParsedLabel(NamedTuple):
    mentions: list[Mention]
    label: str
    """A run or a direction, such as ZFC or H∥c, if the rest of the text is one; or else empty."""


# The parts of a mention. The repeats in a number are bounded, or a long row of numbers would be
# tried as one number from each cell on, in quadratic time.
_NUMBER = r"""
    (?: \d{1,3} (?:[ ]\d{3}){1,9} (?!\d)  # 10 000
      | \d+ (?:[.,p_]\d+){0,99}           # 5, 1.8 or 1,8; in a file's name 1p8 or 1_8
      | \.\d+                             # .5
    )
    (?:e[-+]?\d+)?
"""
# A small g would be a gram.
_UNIT = r"m?K | kelvins? | m?T | teslas? | k?Oe | oersteds? | gauss | (?-i:k?G)"
_NAME = r"""
    (?: T | temp(?:erature)?
      | (?: (?:μ|mu|u) _?0 [ ]? \*? )? [HB] (?:_?(?:dc|ext|app))?  # H, B_ext, μ0H, mu_0*H
      | field
    )
"""
# It may follow a number, and is passed over: ± 0.1, +/- 0.1 or (2).
_UNCERTAINTY = r"(?: [ ]? (?:±|\+/?-) [ ]? [\d.,]+ | \(\d\) )?"
_END_OF_UNIT = r"""
    (?! [a-z\d/^]                    # the K of "2 K/min" or "1 K^-1" is part of another unit
      | -\d (?! [\d.] | [ ]?[a-z])   # so is that of "1 K-1", but not that of "2K-10K" or "2K-5T"
    )
"""

# The five forms of a mention, in the order in which they are tried.
# "Field (T): 5", "T/K = 2", "temperature in K, 2"
_UNIT_BEFORE_NUMBER = rf"""
    \b {_NAME} (?: [ ]?[(\[/] | _ | [ ]in[ ] ) (?P<leading_unit>{_UNIT}) [)\]]?
    [\s=:,;]+ (?P<trailing_number> [-+]? {_NUMBER})
    (?! [\d.] | [ ]? (?:{_UNIT}) {_END_OF_UNIT})  # a number with a unit of its own is another form
"""
# "H = 5 T", "T: 2.0(1) K", and "H,5,T" from a spreadsheet
_NAME_NUMBER_UNIT = rf"""
    (?<![a-z]) {_NAME}
    (?: \s* [=:] [\s,;]* | [,;\t]++ (?=[\d.,]+[,;\t]) )
    (?P<named_number> [-+]? {_NUMBER}) {_UNCERTAINTY}
    [\s,;]* (?P<named_unit>{_UNIT}) {_END_OF_UNIT}
"""
# "5 T", "-100 Oe", "1p8K"
_BARE_VALUE = rf"""
    (?P<bare_number>
        (?: (?<![^\s=:(]) [-+] )?  # a sign only at the start of a word, since "run-5T" has a hyphen
        {_NUMBER}
    )
    {_UNCERTAINTY} [ ]? (?P<bare_unit>{_UNIT}) {_END_OF_UNIT}
"""
# "H = 0", "T: 2"
_WITHOUT_UNIT = rf"""
    \b (?P<symbol> (?-i:[THB]) | field | temp(?:erature)? )
    [ ]? [=:] [ ]? (?P<unitless_number>{_NUMBER})
"""
# "zero field", but neither "zero-field cooled" nor "zero-field splitting"
_ZERO_FIELD = r"(?<![a-z]) (?P<zero_field> zero[-_ ]field) (?! [-_ ]? (?:cool|split))"


def _mention_pattern(before_bare_value: str) -> re.Pattern[str]:
    forms = (
        _UNIT_BEFORE_NUMBER,
        _NAME_NUMBER_UNIT,
        before_bare_value + _BARE_VALUE,
        _WITHOUT_UNIT,
        _ZERO_FIELD,
    )
    return re.compile("|".join(forms), re.IGNORECASE | re.VERBOSE)


# In prose a bare value starts a word, so that "cm3 K" and the range "2-300 K" name none.
_IN_PROSE = _mention_pattern(r"(?<![\w^.-]) (?<!\d[,/])")
# In a title it may follow a letter, as in "C5T".
_IN_TITLE = _mention_pattern(r"(?<![\d^.]) (?<!\d-)")
# In a file's name it may follow only the name of a measurement, as in "MH2K" or "zfc100Oe".
_IN_FILE_NAME = _mention_pattern(r"(?<![a-z\d.]) (?: chi | cp | hc | m[ht] | z?fc | [bchmt] )?")

# Numbers that can be read in two ways. "1,500" may be 1.5 or 1500. So may "1.500", but only in
# oersted or gauss is the larger reading likely. In "2_5" and "1,2.5" there may be two numbers.
_THOUSANDS_BY_COMMA = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_THOUSANDS_BY_EITHER_SIGN = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PERHAPS_TWO_NUMBERS = re.compile("_|[.,].*[.,]")

# The words before a bare value that give it to another symbol: "J = " or "Δ ≈ " before kelvins,
# and "Hc2 = " or "B_sat ~ " before a field.
_OTHER_SYMBOL = {
    "temperature": re.compile(r"(?<![a-z])(?!temp)[^\W\d]\w* ?[=≈~] ?$", re.IGNORECASE),
    "field": re.compile(r"(?<![a-z])[HB]_?(c\d?|s|sat) ?[=≈~] ?$", re.IGNORECASE),
}

# Labels that tell curves of the same conditions apart. They are parts of verbose patterns.
RUNS = r"""
    z?fc[cw]? | up | down                         # ZFC, FCW, and the direction of a sweep
  | expt? | obs | meas(?:ured)? | data | powder
  | (?:run|sample) [ _]? \w                       # run 2, sample_B
"""
DIRECTIONS = r"""
    [hb]? [ _]?
    (?: \|\| | // | ∥ | ⊥ | para(?:llel)? | perp(?:endicular)? )
    [ _]? [\[(]? \w{0,3}                          # H||c, B perp ab, ∥[110
  | [abcxyz] | ab | bc                            # an axis or a plane alone
"""
_RUN_OR_DIRECTION = re.compile(f"{RUNS}|{DIRECTIONS}", re.IGNORECASE | re.VERBOSE)

# The words that may stand beside a statement, as in "susceptibility in an applied field of 1 T".
_NEUTRAL_WORD = re.compile(
    rf"""
    {_NAME}
    | at | in | for | of | a | an | the | and | with | under | vs | versus | against
    | applied | external | magnetic | dc | constant | fixed | strength | set | point | setpoint
    | data | curve | isotherm(al)? | measure(d|ment)
    | specific | heat | capacity | cp? | m | chi | χ | susceptibility | magneti[sz]ation | moment
    """,
    re.IGNORECASE | re.VERBOSE,
)
# A word of letters and digits.
_WORD = re.compile(r"[^\W_]+")
# "Sample" is neutral only in "sample temperature"; otherwise it may start a sample's history.
_SAMPLE_BEFORE_TEMPERATURE = re.compile("sample (?=temp)", re.IGNORECASE)
# Words that make an aside: "cooled in 1 T", "saturates at 14 T", "from 2 K to 300 K".
_ASIDE = re.compile(
    r"cool|critical|saturat|peak|\b(max|min|from|to|step|range)",
    re.IGNORECASE,
)
# What bounds a mention's clause: punctuation, the edge of a cell, or a full stop. A colon after a
# mention does not, since what follows it is still about the mention.
_START_OF_CLAUSE = re.compile(r"[,;:|\t]|\. ")
_END_OF_CLAUSE = re.compile(r"[,;|\t]|\. ")
# So many characters to either side of a mention are searched for its clause. That is more than a
# clause has, and without a bound a line of many mentions would take quadratic time.
_CONTEXT = 300


def in_title(text: str) -> ParsedText:
    """The mentions of a column's title, which may be as terse as C5T."""
    mentions = tuple(map(_mention, _IN_TITLE.finditer(text)))
    return ParsedText(mentions, _IN_TITLE.sub(" ", text))


def in_file_name(name: str) -> list[Mention]:
    """None of them is a statement, since a file may have been renamed or reused."""
    return [_mention(match)._replace(is_statement=False) for match in _IN_FILE_NAME.finditer(name)]


@lru_cache(maxsize=1024)
def in_prose(line: str) -> ParsedText:
    """The mentions of a comment or a heading. One is a statement if its clause says no more."""
    rest = _IN_PROSE.sub(" ", line)
    is_aside = bool(_ASIDE.search(line))
    mentions = []
    removed = 0  # how much shorter `rest` is than the line, up to the present match
    for match in _IN_PROSE.finditer(line):
        mention = _mention(match)
        gap = match.start() - removed  # the space in `rest` that stands for this mention
        removed += len(match[0]) - 1
        before = rest[max(0, gap - _CONTEXT) : gap]
        after = rest[gap + 1 : gap + 1 + _CONTEXT]
        if match["bare_number"]:
            if _OTHER_SYMBOL[mention.condition].search(before):
                continue
            # In "Néel point: 2 K" the clause before a bare value says what it is the value of.
            before = before.rstrip(' ,;:|\t"')
        clause = _START_OF_CLAUSE.split(before)[-1] + " " + _END_OF_CLAUSE.split(after)[0]
        is_statement = mention.is_statement and _is_neutral(clause) and not is_aside
        mentions.append(mention._replace(is_statement=is_statement, is_aside=is_aside))
    return ParsedText(tuple(mentions), rest)


def in_labels(texts: list[str]) -> list[ParsedLabel]:
    """The mentions of each cell of a row, or of each sheet's name.

    They are statements if the rest of their text is neutral or a label, or if the text is one of
    a series that differ only in their values, as "crystal 2 K" and "crystal 4 K" do.
    """
    parsed = [in_title(text) for text in texts]
    rests = [" ".join(x.rest.split()).strip(" _,()") for x in parsed]
    series_of = defaultdict(set)  # the rest of a text → the mentions that it comes with
    for (mentions, _), rest in zip(parsed, rests, strict=True):
        if mentions:
            series_of[rest].add(mentions)

    labels = []
    for text, (mentions, _), rest in zip(texts, parsed, rests, strict=True):
        label = rest if _RUN_OR_DIRECTION.fullmatch(rest) else ""
        is_aside = bool(_ASIDE.search(text))
        if "=" in rest:
            # This is a parameter such as "Hc2 = 14 T", which the rules for prose pass over.
            mentions = in_prose(text).mentions
            is_clear = False
        else:
            is_in_series = any(other != mentions for other in series_of[rest])
            is_clear = bool(label or is_in_series or _is_neutral(rest)) and not is_aside
        judged = [
            mention._replace(is_statement=is_clear and mention.is_statement, is_aside=is_aside)
            for mention in mentions
        ]
        labels.append(ParsedLabel(judged, label))
    return labels


def _mention(match: re.Match[str]) -> Mention:
    """It is a statement if its value is clear; the callers then judge the words around it."""
    text = match[0]
    if match["zero_field"]:
        return Mention("field", 0.0, text)
    if match["symbol"]:
        condition = "temperature" if match["symbol"][0] in "Tt" else "field"
        if _value(match["unitless_number"], unit="T") == 0.0:  # only zero needs no unit
            return Mention(condition, 0.0, text)
        return Mention(condition, math.nan, text, is_statement=False)

    number = match["trailing_number"] or match["named_number"] or match["bare_number"]
    unit = match["leading_unit"] or match["named_unit"] or match["bare_unit"]
    condition, factor = next(
        (condition, known.factor)
        for condition in CONDITIONS
        if (known := conversion(condition, unit))
    )
    value = _value(number, unit) * factor
    return Mention(condition, value, text, is_statement=not math.isnan(value))


def _value(number: str, unit: str) -> float:
    """The number in its own unit; NaN if it can be read in two ways."""
    number = number.lower().replace(" ", "").replace("p", ".")
    is_oersted_or_gauss = unit[0] in "OoGg"
    thousands = _THOUSANDS_BY_EITHER_SIGN if is_oersted_or_gauss else _THOUSANDS_BY_COMMA
    if thousands.fullmatch(number) or _PERHAPS_TWO_NUMBERS.search(number):
        return math.nan
    value = float(number.replace(",", "."))
    return value if abs(value) < LARGEST_NUMBER else math.nan


def _is_neutral(text: str) -> bool:
    words = _WORD.findall(_SAMPLE_BEFORE_TEMPERATURE.sub("", text))
    return all(map(_NEUTRAL_WORD.fullmatch, words))
