"""Pictures of fits."""

from pathlib import Path
from typing import Any

import numpy as np

from qtm._support.plots import abscissa, figure, literal, unit_label
from qtm._support.units import thermo_units
from qtm.fit._prediction import QUANTITIES, Points, Predictor
from qtm.fit._results import Fit, FittedCurve
from qtm.measurements._readings import SYMBOLS

_MOST_LINES = 8


def plot_fit(fit: Fit[Any], path: Path) -> None:
    count = len(fit.curves)
    with figure([path], 2, count, (4.4, 2.5)) as grid:
        grid[0].get_gridspec().set_height_ratios([2.6, 1.0])
        for top, bottom, curve in zip(grid[:count], grid[count:], fit.curves, strict=True):
            # M is best read against its saturation, in μ_B.
            draw_curve(
                top, curve if curve.quantity == "magnetization" else curve.to_lab_units(), fit
            )
            bottom.sharex(top)
            draw_residuals(bottom, curve)
            top.set_xlabel("")
            top.tick_params(labelbottom=False)
        grid[0].legend()


def draw_residuals(axes: Any, curve: FittedCurve) -> None:
    swept = abscissa(axes, curve.temperature, curve.field)[0]
    axes.plot(swept, (curve.value - curve.fitted) / curve.error, "o", color="0.35", ms=2)
    axes.axhline(0.0, color="red", lw=0.8)
    axes.set_ylabel(r"residual/$\sigma$")


def draw_curve(axes: Any, curve: FittedCurve, fit: Fit[Any] | None) -> None:
    """With the whole fit at hand, its curve is drawn between the points too."""
    factor = thermo_units(curve.rungs_per_formula)[curve.quantity][0]
    label = unit_label(SYMBOLS[curve.quantity], curve.unit)
    swept, held, by_field = abscissa(axes, curve.temperature, curve.field)
    style = {"fmt": "o", "color": "0.35", "mfc": "none", "ms": 3, "lw": 0.5}
    axes.errorbar(swept, curve.value, curve.error, label="data", **style)
    axes.set(ylabel=label, title=literal(Path(curve.path).name))
    groups = np.unique(np.round(held / (np.abs(held).max() + 0.01) * 30.0), return_inverse=True)[1]
    if fit is None or groups.max() >= _MOST_LINES:  # scattered points have no one curve
        axes.plot(swept, curve.fitted, "r.", ms=2, zorder=3, label="fit")
        return
    for group in range(groups.max() + 1):
        x = np.quantile(swept[groups == group], np.linspace(0.0, 1.0, 120))
        fixed = np.full(x.size, np.median(held[groups == group]))
        t, field = (fixed, x) if by_field else (x, fixed)
        line = Points(t, field, np.full(x.size, QUANTITIES.index(curve.quantity)))
        values = Predictor(fit.model, line)({**fit.fixed, **fit.parameters})
        axes.plot(x, factor * values, "r-", zorder=3, label=None if group else "fit")
