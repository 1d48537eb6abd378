"""`qtm thermo` prints the observables and their errors, at every pair of a T and an H."""

from argparse import Namespace
from typing import Any

import numpy as np

from qtm._support import validation
from qtm._support.errors import InputError, warn
from qtm._support.strict_json import to_json
from qtm.cli._common import check_plot_path, model_from, parse_values, print_table
from qtm.thermo._curves import curves
from qtm.thermo._estimate import OBSERVABLES, OF_ANY_MODEL
from qtm.thermo._results import Observables
from qtm.thermo.routes._registry import OPTIONS, choose

_PLOTTED = OBSERVABLES[OF_ANY_MODEL]


def thermo(options: Namespace) -> None:
    """Do what `qtm.thermodynamics` does, in steps, since the JSON names the chosen route."""
    model = model_from(options)
    temperatures = parse_values("-T", options.temperature)
    fields = parse_values("-H", options.field)
    rungs_per_formula = _rungs_per_formula(options)
    check_plot_path(options.plot)
    route_options = {name: getattr(options, name) for name in OPTIONS}
    method = choose(model, options.method, **route_options)

    # A column of T and a row of H broadcast to all their pairs.
    result, doubts = curves(model, temperatures[:, None], fields, method)
    for doubt in doubts:
        warn(doubt)
    if options.units == "lab":
        result = result.to_lab_units(rungs_per_formula)

    if options.json:
        print(to_json({"method": method.name, "units": result.units, "points": _points(result)}))
    else:
        print_table(result._header(), map(result._cells, range(result.temperature.size)))
    if options.plot:
        from qtm._support.plots import saved_panels

        with saved_panels(options.plot, len(_PLOTTED)) as panels:
            result.plot(panels, _PLOTTED)


def _rungs_per_formula(options: Namespace) -> float:
    if options.rungs_per_formula is None:
        return 1.0
    if options.units != "lab":
        raise InputError("--rungs-per-formula goes with --units lab")
    return validation.positive("--rungs-per-formula", options.rungs_per_formula)


def _points(result: Any) -> list[dict[str, Any]]:
    """The JSON's entry for each point: T and H first, then the observables, then their errors."""
    values = _flat_arrays(result)
    errors = _flat_arrays(result.error)
    points = []
    for k in range(result.temperature.size):
        point = {"temperature": values["temperature"][k], "field": values["field"][k]}
        point.update({name: array[k] for name, array in values.items()})
        point["error"] = {name: array[k] for name, array in errors.items()}
        points.append(point)
    return points


def _flat_arrays(observables: Observables[Any]) -> dict[str, Any]:
    """Each array with its axes of T and of H made one. The populations keep their last axis."""
    flat = {}
    for name, array in vars(observables).items():
        if isinstance(array, np.ndarray):
            temperature_count, field_count, *shape_at_a_point = array.shape
            flat[name] = array.reshape(temperature_count * field_count, *shape_at_a_point)
    return flat
