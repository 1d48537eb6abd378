"""`qtm.read_measurement`: a laboratory file as numbers per rung, in the package's units."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bethe._arrays import Real
from qtm._support import validation
from qtm._support.errors import InputError, warn
from qtm._support.text_files import read_text
from qtm.measurements._headers import Title, conversion, known_units, may_be_field, read_title
from qtm.measurements._results import Curve, Measurement, describe_skipped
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

    Parameters
    ----------
    path : path
    columns : str, optional
        Replaces the file's header, as in "T (K),chi (emu/mol)".
    temperature, field : float, optional
        In K and T, for a file that has no such column.
    mass, molar_mass : float, optional
        The sample's, in mg and in g per mole of formula units. They replace the header's.
    rungs_per_formula : float, default 1

    Returns
    -------
    Measurement
        The ``curves`` per rung in the package's units; the ``path`` and the ``columns`` that were
        used; the lines ``skipped``; ``mass`` and ``molar_mass``; and what is still ``missing``.

    Raises
    ------
    InputError
        If the file cannot be read, or a column or its unit is not understood.

    Warns
    -----
    AccuracyWarning
        If rows are skipped, or the file mentions a field and is read without one.

    Examples
    --------
    >>> found = qtm.read_measurement("examples/synthetic-chi.csv")
    >>> [curve.quantity for curve in found.curves]
    ['susceptibility']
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
        warn(f"{path}: skipped {describe_skipped(found.skipped)}")
    return found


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
                f"the columns {both} are the same quantity; name one with `columns`, and put _ "
                "for the other"
            )
        found[title.quantity].append(_Source(k, title, errors.get(k)))
    if not found.keys() & _MEASURED.keys():
        names = ", ".join(title.text for title in titles[:8])
        raise InputError(
            f"none of its columns ({names}) is M, chi, chi*T or C; name them with `columns`"
        )
    return dict(found)


def _unit(title: Title, quantity: str) -> tuple[float, str]:
    found = conversion(quantity, title.unit or "?")
    if found is None:
        problem = f"the unknown unit {title.unit!r}" if title.unit else "no unit"
        raise InputError(
            f"the column {title.text!r} has {problem}; give it with `columns` (known: "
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
            "give `columns`"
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
    reader = _Reader(path, table, settings, rungs)
    curves = tuple(curve for measured in reader.measured for curve in reader.curves(measured))
    if not curves:
        raise InputError("no row has a number in every column that is needed")
    unread = np.setdiff1d(reader.lines, np.concatenate([curve.line for curve in curves]))
    if unread.size:
        reader.skipped["with an empty or unreadable cell"] = unread.tolist()
    lacking = sorted(reader.lacking)
    missing = (
        f"raw values need the sample's {' and '.join(lacking).replace('_', ' ')}; give "
        + " and ".join(f"`{name}`" for name in lacking)
    )
    sample = settings["mass"], settings["molar_mass"]
    return Measurement(
        path, curves, reader.used, dict(reader.skipped), *sample, missing if lacking else None
    )


class _Reader:
    """Turns a table's columns into curves, and notes what it has used and what it lacks."""

    def __init__(self, path: str, table: Table, settings: dict[str, Any], rungs: float):
        self._path, self._table, self._settings, self._rungs = path, table, settings, rungs
        self._sources = _sources(table.titles)
        every = [source for own in self._sources.values() for source in own]
        places = {
            k for source in every for k in (source.place, source.error_place) if k is not None
        }
        lines, self._numbers, self.skipped = _numbers(table, sorted(places))
        self.lines = np.array(lines, np.int64)
        _sample(table, settings)
        self.used: dict[str, str] = {}
        self.lacking: set[str] = set()
        self.measured = sorted(
            self._sources.keys() & _MEASURED.keys(), key=lambda name: self._sources[name][0].place
        )
        self._temperature = self._condition("temperature", "kelvin")
        self._field = self._condition("field", "tesla")
        if (cold := self.lines[self._temperature <= 0.0]).size:
            raise InputError(f"line {cold[0]} has a temperature that is not positive")

    def _condition(self, name: str, unit: str) -> Real:
        """From its column, or else from the argument of that name."""
        if name in self._sources:
            source = self._sources[name][0]
            self.used[source.title.text] = name
            return self._numbers[source.place] * _unit(source.title, name)[0]
        value = self._settings[name]
        if value is None and name == "field":
            value = self._assumed_field()
        if value is None:
            raise InputError(
                f"it has no {name} column; give `{name}` in {unit}, or name the column with "
                "`columns`"
            )
        return np.full(self.lines.size, value)

    def _assumed_field(self) -> float | None:
        """Zero, unless the file says otherwise or holds a magnetization."""
        for title in self._table.titles:
            if title.error_of is None and not title.quantity and may_be_field(title):
                raise InputError(
                    f"is {title.text!r} the field? Name it with `columns`, or give `field` in tesla"
                )
        if "magnetization" in self._sources:
            return None
        if stated := self._table.stated_field:
            warn(f"{self._path} mentions {stated!r}, but is read at zero field; give `field`")
        return 0.0

    def curves(self, measured: str) -> Iterator[Curve]:
        """Each row goes to the first column that has it: an MPMS3 row has a VSM or a DC moment."""
        unread = np.isfinite(self._temperature + self._field)
        for source in self._sources[measured]:
            rows = unread & np.isfinite(self._numbers[source.place])
            if rows.any():
                unread = unread & ~rows
                yield self._curve(measured, source, rows)

    def _curve(self, measured: str, source: _Source, rows: Any) -> Curve:
        quantity, power = _MEASURED[measured]
        self.used[source.title.text] = quantity
        factor, basis = _unit(source.title, measured)
        temperature, raw = self._temperature[rows], self._numbers[source.place][rows]
        value = error = None
        if (moles := self._moles(basis)) is not None:
            scale = temperature**power / moles
            value = raw * factor * scale
            own = self._uncertainties(measured, source, rows)
            error = None if own is None else own * scale
        return Curve(
            quantity,
            temperature,
            self._field[rows],
            value,
            error,
            source.title.text,
            raw,
            self.lines[rows],
        )

    def _moles(self, basis: str) -> float | None:
        """Of rungs, in the amount that a unit refers to; None if the sample is not known."""
        needs = {"sample": ("mass", "molar_mass"), "gram": ("molar_mass",)}.get(basis, ())
        if lacking := {name for name in needs if self._settings[name] is None}:
            self.lacking |= lacking
            return None
        grams = 1e-3 * self._settings["mass"] if basis == "sample" else 1.0
        formulas: float = grams / self._settings["molar_mass"] if needs else 1.0
        return formulas * (1.0 if basis == "rung" else self._rungs)

    def _uncertainties(self, measured: str, source: _Source, rows: Any) -> Real | None:
        """Only if every row has one."""
        if source.error_place is None or not (self._numbers[source.error_place][rows] > 0.0).all():
            return None
        title = self._table.titles[source.error_place]
        factor, basis = _unit(title if title.unit else source.title, measured)
        if basis != _unit(source.title, measured)[1]:
            raise InputError(
                f"{title.text!r} is not in the units of {source.title.text!r}; fix it with "
                "`columns`"
            )
        self.used[title.text] = "uncertainty"
        return np.asarray(self._numbers[source.error_place][rows] * factor)
