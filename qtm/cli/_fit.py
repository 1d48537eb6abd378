"""`qtm read` and `qtm fit`."""

import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

from qtm._support.errors import AccuracyWarning, InputError
from qtm._support.strict_json import to_json
from qtm._support.units import thermo_units
from qtm.cli._common import check_plot, model_values, print_table
from qtm.measurements._reading import Measurement, describe_skipped, read_measurement
from qtm.models._base import build_model, describe

_ROWS_SHOWN = 10
_BACKGROUND_UNITS = {"impurity": "per rung", "chi0": "emu/mol", "lattice_heat": "J/(mol K⁴)"}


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
        warnings.warn(f"{found.path}: {found.missing}", AccuracyWarning, stacklevel=1)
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
        facts = {
            name: getattr(found, name) for name in ("columns", "mass", "molar_mass", "missing")
        }
        counts = {"skipped": sum(map(len, found.skipped.values())), "skipped_lines": found.skipped}
        print(to_json({"points": points, **facts, **counts}))
    else:
        _describe(found)
    if options.plot:
        from qtm.fit._pictures import plot_measurement

        plot_measurement(found, options.plot)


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
        t, h, size = curve.temperature, curve.field, curve.raw.size
        print(
            f"\n{size} points of {curve.quantity}, T from {t.min():g} to {t.max():g} K, H from "
            f"{h.min():g} to {h.max():g} T"
        )
        unit = thermo_units(lab=False, rungs_per_formula=1.0)[curve.quantity][1]
        table = {
            "T (K)": t,
            "H (T)": h,
            f"file: {curve.column}": curve.raw,
            f"{unit} per rung": curve.value,
            "error": curve.error,
        }
        shown = {name: x for name, x in table.items() if x is not None}
        rows = [[f"{x[k]:.7g}" for x in shown.values()] for k in range(min(size, _ROWS_SHOWN))]
        print_table(list(shown), rows + [["…"] * len(shown)] * (size > _ROWS_SHOWN))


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

    given = {name: getattr(options, name) for name in (*_BACKGROUND_UNITS, "t_min", "t_max")}
    found = fit_model(
        measurements,
        model,
        free,
        search=search,
        **{k: x for k, x in given.items() if x is not None},
    )
    if options.json:
        print(to_json({**vars(found), "model": describe(found.model)}))
    else:
        _report(found)
    if options.plot:
        from qtm.fit._pictures import plot_fit

        plot_fit(found, options.plot)


def _report(found: Any) -> None:
    from qtm.fit._problem import is_energy

    print_table(
        (
            "parameter",
            "value",
            "uncertainty",
            "unit",
            *(f"corr. {name}" for name in found.parameters),
        ),
        (
            (
                name,
                f"{value:.6g}",
                f"{found.uncertainties[name]:.2g}",
                "K" if is_energy(name) else _BACKGROUND_UNITS.get(name, ""),
                *(f"{x:.3f}" for x in found.correlations[name].values()),
            )
            for name, value in found.parameters.items()
        ),
    )
    print(
        f"\nreduced χ² = {found.reduced_chi_squared:.3f} for {found.degrees_of_freedom} degrees "
        "of freedom"
    )
    for path in dict.fromkeys(curve.path for curve in found.curves if curve.errors_estimated):
        print(
            f"  {path} has no uncertainties: they come from its scatter, so it adds 1 by "
            "construction"
        )
    print(f"gap = {found.gap:.5g} ± {found.gap_uncertainty:.2g} K")
    for k, (field, spread) in enumerate(
        zip(found.critical_fields, found.critical_field_uncertainties, strict=True), 1
    ):
        print(f"H_c{k} = {field:.5g} ± {spread:.2g} T")
    print(f"\nNote: {found.note}")
