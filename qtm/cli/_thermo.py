"""`qtm thermo` and `qtm critical-fields`."""

from argparse import Namespace
from typing import Any

import numpy as np

import qtm
from bethe._arrays import Real
from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.strict_json import to_json
from qtm._support.units import thermo_units
from qtm.cli._common import check_plot, model_from, print_table
from qtm.thermo.routes._table import MAX_POINTS

_SYMBOLS = {
    "free_energy": "f",
    "energy": "E",
    "entropy": "S",
    "specific_heat": "C",
    "magnetization": "M",
    "susceptibility": "χ",
}


def _values(flag: str, text: str) -> Real:
    parts = text.split(":")
    try:
        if len(parts) == 1:
            return np.array([float(part) for part in text.split(",")])
        start, stop, count, *spacing = parts
        ends = validation.number(flag, float(start)), validation.number(flag, float(stop))
        size = validation.integer(f"the count of {flag}", int(count), 1, MAX_POINTS)
        if not spacing:
            return np.linspace(*ends, size)
        if spacing == ["log"] and min(ends) > 0.0:
            return np.geomspace(*ends, size)
    except ValueError as failure:
        if isinstance(failure, InputError):
            raise
    raise InputError(
        f"{flag} takes a number, a list 1,2,5, or start:stop:count (:log if positive); got {text!r}"
    )


def thermo(options: Namespace) -> None:
    model = model_from(options)
    temperatures, fields = _values("-T", options.temperature), _values("-H", options.field)
    if options.rungs_per_formula is not None and options.units != "lab":
        raise InputError("--rungs-per-formula goes with --units lab")
    rungs = 1.0 if options.rungs_per_formula is None else options.rungs_per_formula
    units = thermo_units(options.units == "lab", validation.positive("--rungs-per-formula", rungs))
    check_plot(options.plot)
    route = {
        "method": options.method,
        "tol": options.tol,
        "order": options.order,
        "pade": options.pade,
    }
    # The longer axis is solved innermost, for its warm starts.
    if fields.size >= temperatures.size:
        result = qtm.thermodynamics(model, temperatures[:, None], fields, **route)
    else:
        result = qtm.thermodynamics(model, temperatures, fields[:, None], **route)

    def by_temperature_and_field(observables: Any) -> dict[str, Any]:
        return {
            name: (array if fields.size >= temperatures.size else array.swapaxes(0, 1))
            * units.get(name, (1, ""))[0]
            for name, array in vars(observables).items()
            if isinstance(array, np.ndarray)
        }

    values, errors = by_temperature_and_field(result), by_temperature_and_field(result.error)
    places = list(np.ndindex(temperatures.size, fields.size))
    if options.json:
        points = [
            {
                **{name: values[name][at] for name in ("temperature", "field", *values)},
                "error": {name: error[at] for name, error in errors.items()},
            }
            for at in places
        ]
        print(
            to_json(
                {
                    "method": options.method,
                    "units": {k: unit for k, (_, unit) in units.items()},
                    "points": points,
                }
            )
        )
    else:
        header = [
            "T (K)",
            "H (T)",
            *(f"{symbol} ({units[name][1]})" for name, symbol in _SYMBOLS.items()),
        ]
        print_table(
            header,
            (
                [f"{values[name][at]:g}" for name in ("temperature", "field")]
                + [concise(values[name][at], errors[name][at]) for name in _SYMBOLS]
                for at in places
            ),
        )
    if options.plot:
        from qtm._support.plots import plot_observables

        panels = {(symbol, units[name][1]): values[name] for name, symbol in _SYMBOLS.items()}
        plot_observables(options.plot, temperatures, fields, panels)


def concise(value: float, error: float) -> str:
    """1.2346(3) is 1.2346 ± 0.0003; errors round up, and at most ten decimals are shown."""
    if not (np.isfinite(error) and np.isfinite(value)) or error > 1e6:
        return f"{value:.6g}" + ("(?)" if np.isfinite(value) else "")
    decimals = int(np.clip(-np.floor(np.log10(error + 1e-300)), 0, 10))
    return (
        f"{round(value, decimals) + 0.0:.{decimals}f}"
        f"({max(1, int(np.ceil(error * 10.0**decimals)))})"
    )


def critical_fields(options: Namespace) -> None:
    found = qtm.critical_fields(model_from(options))
    if options.json:
        print(to_json(found))
    elif not found.critical_fields:
        print("The ground state has no transition at H > 0.")
    else:
        rows = enumerate(zip(found.critical_fields, found.error, strict=True), 1)
        print_table(("", "H (T)"), ((f"H_c{k}", concise(*pair)) for k, pair in rows))
