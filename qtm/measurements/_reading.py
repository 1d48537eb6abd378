"""`qtm.read_measurement`: a laboratory file as numbers per rung, in the package's units."""

import os
import warnings
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bethe._arrays import Index, Real
from qtm._support import validation
from qtm._support.errors import AccuracyWarning, InputError
from qtm._support.text_files import read_text
from qtm.measurements._headers import Title, conversion, known_units, may_be_field, read_title
from qtm.measurements._tables import Table, decimal_sign, find_table, to_number

_MAX_BYTES = 200e6
# What is measured → (the observable, the power of T that turns one into the other).
_MEASURED = {
    "magnetization": ("magnetization", 0),
    "susceptibility": ("susceptibility", 0),
    "chi_t": ("susceptibility", -1),
    "specific_heat": ("specific_heat", 0),
    "c_over_t": ("specific_heat", 1),
}
_HEADER_KEYS = {
    "mass": ("sample_mass", "mass", "weight"),
    "molar_mass": ("sample_molecular_weight", "molwght"),
}


@dataclass(frozen=True, eq=False)
class Curve:
    """One measured quantity of one file."""

    quantity: str
    """magnetization (μ_B), susceptibility (M/H in μ_B/T) or specific_heat (k_B), per rung."""
    temperature: Real
    field: Real
    value: Real | None
    """None if the sample's mass or molar mass is missing."""
    error: Real | None
    """The file's own uncertainties, if it has one for every point."""
    column: str
    raw: Real
    """As the file has it, in the unit of `column`."""
    line: Index
    """Each point's line in the file."""


@dataclass(frozen=True, eq=False)
class Measurement:
    path: str
    curves: tuple[Curve, ...]
    columns: dict[str, str]
    """The titles that were used, and as what."""
    skipped: dict[str, list[int]]
    """Line numbers, by reason."""
    mass: float | None
    """In mg."""
    molar_mass: float | None
    missing: str | None
    """What must still be given before the values can be converted."""


class _Source(NamedTuple):
    """A column, and the column of its uncertainty."""

    place: int
    title: Title
    error_place: int | None = None


def read_measurement(
    path: str | os.PathLike[str],
    *,
    columns: str | None = None,
    temperature: float | None = None,
    field: float | None = None,
    mass: float | None = None,
    molar_mass: float | None = None,
    rungs_per_formula: float = 1.0,
) -> Measurement:
    """Read a CSV, TSV or whitespace table, or a Quantum Design .dat file.

    `columns` names bare columns, as in "T (K),chi (emu/mol)". `temperature` (K) and `field` (T)
    stand in for a missing column; `mass` (mg) and `molar_mass` (g/mol) replace the header's.
    """
    given = {"temperature": temperature, "mass": mass, "molar_mass": molar_mass}
    settings = {
        name: None if x is None else validation.positive(name, x) for name, x in given.items()
    }
    settings["field"] = None if field is None else validation.number("field", field)
    rungs = validation.positive("rungs_per_formula", rungs_per_formula)
    text = read_text(path, _MAX_BYTES)
    try:
        found = _interpret(str(path), find_table(text, columns), settings, rungs)
    except InputError as failure:
        raise InputError(f"{path}: {failure}") from None
    if found.skipped:
        warnings.warn(
            f"{path}: skipped {describe_skipped(found.skipped)}", AccuracyWarning, stacklevel=2
        )
    return found


def describe_skipped(skipped: dict[str, list[int]]) -> str:
    return "; ".join(
        f"{len(lines)} row{'s' * (len(lines) > 1)} {reason} (line {', '.join(map(str, lines[:5]))}"
        f"{', …' * (len(lines) > 5)})"
        for reason, lines in skipped.items()
    )


def _sources(titles: list[Title]) -> dict[str, list[_Source]]:
    """For each quantity its columns, best first."""
    errors: dict[int, int] = {}
    for k, title in enumerate(titles):
        if title.error_of == "":
            owners = [k - 1] if k else []
        else:
            owners = [j for j, other in enumerate(titles) if other.name == title.error_of]
            kin = read_title(title.error_of or "").quantity
            owners = owners or [
                j for j, other in enumerate(titles) if kin and other.quantity == kin
            ]
        errors.update(dict.fromkeys(owners[:1], k))
    found: dict[str, list[_Source]] = defaultdict(list)
    for k, title in sorted(enumerate(titles), key=lambda entry: entry[1].preference):
        if title.quantity is None:
            continue
        # Only the instruments' own names are known to be alternatives for one another.
        if found[title.quantity] and not title.name.startswith("dcmoment"):
            if found[title.quantity][0].title.name == "sampletemp":
                continue
            both = f"{found[title.quantity][0].title.text!r} and {title.text!r}"
            raise InputError(
                f"the columns {both} are the same quantity; name one with --columns, and put _ "
                "for the other"
            )
        found[title.quantity].append(_Source(k, title, errors.get(k)))
    if not found.keys() & _MEASURED.keys():
        names = ", ".join(title.text for title in titles[:8])
        raise InputError(
            f"none of its columns ({names}) is M, chi, chi*T or C; name them with --columns"
        )
    return dict(found)


def _unit(title: Title, quantity: str) -> tuple[float, str]:
    found = conversion(quantity, title.unit or "?")
    if found is None:
        problem = f"the unknown unit {title.unit!r}" if title.unit else "no unit"
        raise InputError(
            f"the column {title.text!r} has {problem}; give it with --columns (known: "
            f"{known_units(quantity)})"
        )
    return found


