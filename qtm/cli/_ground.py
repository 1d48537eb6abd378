"""`qtm critical-fields`, `qtm ground` and `qtm ring`, which are the commands at T = 0."""

from argparse import Namespace
from typing import Any

import qtm
from qtm._support.strict_json import to_json
from qtm._support.tables import concise
from qtm.cli._common import check_plot_path, model_from, parse_values, print_table, save_plot


def critical_fields(options: Namespace) -> None:
    result = qtm.critical_fields(model_from(options))
    if options.json:
        print(to_json(result))
        return
    table = result._table()
    if result.critical_fields or result.inflection_fields:
        print_table(table.header, table.rows)
    else:
        print("The ground state has no transition at H > 0.")
    print(*table.notes)


def ground(options: Namespace) -> None:
    model = model_from(options)
    rapidities = None
    if options.rapidities is not None:
        rapidities = parse_values("--rapidities", options.rapidities)
    check_plot_path(options.plot)
    state = qtm.ground_state(model, options.field, rapidities=rapidities)
    if options.json:
        print(to_json(state))
    else:
        print(state)
        if rapidities is not None:
            print()
            _print_functions_of_rapidity(state, rapidities)
    if options.plot:
        save_plot(state, options.plot, panel_count=2)


def _print_functions_of_rapidity(state: Any, rapidities: Any) -> None:
    """A row for each v, with the dressed energy ε_a(v) and the density ρ_a(v) of each colour a."""
    colours = range(1, state.velocities.size + 1)
    header = ["v", *(f"ε{a} (K)" for a in colours), *(f"ρ{a}" for a in colours)]
    columns = [[f"{v:g}" for v in rapidities]]
    for function in ("dressed_energies", "root_densities"):
        for values, errors in zip(getattr(state, function), state.error[function], strict=True):
            columns.append(list(map(concise, values, errors)))
    print_table(header, zip(*columns, strict=True))


def ring(options: Namespace) -> None:
    model = model_from(options)
    check_plot_path(options.plot)
    state = qtm.ring(model, options.length, options.field, filling=options.filling)
    print(to_json(state) if options.json else state)
    if options.plot:
        save_plot(state, options.plot)
