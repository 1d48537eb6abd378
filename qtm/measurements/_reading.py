"""`qtm.read_measurement`: a laboratory file as numbers per rung, in the package's units."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from qtm._support import validation
from qtm._support.errors import InputError, warn
from qtm._support.text_files import read_text
from qtm.measurements import _instruments
from qtm.measurements._account import Account
from qtm.measurements._choice import chosen_titles
from qtm.measurements._conditions import varies
from qtm.measurements._curves import TableReader
from qtm.measurements._mentions import CONDITIONS, Mention, in_file_name, in_labels
from qtm.measurements._results import Curve, Measurement, describe_skipped
from qtm.measurements._tables import NoMeasurement, Table, find_tables
from qtm.measurements._workbooks import is_workbook, read_sheets

_MAX_BYTES = 200e6


def read_measurement(
    path: str | os.PathLike[str],
    *,
    columns: str | None = None,
    temperature: float | None = None,
    field: float | None = None,
    mass: float | None = None,
    molar_mass: float | None = None,
    rungs_per_formula: float = 1.0,
    ions_per_rung: float | None = None,
    sheet: str | None = None,
) -> Measurement:
    """Read a CSV, TSV or whitespace table, an .xlsx workbook, or a Quantum Design .dat file.

    Parameters
    ----------
    path : path
    columns : str, optional
        Names the columns in their order, as in "T (K),_,chi (emu/mol)". Or it picks some by title
        or by number, and may say what they hold: "C 5T", or "1=T (K),4=chi (emu/mol)".
    temperature, field : float, optional
        In K and T, for a file that does not give them.
    mass, molar_mass : float, optional
        The sample's, in mg and in g per mole of formula units. They replace the header's.
    rungs_per_formula : float, default 1
    ions_per_rung : float, optional
        For units such as emu/mol Cu. By default 2, which a fit replaces by its model's number.
    sheet : str, optional
        The one sheet to read of a workbook. By default all that are not hidden.

    Returns
    -------
    Measurement
        The ``curves`` per rung in the package's units; the ``path`` and the ``columns`` that were
        used, and the ``unused`` ones; the lines ``skipped``; ``mass``, ``molar_mass`` and
        ``rungs_per_formula``; what is still ``missing``; ``notes`` on what was assumed; and the
        ``warnings``.

    Raises
    ------
    InputError
        If the file cannot be read, or a column or its unit is not understood.

    Warns
    -----
    AccuracyWarning
        If rows, columns of numbers or arguments are left out, or the file mentions another field or
        temperature than it is read at.

    Examples
    --------
    >>> found = qtm.read_measurement("examples/synthetic-chi.csv")
    >>> [curve.quantity for curve in found.curves]
    ['susceptibility']
    """
    given = {
        "temperature": temperature,
        "mass": mass,
        "molar_mass": molar_mass,
        "ions_per_rung": ions_per_rung,
    }
    units = {"temperature": "K", "mass": "mg", "molar_mass": "g/mol", "ions_per_rung": "1"}
    options = {
        name: None if value is None else validation.positive(name, value, units[name])
        for name, value in given.items()
    }
    options["field"] = None if field is None else validation.number("field", field, "T")
    rungs = validation.positive("rungs_per_formula", rungs_per_formula)
    account = Account({**options, "rungs_per_formula": None if rungs == 1.0 else rungs})
    if not isinstance(columns, str | None):
        raise InputError(f"`columns` must be one text with commas, not {columns!r}")
    text = None if is_workbook(path) else read_text(path, _MAX_BYTES)
    try:
        if text is not None and sheet is not None:
            account.doubt("`sheet` is not used, since it is no workbook")
        sheets = read_sheets(path, sheet, _MAX_BYTES) if text is None else {"": text}
        curves = _read_sheets(sheets, columns, account, in_file_name(Path(path).stem))
    except InputError as failure:
        raise InputError(f"{path}: {failure}") from None
    _doubt_options(account)
    if account.skipped:
        account.doubt(f"skipped {describe_skipped(account.skipped)}")
    lacking = sorted(account.lacking)
    missing = (
        f"raw values need the sample's {' and '.join(lacking).replace('_', ' ')}; give "
        + " and ".join(f"`{name}`" for name in lacking)
    )
    doubts = tuple(f"{path}: {doubt}" for doubt in account.doubts)
    for doubt in doubts:
        warn(doubt)
    return Measurement(
        str(path),
        tuple(curves),
        account.used,
        dict(account.skipped),
        account.sample.get("mass"),
        account.sample.get("molar_mass"),
        missing if lacking else None,
        unused=tuple(dict.fromkeys(account.unused)),
        notes=tuple(account.notes),
        warnings=doubts,
        rungs_per_formula=rungs if "rungs_per_formula" in account.needed else None,
    )


def _read_sheets(
    sheets: Mapping[str, str | None], columns: str | None, account: Account, named: list[Mention]
) -> list[Curve]:
    """A text file is one sheet without a name. `named` is what the file's name mentions."""
    tables: dict[str, list[Table]] = {}
    failures: dict[str, NoMeasurement] = {}
    for (name, text), (mentions, _) in zip(sheets.items(), in_labels(list(sheets)), strict=True):
        try:
            if text is None:
                raise NoMeasurement("it is hidden; name it with `sheet` to read it")
            if text.strip() or len(sheets) == 1:
                tables[name] = find_tables(text, named=columns is not None)
                tables[name][0].headings[0] += mentions
        except NoMeasurement as failure:
            failures[f"the sheet {name!r}"] = failure
    every = [table for own in tables.values() for table in own]
    account.varying = {name for name in CONDITIONS if varies(name, every)}
    curves: list[Curve] = []
    for name, own in tables.items():
        account.where, around = f" in the sheet {name!r}" * (len(tables) > 1), named
        for table in own:
            try:
                found = _read_table(table, own[0], columns, account, around)
            except NoMeasurement as failure:
                line = f" at line {table.rows[0][0]}" if table.rows else ""
                failures[f"the table{line}{account.where}"] = failure
                continue
            except InputError as failure:
                raise InputError(f"{failure}{account.where}") from None
            for curve in found:
                parts = dict.fromkeys(filter(None, (account.where and name, curve.label)))
                curves.append(replace(curve, label=", ".join(parts)))
            around = [*around, *table.headings[0]]  # a heading may have been meant for all tables
    account.where = ""
    if not curves:
        raise next(iter(failures.values()), InputError("it is empty"))
    for part, reason in failures.items():
        account.doubt(f"{part} is left out: {reason}")
    return curves


