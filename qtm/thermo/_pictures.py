"""Pictures of thermodynamic curves. They are drawn from flat columns with one entry a point."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bethe._arrays import Real
from qtm._support import validation
from qtm._support.plots import Line, draw_curves, panels, rows_by_value, unit_label


def draw_observables(
    columns: Mapping[str, Real],
    symbols: Mapping[str, str],
    units: Mapping[str, str],
    ax: Any,
    quantity: str | Sequence[str] | None,
) -> Any:
    """Draw a panel for each quantity, against H or T, with a curve for each value of the other.

    `columns` has "temperature", "field", and NAME and NAME_error for each name in `symbols`. Points
    whose temperature is NaN were masked, and are left out. A name that `units` lacks has no unit.
    `ax`, `quantity` and what is returned are as for `Thermodynamics.plot`.
    """
    is_shown = ~np.isnan(columns["temperature"])
    shown = {name: column[is_shown] for name, column in columns.items()}

    by_field = np.unique(shown["field"]).size > np.unique(shown["temperature"]).size
    if by_field:
        swept, swept_label = shown["field"], "H (T)"
        curves = rows_by_value(shown["temperature"], "T = {:g} K")
    else:
        swept, swept_label = shown["temperature"], "T (K)"
        curves = rows_by_value(shown["field"], "H = {:g} T")

    if quantity is None:
        quantity = _default_quantity(shown, by_field)
    wanted = [quantity] if isinstance(quantity, str) else quantity
    names = [validation.choice("quantity", name, symbols) for name in wanted]

    grid = panels(ax, len(names))
    for axes, name in zip(grid, names, strict=True):
        values, errors = shown[name], shown[f"{name}_error"]
        lines = [Line(swept[rows], values[rows], label, errors[rows]) for rows, label in curves]
        draw_curves(axes, lines)
        axes.set(xlabel=swept_label, ylabel=unit_label(symbols[name], units.get(name, "1")))

    labelled_lines, _ = grid[0].get_legend_handles_labels()
    if labelled_lines:
        grid[0].legend()
    return grid[0] if isinstance(quantity, str) else grid


def _default_quantity(columns: Mapping[str, Real], by_field: bool) -> str:
    """M(H) or χ(T), but C if that is zero everywhere, as for a chain without moments."""
    magnetic = "magnetization" if by_field else "susceptibility"
    return magnetic if columns[magnetic].any() else "specific_heat"
