"""Temperatures and fields that are named in words: in a comment, a title or a file's name."""

import math
import re
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from qtm.measurements._units import conversion

CONDITIONS = {"temperature": "K", "field": "T"}
"""With the package's unit."""

# The repeats are bounded, or a long row of numbers would be tried as one number from each cell on.
_NUMBER = r"(?:\d{1,3}(?: \d{3}){1,9}(?!\d)|\d+(?:[.,p_]\d+){0,99}|\.\d+)(?:e[-+]?\d+)?"
_UNIT = r"m?K|kelvins?|m?T|teslas?|k?Oe|oersteds?|gauss|(?-i:k?G)"
_NAME = r"(?:T|temp(?:erature)?|(?:(?:μ|mu|u)_?0 ?\*?)?[HB](?:_?(?:dc|ext|app))?|field)"
_SPREAD = r"(?: ?(?:±|\+/?-) ?[\d.,]+|\(\d\))?"
_ENDS = r"(?![a-z\d/^]|-\d(?![\d.]| ?[a-z]))"  # and so is no part of 2 K/min or 1 K^-1
_FORMS = (
    # Field (T): 5
    rf"\b{_NAME}(?: ?[(\[/]|_| in )(?P<before>{_UNIT})[)\]]?[\s=:,;]+(?P<number>[-+]?{_NUMBER})"
    rf"(?![\d.]| ?(?:{_UNIT}){_ENDS})",
    # H = 5 T, and H,5,T from a spreadsheet
    rf"(?<![a-z]){_NAME}(?:\s*[=:][\s,;]*|[,;\t]++(?=[\d.,]+[,;\t]))(?P<named>[-+]?{_NUMBER})"
    rf"{_SPREAD}[\s,;]*(?P<after>{_UNIT}){_ENDS}",
    rf"START(?P<bare>(?:(?<![^\s=:(])[-+])?{_NUMBER}){_SPREAD} ?(?P<unit>{_UNIT}){_ENDS}",
    rf"\b(?P<symbol>(?-i:[THB])|field|temp(?:erature)?) ?[=:] ?(?P<unitless>{_NUMBER})",
    r"(?<![a-z])(?P<zero>zero[-_ ]field)(?![-_ ]?(?:cool|split))",
)
_IN_PROSE, _IN_TITLE, _IN_FILE_NAME = (
    re.compile("|".join(_FORMS).replace("START", start), re.IGNORECASE)
    for start in (
        r"(?<![\w^.-])(?<!\d[,/])",  # cm3 K and 2-300 K name no value
        r"(?<![\d^.])(?<!\d-)",
        r"(?<![a-z\d.])(?:chi|cp|hc|m[ht]|z?fc|[bchmt])?",
    )
)
_OTHER_SYMBOL = {
    "temperature": re.compile(r"(?<![a-z])(?!temp)[^\W\d]\w* ?[=≈~] ?$", re.IGNORECASE),
    "field": re.compile(r"(?<![a-z])[HB]_?(c\d?|s|sat) ?[=≈~] ?$", re.IGNORECASE),
}
RUNS = r"z?fc[cw]?|up|down|expt?|obs|meas(?:ured)?|data|powder|(?:run|sample)[ _]?\w"
DIRECTIONS = (
    r"[hb]?[ _]?(?:\|\||//|∥|⊥|para(?:llel)?|perp(?:endicular)?)[ _]?[\[(]?\w{0,3}|[abcxyz]|ab|bc"
)
_HARMLESS = re.compile(
    rf"{_NAME}|at|in|for|of|a|an|the|and|with|under|vs|versus|against|applied|external|magnetic|dc"
    r"|constant|fixed|strength|set|point|setpoint|data|curve|isotherm(al)?|measure(d|ment)|specific|heat|capacity|cp?|m"
    r"|chi|χ|susceptibility|magneti[sz]ation|moment",
    re.IGNORECASE,
)
_OTHER_TIMES = re.compile(r"cool|critical|saturat|peak|\b(max|min|from|to|step|range)", re.I)
_CONTEXT = 300  # characters to either side of a mention, which is more than any clause has


