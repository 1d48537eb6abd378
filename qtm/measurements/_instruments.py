"""What is known of Quantum Design's files: the sample in the header, and the AC columns."""

import re

from qtm.measurements._lines import split
from qtm.measurements._numbers import to_number
from qtm.measurements._titles import Title

_KEYS = {
    "mass": ("sample_mass", "mass", "weight"),
    "molar_mass": ("sample_molecular_weight", "molwght"),
    "atoms": ("atoms",),
}
_UNITS = {
    "mass": {"": 1.0, "mg": 1.0, "g": 1e3, "ug": 1e-3, "μg": 1e-3},
    "molar_mass": {"": 1.0, "g/mol": 1.0, "g/mole": 1.0},
    "atoms": {"": 1.0},
}
_AC = re.compile(r"ac ?(moment|suscept|x['\"])|(m|x|chi|χ) ?['\"′]", re.IGNORECASE)


def sample_in(preamble: list[str]) -> tuple[dict[str, float], dict[str, str]]:
    """The mass (mg), molar mass and atoms of INFO lines, and doubts about each."""
    sample, doubts = {}, {}
    for line in preamble:
        # A spreadsheet may have changed the separator.
        if not (match := re.match(r'"?info"?([\t;,])', line, re.IGNORECASE)):
            continue
        cells = [cell.strip().lower() for cell in split(line, match[1])[1:] if cell.strip()]
        for name, keys in _KEYS.items():
            # The key comes first or last; a decimal comma has cut the value in two.
            for key, parts in ((cells[0], cells[1:]), (cells[-1], cells[:-1])) if cells else ():
                if key.partition(":")[0] not in keys or not parts or name in sample:
                    continue
                text = ",".join(parts)
                number, unit = re.findall(r"([-+\d.,]*(?:e[-+]?\d+)?) *(.*)", text)[0]
                value = to_number(number, "," if "," in number and "." not in number else ".")
                if value is None or unit not in _UNITS[name]:
                    doubts[name] = f"the header's {key} of {text!r} is not understood"
                elif value > 0.0:
                    sample[name] = value * _UNITS[name][unit]
                    if name == "molar_mass" and value < 10.0:
                        doubts[name] = f"the header's molar mass of {text} cannot be the sample's"
                    if key == "weight" and not unit and (value == 1.0 or value < 0.1):
                        doubts[name] = (
                            f"the header's weight of {text} is taken as mg, but may be in grams or "
                            "never have been entered; give `mass`"
                        )
    return sample, doubts


def is_instruments(titles: list[Title]) -> bool:
    """Also where the lines above the titles have been cut off."""
    names = {title.name for title in titles[:2]}
    return any(x.startswith("comment") for x in names) and any(x.startswith("time") for x in names)


def is_ac(title: Title) -> bool:
    return not title.quantity and bool(_AC.match(title.text))


def without_lookalikes(titles: list[Title]) -> list[Title]:
    """An ACMS calls its AC amplitude Moment, and an MPMS XL a status code Error."""
    has_ac_amplitude = any(title.name == "mdc" for title in titles)
    return [
        title._replace(quantity=None, error_of=None)
        if (has_ac_amplitude and title.name == "moment")
        or (title.name == "error" and is_instruments(titles))
        else title
        for title in titles
    ]


def is_alternative(title: Title) -> bool:
    """For the rows that the moment's first column lacks: an MPMS3 row has a VSM or a DC moment."""
    return title.name.startswith("dcmoment")
