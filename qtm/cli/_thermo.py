"""`qtm thermo` and `qtm critical-fields`."""

from argparse import Namespace
from typing import Any

import numpy as np

import qtm
from qtm._support import validation
from qtm._support.errors import InputError, warn
from qtm._support.strict_json import to_json
from qtm.cli._common import check_plot, model_from, print_table, values_of
from qtm.thermo._curves import curves
from qtm.thermo._estimate import OBSERVABLES
from qtm.thermo._results import Observables
from qtm.thermo.routes._registry import OPTIONS, choose


def thermo(options: Namespace) -> None:
    model = model_from(options)
    temperatures, fields = values_of("-T", options.temperature), values_of("-H", options.field)
    if options.rungs_per_formula is not None and options.units != "lab":
        raise InputError("--rungs-per-formula goes with --units lab")
    rungs = 1.0 if options.rungs_per_formula is None else options.rungs_per_formula
    validation.positive("--rungs-per-formula", rungs)
    check_plot(options.plot)
    method = choose(model, options.method, **{name: getattr(options, name) for name in OPTIONS})
    result, doubts = curves(model, temperatures[:, None], fields, method)
    for doubt in doubts:
        warn(doubt)
    if options.units == "lab":
        result = result.to_lab_units(rungs)
    order = range(result.temperature.size)
    if options.json:
        values, errors = _rows(result), _rows(result.error)
        points = [
            {
                **{name: values[name][k] for name in ("temperature", "field", *values)},
                "error": {name: error[k] for name, error in errors.items()},
            }
            for k in order
        ]
        print(to_json({"method": method.name, "units": result.units, "points": points}))
    else:
        print_table(result._header(), map(result._cells, order))
    if options.plot:
        from qtm._support.plots import saved_panels

        with saved_panels(options.plot, 6) as panels:
            result.plot(panels, OBSERVABLES[:6])


def _rows(part: Observables[Any]) -> dict[str, Any]:
    """Each array, with its two axes of points made one."""
    arrays = {name: x for name, x in vars(part).items() if isinstance(x, np.ndarray)}
    return {name: x.reshape(x.shape[0] * x.shape[1], *x.shape[2:]) for name, x in arrays.items()}


def critical_fields(options: Namespace) -> None:
    found = qtm.critical_fields(model_from(options))
    if options.json:
        print(to_json(found))
    elif not (found.critical_fields or found.inflection_fields):
        print("The ground state has no transition at H > 0.")
    else:
        print_table(*found._table()[1:3])
    if not options.json:
        print(*found._table().notes)