def _numbers(
    table: Table, used: list[int]
) -> tuple[list[int], dict[int, Real], dict[str, list[int]]]:
    """Line numbers, the used columns (NaN where a cell is no number), and the rows left out."""
    lines, rows, skipped = [], [], defaultdict(list)
    width = len(table.titles)
    for line, cells in table.rows:
        longer = any(cell.strip() for cell in cells[width:] if not cell.lstrip().startswith("#"))
        # Without a separator a short row does not say which of its cells is missing.
        if longer or (table.separator is None and len(cells) < width):
            skipped[f"with other than {width} cells"].append(line)
        else:
            lines.append(line)
            rows.append([cells[k].strip() if k < len(cells) else "" for k in used])
    decimal = decimal_sign((cell for row in rows for cell in row), table.separator)
    values = np.array([[to_number(cell, decimal) for cell in row] for row in rows], float).reshape(
        -1, len(used)
    )
    if sum(map(len, skipped.values())) > len(rows):
        raise InputError(
            f"most rows do not have the {width} cells that are named; check the separator, or "
            "give --columns"
        )
    return lines, dict(zip(used, values.T, strict=True)), skipped


def _sample(table: Table, settings: dict[str, Any]) -> None:
    """Fill in the mass and the molar mass from INFO lines, which have the key first or last."""
    for cells in table.preamble:
        cells = [cell.strip().lower() for cell in cells if cell.strip()]
        for name, keys in _HEADER_KEYS.items():
            if settings[name] is None and len(cells) == 3 and cells[0] == "info":
                for key, value in (cells[1:], cells[:0:-1]):
                    if key.partition(":")[0] in keys:
                        number = to_number(value, "," if "," in value and "." not in value else ".")
                        settings[name] = number if number and number > 0.0 else None


def _interpret(path: str, table: Table, settings: dict[str, Any], rungs: float) -> Measurement:
    sources = _sources(table.titles)
    every = [source for own in sources.values() for source in own]
    places = sorted(
        {k for source in every for k in (source.place, source.error_place) if k is not None}
    )
    lines, numbers, skipped = _numbers(table, places)
    _sample(table, settings)
    used: dict[str, str] = {}

    def condition(name: str, flag: str, default: float | None) -> Real:
        if name in sources:
            source = sources[name][0]
            used[source.title.text] = name
            return numbers[source.place] * _unit(source.title, name)[0]
        if (
            name == "field" and settings[name] is None
        ):  # zero is assumed only if nothing says otherwise
            for title in table.titles:
                if title.error_of is None and not title.quantity and may_be_field(title):
                    raise InputError(
                        f"is {title.text!r} the field? Name it with --columns, or give {flag}"
                    )
            if table.stated_field and default is not None:
                doubt = (
                    f"{path} mentions {table.stated_field!r}, but is read at zero field; give -H"
                )
                warnings.warn(doubt, AccuracyWarning, stacklevel=4)
        value = default if settings[name] is None else settings[name]
        if value is None:
            raise InputError(
                f"it has no {name} column; give {flag}, or name the column with --columns"
            )
        return np.full(len(lines), value)

    temperature = condition("temperature", "-T in kelvin", None)
    field = condition("field", "-H in tesla", None if "magnetization" in sources else 0.0)
    if (temperature <= 0.0).any():
        raise InputError(
            f"line {lines[int(np.argmax(temperature <= 0.0))]} has a temperature that is not "
            "positive"
        )
    curves, taken = [], np.zeros(len(lines), bool)
    lacking: set[str] = set()
    for measured in sorted(
        sources.keys() & _MEASURED.keys(), key=lambda name: sources[name][0].place
    ):
        quantity, power = _MEASURED[measured]
        unread = np.isfinite(temperature + field)
        for source in sources[measured]:  # an MPMS3 row has either a VSM or a DC moment
            keep = unread & np.isfinite(numbers[source.place])
            if not keep.any():
                continue
            unread, taken = unread & ~keep, taken | keep
            used[source.title.text] = quantity
            factor, basis = _unit(source.title, measured)
            needs = {"sample": ("mass", "molar_mass"), "gram": ("molar_mass",)}.get(basis, ())
            lacking.update(name for name in needs if settings[name] is None)
            raw, value, error = numbers[source.place][keep], None, None
            if all(settings[name] is not None for name in needs):
                grams = 1e-3 * settings["mass"] if basis == "sample" else 1.0
                moles = (grams / settings["molar_mass"] if needs else 1.0) * (
                    1.0 if basis == "rung" else rungs
                )
                scale = temperature[keep] ** power / moles
                value = raw * factor * scale
                if (
                    source.error_place is not None
                    and (numbers[source.error_place][keep] > 0.0).all()
                ):
                    title = table.titles[source.error_place]
                    own_factor, own_basis = (
                        _unit(title, measured) if title.unit else (factor, basis)
                    )
                    if own_basis != basis:
                        raise InputError(
                            f"{title.text!r} is not in the units of {source.title.text!r}; fix it "
                            "with --columns"
                        )
                    used[title.text], error = (
                        "uncertainty",
                        numbers[source.error_place][keep] * own_factor * scale,
                    )
            curves.append(
                Curve(
                    quantity,
                    temperature[keep],
                    field[keep],
                    value,
                    error,
                    source.title.text,
                    raw,
                    np.array(lines)[keep],
                )
            )
    if not curves:
        raise InputError("no row has a number in every column that is needed")
    if not taken.all():
        skipped["with an empty or unreadable cell"] = np.array(lines)[~taken].tolist()
    flags = " and ".join(f"--{name.replace('_', '-')}" for name in sorted(lacking))
    missing = (
        f"raw values need the sample's {' and '.join(sorted(lacking)).replace('_', ' ')}; give "
        f"{flags}"
        if lacking
        else None
    )
    return Measurement(
        path, tuple(curves), used, dict(skipped), settings["mass"], settings["molar_mass"], missing
    )
