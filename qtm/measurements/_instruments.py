"""What is known of instruments' files: the sample in the header, and the AC columns.

The header describes the sample in lines such as these, with the key first or last:

    INFO, WEIGHT, 12.3                    MPMS XL
    INFO,12.3,SAMPLE_MASS                 MPMS3 and PPMS
    INFO,12.3,MASS:Sample Mass (mg)       PPMS heat capacity
    Mass: 0.0123 g                        Lake Shore, and people's own comments
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from qtm.measurements._lines import split
from qtm.measurements._numbers import to_number
from qtm.measurements._titles import Title

# A key of the header → the property of the sample that it gives.
_PROPERTY_OF_KEY = {
    "sample_mass": "mass",
    "mass": "mass",
    "weight": "mass",
    "sample_molecular_weight": "molar_mass",
    "molwght": "molar_mass",
    "atoms": "atoms",
}
# The factor to mg, to g/mol and to a count, for each unit that may follow the number.
_UNITS = {
    "mass": {"": 1.0, "mg": 1.0, "g": 1e3, "ug": 1e-3, "μg": 1e-3},
    "molar_mass": {"": 1.0, "g/mol": 1.0, "g/mole": 1.0},
    "atoms": {"": 1.0},
}
# Values below these are used, but warned of. No magnetic compound has so small a molar mass in
# g/mol, and so small a weight is likelier in grams than in mg. Both are empirical choices.
_LEAST_MOLAR_MASS = 10.0
_LEAST_WEIGHT = 0.1

# The start of a line on the sample. A spreadsheet may have changed the separator, or added quotes.
_INFO_LINE = re.compile(r'"?info"?(?P<separator>[\t;,])', re.IGNORECASE)
# A remark on the sample: "Mass: 0.02 g", "# sample mass (mg) = 20" or "Molar mass,500,g/mol".
_REMARK = re.compile(
    r"""
    [\s"\#%!]* (?:sample[ _])?
    (?: (?P<mass> mass | weight ) | molar[ _]mass | molecular[ _]weight )
    (?: [ ]? [(\[] (?P<leading_unit> [mμu]?g | g/mole? ) [)\]] )?
    [\s=:,;"]+
    (?! [1-9]\d{0,2} , \d{3} (?!\d) )          # 1,500 may be a thousand and a half
    (?P<number> \+? \d+ (?:[.,]\d+)? (?:e[-+]?\d+)? )
    (?: [\s,;"]* (?P<unit> [mμu]?g | g/mole? ) )?
    (?: [\s,;"]* $ | [,;][ ] )                  # the end of the line or of a clause
    """,
    re.IGNORECASE | re.VERBOSE,
)
# "12.3", "12,3 mg" or "1.2e-2 g". It matches any text, if need be with an empty number.
_NUMBER_AND_UNIT = re.compile(r"([-+\d.,]*(?:e[-+]?\d+)?) *(.*)")
# The start of an AC column's title: AC Moment, AC Susceptibility, AC X', M'' or χ'.
_AC_TITLE = re.compile(r"ac ?(moment|suscept|x['\"])|(m|x|chi|χ) ?['\"′]", re.IGNORECASE)


class StatedSample(NamedTuple):
    """Both are by "mass" (mg), "molar_mass" (g/mol) and "atoms" (in a formula unit)."""

    values: dict[str, float]
    warnings: dict[str, str]


def sample_in(preamble: list[str], remarks: Iterable[str]) -> StatedSample:
    """What Quantum Design's `preamble` says of the sample, or else the other lines of words."""
    if preamble:
        return _first_values(_sample_entries(preamble))
    sample = StatedSample({}, {})
    entries = [entry for line in remarks if (entry := _entry_of_remark(line))]
    for name in ("mass", "molar_mass"):
        stated = [_first_values([entry]) for entry in entries if entry[0] == name]
        if len({x.values.get(name) for x in stated}) > 1:
            sample.warnings[name] = (
                f"it states more than one {name.replace('_', ' ')}, so none of them is used"
            )
        elif stated:
            sample.values.update(stated[0].values)
            sample.warnings.update(stated[0].warnings)
    return sample


def _entry_of_remark(line: str) -> tuple[str, str, str] | None:
    """As `_sample_entries` yields them. Only Quantum Design's masses are known to be in mg."""
    match = _REMARK.match(line)
    if not match:
        return None
    name = "mass" if match["mass"] else "molar_mass"
    unit = match["unit"] or match["leading_unit"] or ("without a unit" if match["mass"] else "")
    return name, name.replace("_", " "), f"{match['number']} {unit}".strip().lower()


def _first_values(entries: Iterable[tuple[str, str, str]]) -> StatedSample:
    """The first positive value that the entries give for each property of the sample."""
    values: dict[str, float] = {}
    warnings: dict[str, str] = {}
    for name, key, text in entries:
        if name in values:
            continue
        number, unit = _NUMBER_AND_UNIT.findall(text)[0]
        decimal = "," if "," in number and "." not in number else "."
        value = to_number(number, decimal)
        if value is None or unit not in _UNITS[name]:
            warnings[name] = f"the header's {key} of {text!r} is not understood"
            continue
        if value <= 0.0:
            continue
        values[name] = value * _UNITS[name][unit]
        if name == "molar_mass" and value < _LEAST_MOLAR_MASS:
            warnings[name] = f"the header's molar mass of {text} cannot be the sample's"
        if key == "weight" and not unit and (value == 1.0 or value < _LEAST_WEIGHT):
            warnings[name] = (
                f"the header's weight of {text} is taken as mg, but may be in grams or "
                "never have been entered; give `mass`"
            )
    return StatedSample(values, warnings)


def _sample_entries(preamble: list[str]) -> Iterator[tuple[str, str, str]]:
    """For each line with a known key: the property, the key as written, and its value's text."""
    for line in preamble:
        match = _INFO_LINE.match(line)
        if not match:
            continue
        after_info = split(line, match["separator"])[1:]
        cells = [cell.strip().lower() for cell in after_info if cell.strip()]
        if len(cells) < 2:
            continue
        for key, value_cells in ((cells[0], cells[1:]), (cells[-1], cells[:-1])):
            if name := _PROPERTY_OF_KEY.get(key.partition(":")[0]):
                # The value has two cells if a decimal comma has cut it in two.
                yield name, key, ",".join(value_cells)


def are_instrument_titles(titles: list[Title]) -> bool:
    """Quantum Design's start with Comment and Time, Lake Shore's with Step and Iteration, and
    Oxford's with Time and H_vsm. That tells them also where the header has been cut off.
    """
    names = [title.name for title in titles[:2]]
    has_comment = any(name.startswith("comment") for name in names)
    has_time = any(name.startswith("time") for name in names)
    is_quantum_design = has_comment and has_time
    is_lake_shore = names == ["step", "iteration"]
    is_oxford = has_time and "hvsm" in names
    return is_quantum_design or is_lake_shore or is_oxford


def is_ac(title: Title) -> bool:
    return not title.quantity and bool(_AC_TITLE.match(title.text))


def is_fallback_moment(title: Title) -> bool:
    """Such a column serves only the rows that lack a moment: an MPMS3 row has a VSM or a DC one."""
    return title.name.startswith("dcmoment")


def without_lookalikes(titles: list[Title]) -> list[Title]:
    """The titles, with those unrecognised that only look like a moment or its uncertainty.

    An ACMS, which has M-DC, calls its AC amplitude Moment. An MPMS XL calls a status code Error.
    """
    lookalikes = set()
    if any(title.name == "mdc" for title in titles):
        lookalikes.add("moment")
    if are_instrument_titles(titles):
        lookalikes.add("error")
    return [
        title._replace(quantity=None, error_of=None) if title.name in lookalikes else title
        for title in titles
    ]
