"""Curves and maps of a stored sweep."""

from pathlib import Path
from typing import Any

import numpy as np

from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.plots import draw_curves, figure, looks_logarithmic, unit_label
from qtm.batch._results import SweepResult, flat_columns
from qtm.batch._tasks import AXIS_UNITS

_DEFAULT_PREFIXES = {
    "thermo": ("entropy", "specific_heat", "magnetization", "susceptibility"),
    "eigen": ("log_eigenvalue", "correlation_length"),
    "roots": ("residual",),
    "zeros": ("margin",),
}
_MOST_CURVES = 8


def plot_sweep(
    result: SweepResult,
    path: Path,
    quantities: list[str] | None,
    x: str | None,
    fixed: dict[str, float],
    kind: str | None,
) -> None:
    flat = flat_columns(result)
    defaults = [
        name
        for name in flat
        if name.startswith(_DEFAULT_PREFIXES[result.task]) and "error" not in name
    ]
    names = [validation.choice("quantity", name, flat) for name in quantities or defaults]
    if not result.done.any():
        raise InputError("no point of the sweep is done yet")
    for name in (*fixed, *filter(None, [x])):
        validation.choice("axis", name, result.axes)
    nearest = {
        name: int(np.abs(result.axes[name] - value).argmin()) for name, value in fixed.items()
    }
    free = [
        name
        for name, values in result.axes.items()
        if name not in fixed and (values.size > 1 or name == x)
    ]
    if not 1 <= len(free) <= 2 or x in fixed:
        raise InputError(
            f"a plot needs one or two varying axes, and here are {len(free)}; fix others with "
            "--at AXIS=VALUE"
        )
    x = x or max(free, key=lambda name: result.axes[name].size)
    y = next((name for name in free if name != x), None)
    if kind == "map" and y is None:
        raise InputError("a map needs two varying axes")
    cut = tuple(slice(None) if name in free else nearest.get(name, 0) for name in result.axes)
    as_map = y is not None and (
        kind == "map" or (kind is None and result.axes[y].size > _MOST_CURVES)
    )
    across = min(len(names), 2 if len(names) == 4 else 3)
    with figure([path], -(-len(names) // across), across, (4.6, 3.4)) as grid:
        for axes, name in zip(grid, names, strict=False):
            values = np.where(result.done, flat[name], np.nan)[cut]
            values = np.atleast_2d(values if free[-1] == x else values.T)
            label = unit_label(name, result.units.get(name, "1"))
            axes.set_xlabel(unit_label(x, AXIS_UNITS[x]))
            if as_map and y is not None:
                draw_map(axes, result.axes[x], result.axes[y], values, label)
                axes.set_ylabel(unit_label(y, AXIS_UNITS[y]))
            else:
                draw_curves(
                    axes,
                    result.axes[x],
                    values,
                    [f"{y} = {v:g}" for v in result.axes[y]] if y else [""],
                )
                axes.set_ylabel(label)
        for axes in grid[len(names) :]:
            axes.remove()
        if y and not as_map:
            grid[0].legend()
        if nearest:
            grid[0].figure.suptitle(
                ", ".join(f"{name} = {result.axes[name][k]:g}" for name, k in nearest.items())
            )


def draw_map(axes: Any, x: Any, y: Any, values: Any, label: str, **style: Any) -> None:
    """`values` is [y, x]; points without a value stay white."""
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