class Mention(NamedTuple):
    name: str
    value: float
    """In K or T; NaN if the words allow two readings."""
    text: str
    is_statement: bool = True
    """False in a sentence such as "cooled in 1 T", which may be about something else."""
    is_aside: bool = False
    """True where it probably is, as in that one."""


def _value(number: str, unit: str) -> float:
    number = number.lower().replace(" ", "").replace("p", ".")
    thousands = r"[-+]?[1-9]\d{0,2}[.,]\d{3}" if unit[0] in "OoGg" else r"[-+]?[1-9]\d{0,2},\d{3}"
    if re.fullmatch(thousands, number) or re.search("_|[.,].*[.,]", number):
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
    return list(map(_mention, _IN_TITLE.finditer(text))), _IN_TITLE.sub(" ", text)


def _is_harmless(words: str) -> bool:
    found = re.findall(r"[^\W_]+", re.sub("sample (?=temp)", "", words, flags=re.IGNORECASE))
    return all(map(_HARMLESS.fullmatch, found))


@lru_cache(maxsize=1024)
def in_prose(line: str) -> tuple[tuple[Mention, ...], str]:
    """Those of a comment or a heading, and what else it says."""
    rest = _IN_PROSE.sub(" ", line)
    is_aside = bool(_OTHER_TIMES.search(line))
    found = []
    removed = 0  # how much shorter `rest` is than the line, so far
    for match in _IN_PROSE.finditer(line):
        mention = _mention(match)
        gap = match.start() - removed  # the space in `rest` that stands for this mention
        removed += len(match[0]) - 1
        before = rest[max(0, gap - _CONTEXT) : gap]
        after = rest[gap + 1 : gap + 1 + _CONTEXT]
        if match["bare"] and _OTHER_SYMBOL[mention.name].search(before):
            continue  # J = 12 K
        # Its clause must say nothing else; a bare value belongs to the clause before it too.
        clauses = re.split(r"[,;:|\t]|\. ", before.rstrip(' ,;:|\t"') if match["bare"] else before)
        words = clauses[-1] + " " + re.split(r"[,;|\t]|\. ", after)[0]
        is_clear = mention.is_statement and _is_harmless(words) and not is_aside
        found.append(mention._replace(is_statement=is_clear, is_aside=is_aside))
    return tuple(found), rest


def in_labels(texts: list[str]) -> list[tuple[list[Mention], str]]:
    """For each cell of a row, or each sheet's name: its mentions, and a label such as ZFC.

    They are statements if the text says nothing else, or the same as another with other values.
    """
    found = [in_title(text) for text in texts]
    rests = [" ".join(rest.split()).strip(" _,()") for _, rest in found]
    mentioned_with = defaultdict(set)  # the other words of a text → the values that they come with
    for (mentions, _), rest in zip(found, rests, strict=True):
        if mentions:
            mentioned_with[rest].add(tuple(mentions))
    result = []
    for text, (mentions, _), rest in zip(texts, found, rests, strict=True):
        label = rest if re.fullmatch(f"{RUNS}|{DIRECTIONS}", rest, re.IGNORECASE) else ""
        has_like = any(other != tuple(mentions) for other in mentioned_with[rest])
        is_aside = bool(_OTHER_TIMES.search(text))
        is_clear = bool(label or has_like or _is_harmless(rest)) and not (is_aside or "=" in rest)
        if "=" in rest:
            mentions = list(in_prose(text)[0])
        own = [
            x._replace(is_statement=is_clear and x.is_statement, is_aside=is_aside)
            for x in mentions
        ]
        result.append((own, label))
    return result


def in_file_name(name: str) -> list[Mention]:
    return [_mention(match)._replace(is_statement=False) for match in _IN_FILE_NAME.finditer(name)]