def _read_table(
    table: Table, first: Table, columns: str | None, account: Account, around: list[Mention]
) -> list[Curve]:
    titles = _instruments.without_lookalikes(table.titles)
    if columns is not None:
        if [(x.quantity, x.unit) for x in table.titles] != [
            (x.quantity, x.unit) for x in first.titles
        ]:
            raise InputError(
                f"line {table.rows[0][0]} is in a table with other columns than `columns` names; "
                "split the file"
            )
        titles, doubts = chosen_titles(replace(table, titles=titles), columns)
        for doubt in doubts:
            account.doubt(doubt)
    stated, doubtful = _instruments.sample_in(table.preamble)
    given = {name: x for name in ("mass", "molar_mass") if (x := account.options[name])}
    account.sample = stated | given
    curves = TableReader(table, titles, account, around).curves()
    for name, doubt in doubtful.items():
        # An instrument has used its header's molar mass for any value per mole.
        if name not in given if name in account.needed else name == "molar_mass":
            account.doubt(doubt)
    for name in sorted(account.needed & given.keys() & (stated.keys() - doubtful.keys())):
        if not math.isclose(given[name], stated[name], rel_tol=0.005):
            account.doubt(f"`{name}` of {given[name]:g} replaces the header's {stated[name]:g}")
    return curves


def _doubt_options(account: Account) -> None:
    for name, value in account.options.items():
        if value is None or (name in account.needed and name not in account.overruled):
            continue
        if name in account.needed:
            reason = "is not used where the file gives another value"
        elif name in CONDITIONS:
            reason = f"is not used, since the file gives its own {name}"
        else:
            reason = "is not used, since the file's units do not need it"
        account.doubt(f"`{name}` of {value:g} {reason}")
