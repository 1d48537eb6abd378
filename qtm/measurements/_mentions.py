"""Temperatures and fields that are named in words: in a comment, a title or a file's name."""

import math
import re
from typing import NamedTuple

from qtm.measurements._units import conversion

CONDITIONS = {"temperature": "K", "field": "T"}
"""With the package's unit."""

_NUMBER = r"(?:\d{1,3}(?: \d{3})+(?!\d)|\d+(?:[.,p]\d+)*|\.\d+)(?:e[-+]?\d+)?"
_UNIT = r"m?K|kelvins?|m?T|teslas?|k?Oe|oersteds?|gauss|(?-i:k?G)"
_NAME = r"(?:T|temp(?:erature)?|(?:(?:μ|mu|u)_?0 ?\*?)?[HB](?:_?(?:dc|ext|app))?|field)"
_ENDS = r"(?![a-z\d/^]|-\d(?![\d.]| ?[a-z]))"  # and so is no part of 2 K/min or 1 K^-1
_FORMS = (
    # Field (T): 5
    rf"\b{_NAME} ?[(\[/](?P<before>{_UNIT})[)\]]?[\s=:,;]+(?P<number>[-+]?{_NUMBER})"
    rf"(?![\d.]| ?(?:{_UNIT}){_ENDS})",
    # H = 5 T, and H,5,T from a spreadsheet
    rf"(?<![a-z]){_NAME}(?:\s*[=:][\s,;]*|[,;\t]+(?=[\d.,]+[,;\t]))(?P<named>[-+]?{_NUMBER})"
    rf"[\s,;]*(?P<after>{_UNIT}){_ENDS}",
    rf"START(?P<bare>(?:(?<![^\s=:(])[-+])?{_NUMBER}) ?(?P<unit>{_UNIT}){_ENDS}",
    rf"\b(?P<symbol>(?-i:[THB])|field|temp(?:erature)?) ?[=:] ?(?P<unitless>{_NUMBER})",
    r"(?<![a-z])(?P<zero>zero[-_ ]field)(?![-_ ]?(?:cool|split))",
)
_IN_PROSE, _IN_TITLE, _IN_FILE_NAME = (
    re.compile("|".join(_FORMS).replace("START", start), re.IGNORECASE)
    for start in (
        r"(?<![\w^.-])(?<!\d,)",  # cm3 K and 2-300 K name no value
        r"(?<![\d^.])",
        r"(?<![a-z\d.])(?:chi|cp|hc|m[ht]|z?fc|[bchmt])?",
    )
)
_OTHER_SYMBOL = re.compile(r"(?<![\w|/])(?![HB](?![_ ]?[cs])|field|μ0)[^\W\d]\w* ?[=≈~] ?$", re.I)
_HARMLESS = re.compile(
    rf"{_NAME}|at|in|for|of|a|an|the|and|with|under|vs|versus|against|applied|external|magnetic|dc"
    r"|constant|fixed|sample|data|curve|isotherm(al)?|measure(d|ment)|specific|heat|capacity|cp?|m"
    r"|chi|χ|susceptibility|magneti[sz]ation|moment",
    re.IGNORECASE,
)
_OTHER_TIMES = re.compile(r"cool|critical|saturat|peak|\b(max|min|from|to|step|range)", re.I)
_LONGEST = 2000


class Mention(NamedTuple):
    name: str
    value: float
    """In K or T; NaN if the words allow two readings."""
    text: str
    is_statement: bool = True
    """False in a sentence such as "cooled in 1 T", which may be about something else."""


def _value(number: str, unit: str) -> float:
    number = number.lower().replace(" ", "").replace("p", ".")
    thousands = r"[-+]?[1-9]\d{0,2}[.,]\d{3}" if unit[0] in "OoGg" else r"[-+]?[1-9]\d{0,2},\d{3}"
    if re.fullmatch(thousands, number) or len(re.findall("[.,]", number)) > 1:
        return math.nan
    value = float(number.replace(",", "."))
    return value if abs(value) < 1e100 else math.nan


def _mention(match: re.Match[str]) -> Mention:
    if match["zero"]:
        return Mention("field", 0.0, match[0])
    if match["symbol"]:
        name = "temperature" if match["symbol"][0] in "Tt" else "field"
        is_zero = _value(match["unitless"], "T") == 0.0
        return Mention(name, 0.0 if is_zero else math.nan, match[0], is_zero)
    unit = match["before"] or match["after"] or match["unit"]
    name, found = next((x, own) for x in CONDITIONS if (own := conversion(x, unit)))
    value = _value(match["number"] or match["named"] or match["bare"], unit) * found.factor
    return Mention(name, value, match[0], not math.isnan(value))


def in_title(text: str) -> tuple[list[Mention], str]:
    """Those of a title, which may be as terse as C5T; and what else it says."""
    text = text[:_LONGEST]
    return list(map(_mention, _IN_TITLE.finditer(text))), _IN_TITLE.sub(" ", text)


def in_prose(line: str) -> tuple[list[Mention], str]:
    """Those of a comment or a heading, and what else it says."""
    line, found = line[:_LONGEST], []
    for match in _IN_PROSE.finditer(line):
        before, after = (
            _IN_PROSE.sub(" ", x) for x in (line[: match.start()], line[match.end() :])
        )
        if match["bare"] and _OTHER_SYMBOL.search(before):
            continue  # J = 12 K
        # Its clause must say nothing else; a bare value belongs to the clause before it too.
        clauses = re.split(r"[,;:|\t]|\. ", before.rstrip(' ,;:|\t"') if match["bare"] else before)
        words = re.findall(r"\w+", clauses[-1] + " " + re.split(r"[,;|\t]|\. ", after)[0])
        clear = all(map(_HARMLESS.fullmatch, words)) and not _OTHER_TIMES.search(line)
        mention = _mention(match)
        found.append(mention._replace(is_statement=mention.is_statement and clear))
    return found, _IN_PROSE.sub(" ", line)


def in_file_name(name: str) -> list[Mention]:
    return [_mention(match)._replace(is_statement=False) for match in _IN_FILE_NAME.finditer(name)]
