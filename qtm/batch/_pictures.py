"""Curves and maps of a stored sweep."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.plots import Line, draw_curves, looks_logarithmic, panels, unit_label
from qtm.batch._results import SweepResult
from qtm.batch._sweep import axis_unit
from qtm.batch.tasks._registry import TASKS

_MOST_CURVES = 8


def chosen_quantities(result: SweepResult, quantity: str | Sequence[str] | None) -> list[str]:
    flat, plotted = result._flat(), TASKS[result.task].plotted
    defaults = [name for name in flat if name.startswith(plotted) and "error" not in name]
    wanted = [quantity] if isinstance(quantity, str) else quantity or defaults
    return [validation.choice("quantity", name, flat) for name in wanted]


def draw_sweep(
    result: SweepResult,
    ax: Any,
    quantity: str | Sequence[str] | None,
    x: str | None,
    fixed: Mapping[str, float],
    kind: str | None,
) -> NDArray[Any]:
    flat, names = result._flat(), chosen_quantities(result, quantity)
    if quantity is None and isinstance(ax, Axes):
        names = names[:1]
    validation.choice("kind", kind or "map", ("curves", "map"))
    if not result.done.any():
        raise InputError("no point of the sweep is done yet")
    for name in (*fixed, *filter(None, [x])):
        validation.choice("axis", name, result.axes)
    nearest = {
        name: int(
            np.abs(result.axes[name] - validation.number(name, value, axis_unit(name))).argmin()
        )
        for name, value in fixed.items()
    }
    free = [
        name
        for name, values in result.axes.items()
        if name not in fixed and (values.size > 1 or name == x)
    ]
    if x in fixed:
        raise InputError(f"{x} cannot be both `x` and held fixed")
    if not 1 <= len(free) <= 2:
        raise InputError(
            f"a plot needs one or two varying axes, and here are {len(free)}; fix others with `at`"
        )
    x = x or max(free, key=lambda name: result.axes[name].size)
    y = next((name for name in free if name != x), None)
    if kind == "map" and y is None:
        raise InputError("a map needs two varying axes")
    cut = tuple(slice(None) if name in free else nearest.get(name, 0) for name in result.axes)
    as_map = y is not None and (
        kind == "map" or (kind is None and result.axes[y].size > _MOST_CURVES)
    )
    grid: NDArray[Any] = panels(ax, len(names))
    for axes, name in zip(grid, names, strict=True):
        both = (
            np.where(result.done, own, np.nan)[cut]
            for own in (flat[name], flat.get(f"{name}_error", 0.0))
        )
        values, errors = (np.atleast_2d(own if free[-1] == x else own.T) for own in both)
        label = unit_label(name, result.units.get(name, "1"))
        axes.set_xlabel(unit_label(x, axis_unit(x)))
        if as_map and y is not None:
            draw_map(
                axes,
                result.axes[x],
                result.axes[y],
                np.where(np.isinf(errors), np.nan, values),
                label,
            )
            axes.set_ylabel(unit_label(y, axis_unit(y)))
        else:
            labels = [f"{y} = {v:g}" for v in result.axes[y]] if y else [""]
            draw_curves(
                axes,
                [Line(result.axes[x], *own) for own in zip(values, labels, errors, strict=True)],
            )
            axes.set_ylabel(label)
        axes.set_title(
            ", ".join(f"{held} = {result.axes[held][k]:g}" for held, k in nearest.items())
        )
    if grid[0].get_legend_handles_labels()[0]:
        grid[0].legend()
    return grid


def draw_map(axes: Any, x: Any, y: Any, values: Any, label: str, **style: Any) -> None:
    """`values` is [y, x]; points that are NaN stay white."""
    edges = []
    for name, centres in (("x", np.sort(x)), ("y", np.sort(y))):
        logarithmic = looks_logarithmic(centres)
        scaled = np.log(centres) if logarithmic else centres
        border = np.concatenate([scaled[:1], 0.5 * (scaled[1:] + scaled[:-1]), scaled[-1:]])
        edges.append(np.exp(border) if logarithmic else border)
        axes.set(**{f"{name}scale": "log" if logarithmic else "linear"})
    ordered = np.ma.masked_invalid(values[np.ix_(np.argsort(y), np.argsort(x))])
    axes.figure.colorbar(
        axes.pcolormesh(*edges, ordered, rasterized=True, **style), ax=axes, label=label
    )
