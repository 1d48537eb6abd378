"""`qtm.read_measurement`: a laboratory file as numbers per rung, in the package's units.

This module checks the arguments, goes through the file's sheets and their tables, and turns the log
of the reading into warnings. The package's `__init__.py` lists the steps for one table.
"""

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
from qtm.measurements._column_choice import chosen_titles
from qtm.measurements._conditions import differs_between_blocks
from qtm.measurements._curves import TableReader
from qtm.measurements._log import ReadingLog
from qtm.measurements._mentions import CONDITIONS, Mention, in_file_name, in_labels
from qtm.measurements._results import Curve, Measurement, describe_skipped
from qtm.measurements._text_tables import NoMeasurement, TextTable, find_tables
from qtm.measurements._titles import Title
from qtm.measurements._workbooks import is_workbook, read_sheets

# It bounds the memory that a file can take; docs/measurements.md states it.
_MAX_BYTES = 200e6
# A mass within this share of the header's replaces it without a warning. It is the rounding of a
# number to three digits.
_SAME_MASS = 0.005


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
    """Read a CSV, TSV or whitespace table, an .xlsx workbook, or an instrument's file.

    The instruments are Quantum Design's, and the magnetometers of Lake Shore, Oxford and MicroMag.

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
    options = {
        "temperature": _positive_or_none("temperature", temperature, "K"),
        "mass": _positive_or_none("mass", mass, "mg"),
        "molar_mass": _positive_or_none("molar_mass", molar_mass, "g/mol"),
        "ions_per_rung": _positive_or_none("ions_per_rung", ions_per_rung, "1"),
        "field": None if field is None else validation.number("field", field, "T"),
    }
    rungs = validation.positive("rungs_per_formula", rungs_per_formula)
    # The default counts as not given, so that it is never warned of as unused.
    options["rungs_per_formula"] = None if rungs == 1.0 else rungs
    if not isinstance(columns, str | None):
        raise InputError(f"`columns` must be one text with commas, not {columns!r}")

    log = ReadingLog(options)
    curves = _read_file(path, sheet, columns, log)
    _log_unused_options(log)
    if log.skipped_lines:
        log.add_warning(f"skipped {describe_skipped(log.skipped_lines)}")
    warnings = tuple(f"{path}: {warning}" for warning in log.warnings)
    for warning in warnings:
        warn(warning)
    return Measurement(
        path=str(path),
        curves=tuple(curves),
        columns=log.used_columns,
        skipped=dict(log.skipped_lines),
        mass=log.sample.get("mass"),
        molar_mass=log.sample.get("molar_mass"),
        missing=_describe_missing(log),
        unused=tuple(dict.fromkeys(log.unused_columns)),
        notes=tuple(log.notes),
        warnings=warnings,
        rungs_per_formula=rungs if "rungs_per_formula" in log.options_used else None,
    )


def _positive_or_none(name: str, value: float | None, unit: str) -> float | None:
    return None if value is None else validation.positive(name, value, unit)


def _read_file(
    path: str | os.PathLike[str], sheet: str | None, columns: str | None, log: ReadingLog
) -> list[Curve]:
    # `read_text` names the path in its own errors, so it stays outside the `try`.
    text = None if is_workbook(path) else read_text(path, _MAX_BYTES)
    try:
        if text is None:
            sheets = read_sheets(path, sheet, _MAX_BYTES)
        else:
            sheets = {"": text}  # a text file is one sheet without a name
            if sheet is not None:
                log.add_warning("`sheet` is not used, since it is no workbook")
        return _read_sheets(sheets, columns, log, in_file_name(Path(path).stem))
    except InputError as failure:
        raise InputError(f"{path}: {failure}") from None


def _read_sheets(
    sheets: Mapping[str, str | None], columns: str | None, log: ReadingLog, in_name: list[Mention]
) -> list[Curve]:
    """The curves of all tables. `in_name` is what the file's name mentions.

    A sheet or a table without a measurement is left out with a warning, if another has one.
    """
    tables_of, left_out = _tables_of_sheets(sheets, needs_header=columns is None)
    all_tables = [table for tables in tables_of.values() for table in tables]
    log.block_conditions = {x for x in CONDITIONS if differs_between_blocks(x, all_tables)}
    has_several_sheets = len(tables_of) > 1

    curves: list[Curve] = []
    for sheet, tables in tables_of.items():
        log.in_sheet = f" in the sheet {sheet!r}" if has_several_sheets else ""
        outside_mentions = in_name
        remarks = (line for table in tables for line in table.remarks)
        sample = _instruments.sample_in(tables[0].preamble, remarks)
        for table in tables:
            try:
                titles = _titles_to_read_by(table, tables[0], columns, log)
                new_curves, first_heading = _read_table(
                    table, titles, sample, log, outside_mentions
                )
            except NoMeasurement as failure:
                at_line = f" at line {table.line_numbers[0]}" if table.rows else ""
                left_out[f"the table{at_line}{log.in_sheet}"] = failure
                continue
            except InputError as failure:
                raise InputError(f"{failure}{log.in_sheet}") from None
            if has_several_sheets:
                new_curves = [_labelled_by_sheet(curve, sheet) for curve in new_curves]
            curves += new_curves
            # The words above one table may have been meant for the later ones too.
            outside_mentions = [*outside_mentions, *first_heading]
    log.in_sheet = ""

    if not curves:
        raise next(iter(left_out.values()), InputError("it is empty"))
    for part, reason in left_out.items():
        log.add_warning(f"{part} is left out: {reason}")
    return curves


def _tables_of_sheets(
    sheets: Mapping[str, str | None], *, needs_header: bool
) -> tuple[dict[str, list[TextTable]], dict[str, NoMeasurement]]:
    """The tables by the name of their sheet, and why each other sheet that has text is left out."""
    tables_of = {}
    left_out = {}
    for (name, text), parsed_name in zip(sheets.items(), in_labels(list(sheets)), strict=True):
        try:
            if text is None:
                raise NoMeasurement("it is hidden; name it with `sheet` to read it")
            if text.strip() or len(sheets) == 1:
                first, *later = find_tables(text, needs_header=needs_header)
                # A sheet's name, such as "2 K", is a heading of its first table.
                tables_of[name] = [first.with_first_heading_extended(parsed_name.mentions), *later]
        except NoMeasurement as failure:
            left_out[f"the sheet {name!r}"] = failure
    return tables_of, left_out


def _labelled_by_sheet(curve: Curve, sheet: str) -> Curve:
    parts = dict.fromkeys(part for part in (sheet, curve.label) if part)
    return replace(curve, label=", ".join(parts))


def _titles_to_read_by(
    table: TextTable, first_table: TextTable, columns: str | None, log: ReadingLog
) -> list[Title]:
    titles = _instruments.without_lookalikes(table.titles)
    if columns is None:
        return titles
    # The user has written `columns` for the sheet's first table, and it would mislabel another.
    if _quantities_and_units(table) != _quantities_and_units(first_table):
        raise InputError(
            f"line {table.line_numbers[0]} is in a table with other columns than `columns` names; "
            "split the file"
        )
    chosen = chosen_titles(replace(table, titles=titles), columns)
    for warning in chosen.warnings:
        log.add_warning(warning)
    return chosen.titles


def _quantities_and_units(table: TextTable) -> list[tuple[str | None, str | None]]:
    return [(title.quantity, title.unit) for title in table.titles]


def _read_table(
    table: TextTable,
    titles: list[Title],
    stated: _instruments.StatedSample,
    log: ReadingLog,
    outside_mentions: list[Mention],
) -> tuple[list[Curve], list[Mention]]:
    """The table's curves, and what is mentioned above its first row."""
    given = {name: value for name in ("mass", "molar_mass") if (value := log.options[name])}
    log.sample = stated.values | given
    reader = TableReader(table, titles, log, outside_mentions)
    curves = reader.curves()
    _log_doubtful_sample(stated, given, log)
    return curves, reader.first_heading


