"""Pictures of fits, in laboratory units per mole of rungs."""

from pathlib import Path
from typing import Any

import numpy as np

from qtm._support.plots import abscissa, figure, literal
from qtm._support.units import GAS_CONSTANT, MOLAR_SUSCEPTIBILITY
from qtm.fit._prediction import QUANTITIES, Points, Predictor
from qtm.fit._results import Fit, FittedCurve

_AXES = {
    "magnetization": (1.0, r"$M$ ($\mu_\mathrm{B}$ per rung)"),
    "susceptibility": (MOLAR_SUSCEPTIBILITY, r"$\chi = M/H$ (emu/mol)"),
    "specific_heat": (GAS_CONSTANT, "$C$ (J/(mol K))"),
}
_MOST_LINES = 8


def plot_fit(fit: Fit[Any], path: Path) -> None:
    count = len(fit.curves)
    with figure([path], 2, count, (4.4, 2.5)) as grid:
        grid[0].get_gridspec().set_height_ratios([2.6, 1.0])
        fit.plot(grid[:count])
        for top, bottom, curve in zip(grid[:count], grid[count:], fit.curves, strict=True):
            bottom.sharex(top)
            draw_residuals(bottom, curve)
            top.set_xlabel("")
            top.tick_params(labelbottom=False)


def draw_residuals(axes: Any, curve: FittedCurve) -> None:
    swept = abscissa(axes, curve.temperature, curve.field)[0]
    axes.plot(swept, (curve.value - curve.fitted) / curve.error, "o", color="0.35", ms=2)
    axes.axhline(0.0, color="red", lw=0.8)
    axes.set_ylabel(r"residual/$\sigma$")


def draw_curve(axes: Any, curve: FittedCurve, fit: Fit[Any] | None) -> None:
    """With the whole fit at hand, its curve is drawn between the points too."""
    factor, label = _AXES[curve.quantity]
    swept, held, by_field = abscissa(axes, curve.temperature, curve.field)
    style = {"fmt": "o", "color": "0.35", "mfc": "none", "ms": 3, "lw": 0.5}
    axes.errorbar(swept, factor * curve.value, factor * curve.error, label="data", **style)
    axes.set(ylabel=label, title=literal(Path(curve.path).name))
    groups = np.unique(np.round(held / (np.abs(held).max() + 0.01) * 30.0), return_inverse=True)[1]
    if fit is None or groups.max() >= _MOST_LINES:  # scattered points have no one curve
        axes.plot(swept, factor * curve.fitted, "r.", ms=2, zorder=3, label="fit")
        return
    for group in range(groups.max() + 1):
        x = np.quantile(swept[groups == group], np.linspace(0.0, 1.0, 120))
        fixed = np.full(x.size, np.median(held[groups == group]))
        t, field = (fixed, x) if by_field else (x, fixed)
        line = Points(t, field, np.full(x.size, QUANTITIES.index(curve.quantity)))
        values = Predictor(fit.model, line)({**fit.fixed, **fit.parameters})
        axes.plot(x, factor * values, "r-", zorder=3, label=None if group else "fit")
