"""Pictures of fits."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from qtm._support.plots import COLOURS, abscissa, figure, literal, unit_label
from qtm.fit._prediction import QUANTITIES, Points, Predictor
from qtm.fit._results import Fit, FittedCurve
from qtm.measurements._curve_base import SYMBOLS
from qtm.measurements._results import caption

_MOST_LINES = 8
_MOST_ACROSS = 4


def plot_fit(fit: Fit[Any], path: Path, *, chi_t: bool) -> None:
    count = len(fit.curves)
    down = -(-count // _MOST_ACROSS)
    across = -(-count // down)
    with figure([path], 2 * down, across, (4.4, 2.5)) as grid:
        grid[0].get_gridspec().set_height_ratios([2.6, 1.0] * down)
        pairs = grid.reshape(down, 2, across).transpose(0, 2, 1).reshape(-1, 2)
        for spare in pairs[count:].ravel():
            spare.remove()
        for (top, bottom), curve in zip(pairs, fit.curves, strict=False):
            draw_curve(top, curve._in_usual_units(chi_t=chi_t), fit, chi_t=chi_t)
            draw_residuals(bottom, curve)
            bottom.sharex(top)
            top.set_xlabel("")
            top.tick_params(labelbottom=False)
        grid[0].legend()


def draw_residuals(axes: Any, curve: FittedCurve) -> None:
    """In units of the file's uncertainties; estimated ones would make any misfit look small."""
    swept = abscissa(axes, curve.temperature, curve.field).swept
    size = 0.01 * (np.sqrt(np.mean(curve.value**2)) or 1.0)
    scale, label = (
        (size, "residual (%)") if curve.errors_estimated else (curve.error, r"residual/$\sigma$")
    )
    axes.plot(swept, (curve.value - curve.fitted) / scale, "o", color="0.35", ms=2)
    axes.axhline(0.0, color=COLOURS[1], lw=0.8)
    axes.set_ylabel(label)


def draw_curve(axes: Any, curve: FittedCurve, fit: Fit[Any] | None, *, chi_t: bool) -> None:
    """With the whole fit at hand, its curve is drawn between the points too."""
    chi_t = chi_t and curve._has_chi_t
    shown = curve._as_chi_t() if chi_t else curve
    scans = abscissa(axes, curve.temperature, curve.field)
    style = {"fmt": "o", "color": "0.35", "mfc": "none", "ms": 3, "lw": 0.5}
    bars = None if curve.errors_estimated else shown.error
    axes.errorbar(scans.swept, shown.value, bars, label="data", **style)
    axes.set_ylabel(unit_label(SYMBOLS[shown.quantity], shown.unit))
    axes.set_title(literal(caption(curve.path, curve.label)))
    if fit is None or scans.groups.max() >= _MOST_LINES:  # scattered points have no one curve
        axes.plot(scans.swept, shown.fitted, ".", color=COLOURS[1], ms=2, zorder=3, label="fit")
        return
    for group in range(scans.groups.max() + 1):
        own = scans.groups == group
        x = np.quantile(scans.swept[own], np.linspace(0.0, 1.0, 120))
        held = np.full(x.size, np.median(scans.held[own]))
        line = _model_line(fit, curve, *((held, x) if scans.by_field else (x, held)))
        values = (line._as_chi_t() if chi_t else line).fitted
        axes.plot(x, values, color=COLOURS[1], zorder=3, label=None if group else "fit")


def _model_line(fit: Fit[Any], curve: FittedCurve, t: Any, field: Any) -> FittedCurve:
    points = Points(t, field, QUANTITIES.index(curve.quantity), curve.g_name)
    values = curve._unit[0] * Predictor(fit.model, points)({**fit.fixed, **fit.parameters})
    return replace(curve, temperature=t, field=field, value=values, error=values, fitted=values)
