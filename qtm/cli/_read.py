"""`qtm read` shows what is understood of a measurement file. `qtm fit` reads its files here too."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from qtm._support import validation
from qtm._support.errors import warn
from qtm._support.strict_json import to_json
from qtm._support.tables import shortened
from qtm.cli._common import check_plot_path
from qtm.cli._flags import in_flags
from qtm.measurements._read_measurement import read_measurement
from qtm.measurements._results import Measurement, describe_skipped

_FILE_OPTIONS = (
    "columns",
    "sheet",
    "temperature",
    "field",
    "mass",
    "molar_mass",
    "rungs_per_formula",
    "ions_per_rung",
)
"""The arguments of `read_measurement`. Each may be given once for all files, or once for each."""

_MOST_CHARACTERS_OF_UNUSED = 400  # an instrument writes dozens of columns, and the JSON has all


def read_all(options: Namespace, paths: list[Path]) -> list[Measurement]:
    values_per_file = {
        name: validation.one_a_file(name, getattr(options, name), len(paths))
        for name in _FILE_OPTIONS
    }
    measurements = []
    for k, path in enumerate(paths):
        given = {
            name: values[k] for name, values in values_per_file.items() if values[k] is not None
        }
        measurements.append(read_measurement(path, **given))
    return measurements


def read(options: Namespace) -> None:
    check_plot_path(options.plot, inputs=[options.file])
    (measurement,) = read_all(options, [options.file])
    if measurement.missing:
        warn(f"{measurement.path}: {measurement.missing}")
    if options.json:
        print(to_json(_document(measurement)))
    else:
        _print_description(measurement)
    if options.plot:
        from qtm._support.plots import saved_panels

        with saved_panels(options.plot, len(measurement.curves), (5.0, 3.8)) as panels:
            measurement.plot(panels, raw=True)


def _document(measurement: Measurement) -> dict[str, Any]:
    points = []
    for number, curve in enumerate(measurement.curves):
        points += _points(curve, number)
    return {
        "points": points,
        "columns": measurement.columns,
        "unused": measurement.unused,
        "notes": measurement.notes,
        "mass": measurement.mass,
        "molar_mass": measurement.molar_mass,
        "warnings": [in_flags(warning) for warning in measurement.warnings],
        "curves": [
            {
                "quantity": curve.quantity,
                "column": curve.column,
                "label": curve.label,
                "unit": curve.unit,
                "arbitrary_units": curve.arbitrary_units,
            }
            for curve in measurement.curves
        ],
        "missing": in_flags(measurement.missing) if measurement.missing else measurement.missing,
        "skipped": sum(len(lines) for lines in measurement.skipped.values()),
        "skipped_lines": measurement.skipped,
    }


def _points(curve: Any, curve_number: int) -> list[dict[str, Any]]:
    """The JSON's entry for each point of a curve. What is not known, such as an error, is None."""
    arrays = {
        "temperature": curve.temperature,
        "field": curve.field,
        curve.quantity: curve.value,
        "error": curve.error,
        "raw": curve.raw,
    }
    unknown = [None] * curve.raw.size
    columns = [unknown if array is None else array.tolist() for array in arrays.values()]
    labels = {"quantity": curve.quantity, "curve": curve_number}
    return [dict(zip(arrays, row, strict=True)) | labels for row in zip(*columns, strict=True)]


def _print_description(measurement: Measurement) -> None:
    for title, meaning in measurement.columns.items():
        print(f"{meaning}: column {title!r}")
    if measurement.mass is not None:
        print(f"mass: {measurement.mass:g} mg")
    if measurement.molar_mass is not None:
        print(f"molar mass: {measurement.molar_mass:g} g/mol")
    if measurement.unused:
        print(f"unused: {shortened(', '.join(measurement.unused), _MOST_CHARACTERS_OF_UNUSED)}")
    for note in measurement.notes:
        print(note)
    print(f"skipped: {describe_skipped(measurement.skipped) or 'nothing'}")
    for curve in measurement.curves:
        print(f"\n{curve}")
