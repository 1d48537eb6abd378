"""`qtm read`, and the reading of a command's files."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from qtm._support import validation
from qtm._support.errors import warn
from qtm._support.strict_json import to_json
from qtm._support.tables import shortened
from qtm.cli._common import check_plot
from qtm.cli._parser import in_flags
from qtm.measurements._reading import read_measurement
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


def read_all(options: Namespace, paths: list[Path]) -> list[Measurement]:
    values = {
        name: validation.one_a_file(name, getattr(options, name), len(paths))
        for name in _FILE_OPTIONS
    }
    return [
        read_measurement(path, **{name: x[k] for name, x in values.items() if x[k] is not None})
        for k, path in enumerate(paths)
    ]


def read(options: Namespace) -> None:
    check_plot(options.plot, [options.file])
    (found,) = read_all(options, [options.file])
    if found.missing:
        warn(f"{found.path}: {found.missing}")
    points: list[dict[str, Any]] = []
    for number, curve in enumerate(found.curves):
        table = {
            "temperature": curve.temperature,
            "field": curve.field,
            curve.quantity: curve.value,
            "error": curve.error,
            "raw": curve.raw,
        }
        cells = ([None] * curve.raw.size if x is None else x.tolist() for x in table.values())
        points += [
            {**dict(zip(table, row, strict=True)), "quantity": curve.quantity, "curve": number}
            for row in zip(*cells, strict=True)
        ]
    if options.json:
        names = ("columns", "unused", "notes", "mass", "molar_mass")
        facts = {name: getattr(found, name) for name in names}
        facts["warnings"] = list(map(in_flags, found.warnings))
        facts["curves"] = [
            {"quantity": x.quantity, "column": x.column, "label": x.label} for x in found.curves
        ]
        facts["missing"] = found.missing and in_flags(found.missing)
        counts = {"skipped": sum(map(len, found.skipped.values())), "skipped_lines": found.skipped}
        print(to_json({"points": points, **facts, **counts}))
    else:
        _describe(found)
    if options.plot:
        from qtm._support.plots import saved_panels

        with saved_panels(options.plot, len(found.curves), (5.0, 3.8)) as grid:
            found.plot(grid, raw=True)


def _describe(found: Measurement) -> None:
    for title, meaning in found.columns.items():
        print(f"{meaning}: column {title!r}")
    for name, value, unit in (
        ("mass", found.mass, "mg"),
        ("molar mass", found.molar_mass, "g/mol"),
    ):
        if value is not None:
            print(f"{name}: {value:g} {unit}")
    if found.unused:
        print(f"unused: {shortened(', '.join(found.unused), 400)}")
    for note in found.notes:
        print(note)
    print(f"skipped: {describe_skipped(found.skipped) or 'nothing'}")
    for curve in found.curves:
        print(f"\n{curve}")
