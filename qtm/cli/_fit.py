"""`qtm read` and `qtm fit`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from qtm._support.errors import InputError, warn
from qtm._support.strict_json import to_json
from qtm.cli._common import check_plot, model_values, print_table
from qtm.cli._parser import in_flags
from qtm.measurements._reading import read_measurement
from qtm.measurements._results import Measurement, describe_skipped
from qtm.models._base import describe
from qtm.models._table import build_model


def _read_all(options: Namespace, paths: list[Path]) -> list[Measurement]:
    columns = options.columns or [None]
    if len(columns) not in (1, len(paths)):
        raise InputError(
            "give --columns once for all files, or once for each ('' keeps a file's own header)"
        )
    names = ("temperature", "field", "mass", "molar_mass", "rungs_per_formula")
    settings = {name: getattr(options, name) for name in names}
    return [
        read_measurement(path, columns=columns[k % len(columns)] or None, **settings)
        for k, path in enumerate(paths)
    ]


def read(options: Namespace) -> None:
    check_plot(options.plot)
    (found,) = _read_all(options, [options.file])
    if found.missing:
        warn(f"{found.path}: {found.missing}")
    points: list[dict[str, Any]] = []
    for curve in found.curves:
        table = {
            "temperature": curve.temperature,
            "field": curve.field,
            curve.quantity: curve.value,
            "error": curve.error,
            "raw": curve.raw,
        }
        cells = ([None] * curve.raw.size if x is None else x.tolist() for x in table.values())
        points += [
            {**dict(zip(table, row, strict=True)), "quantity": curve.quantity}
            for row in zip(*cells, strict=True)
        ]
    if options.json:
        facts = {name: getattr(found, name) for name in ("columns", "mass", "molar_mass")}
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
    print(f"skipped: {describe_skipped(found.skipped) or 'nothing'}")
    for curve in found.curves:
        print(f"\n{curve}")


def fit(options: Namespace) -> None:
    free = [name.strip().replace("-", "_") for name in options.free.split(",")]
    values = model_values(options)
    search = [name for name in free if name not in values and options.compound is None]
    starts = {"j": 0.0, "j_rung": 1.0}  # placeholders for what the search will find
    values.update({name: starts[name] for name in search if name in starts})
    model = build_model(
        options.model, options.compound, {k: x for k, x in values.items() if k not in ("gs", "gt")}
    )
    if {"gs", "gt"} & {*free, *values}:  # a ladder's g stands for the legs that are not given
        own = describe(model)
        legs = {name: values.get(name, own.get(name, own.get("g", 2.0))) for name in ("gs", "gt")}
        if legs["gs"] == legs["gt"] and {"gs", "gt"} <= set(free):
            legs["gs"] += 0.1  # equal legs are a saddle point
        model = build_model(
            options.model,
            options.compound,
            {**{k: x for k, x in values.items() if k != "g"}, **legs},
        )
    search = [name for name in search if not name.startswith(("level_", "moment_"))]
    check_plot(options.plot)
    measurements = _read_all(options, options.files)
    from qtm.fit._least_squares import fit_model
    from qtm.fit._parameters import BACKGROUNDS

    given = {name: getattr(options, name) for name in (*BACKGROUNDS, "t_min", "t_max")}
    found = fit_model(
        measurements,
        model,
        free,
        search=search,
        **{k: x for k, x in given.items() if x is not None},
    )
    if options.json:
        curves = [{k: x for k, x in vars(c).items() if x is not None} for c in found.curves]
        print(to_json({**vars(found), "model": describe(found.model), "curves": curves}))
    else:
        _, header, rows, notes = found._table()
        print_table(header, rows)
        print("", *notes, "", f"Note: {found.note}", sep="\n")
    if options.plot:
        from qtm.fit._pictures import plot_fit

        plot_fit(found, options.plot)
