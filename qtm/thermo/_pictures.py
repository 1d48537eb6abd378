"""Pictures of thermodynamic curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qtm._support import validation
from qtm._support.plots import Line, draw_curves, panels, rows_by_value, unit_label
from qtm.thermo._results import SYMBOLS, Thermodynamics


def draw_observables(result: Thermodynamics, ax: Any, quantity: str | Sequence[str] | None) -> Any:
    columns = result.to_dict()
    shown = ~np.isnan(columns["temperature"])
    t, field = columns["temperature"][shown], columns["field"][shown]
    by_field = np.unique(field).size > np.unique(t).size
    swept, held, label = (field, t, "T = {:g} K") if by_field else (t, field, "H = {:g} T")
    if quantity is None:
        quantity = "magnetization" if by_field else "susceptibility"
        quantity = quantity if columns[quantity][shown].any() else "specific_heat"
    wanted = [quantity] if isinstance(quantity, str) else quantity
    names = [validation.choice("quantity", name, result._present()) for name in wanted]
    groups = rows_by_value(held, label)
    grid = panels(ax, len(names))
    for axes, name in zip(grid, names, strict=True):
        values, errors = columns[name][shown], columns[f"{name}_error"][shown]
        lines = [Line(swept[rows], values[rows], text, errors[rows]) for rows, text in groups]
        draw_curves(axes, lines)
        axes.set(
            xlabel="H (T)" if by_field else "T (K)",
            ylabel=unit_label(SYMBOLS[name], result.units.get(name, "1")),
        )
    if grid[0].get_legend_handles_labels()[0]:
        grid[0].legend()
    return grid[0] if isinstance(quantity, str) else grid