def _log_doubtful_sample(
    stated: _instruments.StatedSample, given: dict[str, float], log: ReadingLog
) -> None:
    """Warn of a doubtful value in the header if it matters, and of a sound one that is replaced."""
    for name, warning in stated.warnings.items():
        is_needed = name in log.options_used
        is_taken_from_header = is_needed and name not in given
        # Values that are already per mole were converted by the instrument, with its molar mass.
        was_used_by_instrument = not is_needed and name == "molar_mass"
        if is_taken_from_header or was_used_by_instrument:
            log.add_warning(warning)

    for name, value in given.items():
        is_sound_in_header = name in stated.values and name not in stated.warnings
        if name in log.options_used and is_sound_in_header:
            in_header = stated.values[name]
            if not math.isclose(value, in_header, rel_tol=_SAME_MASS):
                log.add_warning(f"`{name}` of {value:g} replaces the header's {in_header:g}")


def _log_unused_options(log: ReadingLog) -> None:
    for name, value in log.options.items():
        if value is None:
            continue
        if name in log.options_used:
            if name not in log.options_overruled:
                continue
            reason = "is not used where the file gives another value"
        elif name in CONDITIONS:
            reason = f"is not used, since the file gives its own {name}"
        else:
            reason = "is not used, since the file's units do not need it"
        log.add_warning(f"`{name}` of {value:g} {reason}")


def _describe_missing(log: ReadingLog) -> str | None:
    if not log.missing:
        return None
    names = sorted(log.missing)
    in_words = " and ".join(names).replace("_", " ")
    arguments = " and ".join(f"`{name}`" for name in names)
    return f"raw values need the sample's {in_words}; give {arguments}"
