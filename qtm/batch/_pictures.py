"""Curves and maps of a sweep's results, with a panel for each quantity.

A picture shows a cut through the grid in which one or two axes vary. One of them, x, is horizontal.
The other, y, either labels the curves or is the vertical axis of a map. Here "axis" always means an
axis of the grid, and Matplotlib's `Axes` is called a panel.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bethe._arrays import Real
from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.plots import Line, draw_curves, looks_logarithmic, panels, unit_label
from qtm.batch._axes import axis_unit

# With more values of y than this, the default is a map. It is the number of colours that curves
# have, and both the docstring of `SweepResult.plot` and the help of `qtm plot` state it.
_MOST_CURVES = 8


class GridData(NamedTuple):
    """What a picture needs of a sweep's results."""

    axes: dict[str, Real]
    columns: dict[str, NDArray[Any]]
    """Each has one real number a point, and the shape of the grid."""
    units: dict[str, str]
    done: NDArray[np.bool_]


class _Cut(NamedTuple):
    x: str
    y: str | None
    held: dict[str, int]
    """The position on each axis that the user holds fixed. Any further axis has only one value."""


def draw_sweep(
    data: GridData,
    quantities: list[str],
    ax: Any,
    *,
    x: str | None,
    at: Mapping[str, float],
    kind: str | None,
) -> NDArray[Any]:
    """Draw the quantities, and return their panels. `SweepResult.plot` describes the arguments."""
    if kind:
        validation.choice("kind", kind, ("curves", "map"))
    if not data.done.any():
        raise InputError("no point of the sweep is done yet")
    cut = _choose_cut(data.axes, x, at)
    if kind == "map" and cut.y is None:
        raise InputError("a map needs two varying axes")
    if kind is None and cut.y is not None and data.axes[cut.y].size > _MOST_CURVES:
        kind = "map"

    title = ", ".join(f"{name} = {data.axes[name][k]:g}" for name, k in cut.held.items())
    all_panels: NDArray[Any] = panels(ax, len(quantities))
    for panel, quantity in zip(all_panels, quantities, strict=True):
        _draw_panel(panel, data, cut, quantity, as_map=kind == "map")
        panel.set_title(title)
    first_panel = all_panels[0]
    labelled_curves, _ = first_panel.get_legend_handles_labels()
    if labelled_curves:
        first_panel.legend()
    return all_panels


def _choose_cut(axes: dict[str, Real], x: str | None, at: Mapping[str, float]) -> _Cut:
    """Hold the axes of `at` at their nearest values. By default x is the longest of the rest."""
    for name in at:
        validation.choice("axis", name, axes)
    if x:
        validation.choice("axis", x, axes)
    held = {}
    for name, value in at.items():
        wanted = validation.number(name, value, axis_unit(name))
        held[name] = int(np.abs(axes[name] - wanted).argmin())
    if x in held:
        raise InputError(f"{x} cannot be both `x` and held fixed")

    varying = [name for name in axes if name not in held and (axes[name].size > 1 or name == x)]
    if len(varying) not in (1, 2):
        raise InputError(
            f"a plot needs one or two varying axes, and here are {len(varying)}; "
            "fix others with `at`"
        )
    x = x or max(varying, key=lambda name: axes[name].size)
    y = next((name for name in varying if name != x), None)
    return _Cut(x, y, held)


def _on_the_cut(data: GridData, cut: _Cut, column: NDArray[Any] | float) -> Real:
    """A column's values as an array [y, x], with NaN where a point is not done."""
    selection = tuple(
        slice(None) if name in (cut.x, cut.y) else cut.held.get(name, 0) for name in data.axes
    )
    values = np.where(data.done, column, np.nan)[selection]
    if cut.y is None:
        return values[np.newaxis, :]
    names = list(data.axes)
    is_x_first = names.index(cut.x) < names.index(cut.y)
    return values.T if is_x_first else values


def _draw_panel(panel: Any, data: GridData, cut: _Cut, quantity: str, *, as_map: bool) -> None:
    """A value with an infinite error is left out of a map, and is dotted on a curve."""
    values = _on_the_cut(data, cut, data.columns[quantity])
    # An entry of an array, such as velocities_1, has the array's unit and velocities_error_1.
    array = max((name for name in data.units if quantity.startswith(name)), key=len, default="")
    error_column = f"{array}_error{quantity.removeprefix(array)}"
    errors = _on_the_cut(data, cut, data.columns.get(error_column, 0.0))
    label = unit_label(quantity, data.units.get(array, "1"))
    x_values = data.axes[cut.x]
    panel.set_xlabel(unit_label(cut.x, axis_unit(cut.x)))
    if as_map and cut.y is not None:
        bounded_values = np.where(np.isinf(errors), np.nan, values)
        _draw_map(panel, x_values, data.axes[cut.y], bounded_values, label)
        panel.set_ylabel(unit_label(cut.y, axis_unit(cut.y)))
        return
    legends = [""] if cut.y is None else [f"{cut.y} = {y:g}" for y in data.axes[cut.y]]
    lines = [
        Line(x_values, curve, legend, error)
        for curve, legend, error in zip(values, legends, errors, strict=True)
    ]
    draw_curves(panel, lines)
    panel.set_ylabel(label)


def _draw_map(panel: Any, x: Real, y: Real, values: Real, label: str) -> None:
    """`values` is [y, x], and NaN stays white. A sweep's axes need not be sorted."""
    x_edges, x_scale = _cell_edges(np.sort(x))
    y_edges, y_scale = _cell_edges(np.sort(y))
    panel.set_xscale(x_scale)
    panel.set_yscale(y_scale)
    in_order = values[np.ix_(np.argsort(y), np.argsort(x))]
    mesh = panel.pcolormesh(x_edges, y_edges, np.ma.masked_invalid(in_order), rasterized=True)
    panel.figure.colorbar(mesh, ax=panel, label=label)


def _cell_edges(centres: Real) -> tuple[Real, str]:
    """The edges of a map's cells, and the scale on which they lie halfway between the centres."""
    if looks_logarithmic(centres):
        return np.exp(_midpoints_and_ends(np.log(centres))), "log"
    return _midpoints_and_ends(centres), "linear"


def _midpoints_and_ends(centres: Real) -> Real:
    midpoints = 0.5 * (centres[1:] + centres[:-1])
    return np.concatenate([centres[:1], midpoints, centres[-1:]])
