"""Pictures of measurements and of fits, in laboratory units per mole of rungs."""

from pathlib import Path
from typing import Any

import numpy as np

from bethe._arrays import Real
from qtm._support.plots import figure, literal, looks_logarithmic
from qtm._support.units import GAS_CONSTANT, MOLAR_SUSCEPTIBILITY
from qtm.fit._least_squares import Fit
from qtm.fit._prediction import QUANTITIES, Points, Predictor
from qtm.measurements._reading import Measurement

_AXES = {
    "magnetization": (1.0, r"$M$ ($\mu_\mathrm{B}$ per rung)"),
    "susceptibility": (MOLAR_SUSCEPTIBILITY, r"$\chi = M/H$ (emu/mol)"),
    "specific_heat": (GAS_CONSTANT, "$C$ (J/(mol K))"),
}
_MOST_LINES = 8


def _abscissa(axes: Any, temperature: Real, field: Real) -> tuple[Real, Real, bool]:
    """What was swept, what was held, and whether the former is the field."""
    distinct = [
        np.unique(np.round(x / (np.abs(x).max() + 0.01), 2)).size for x in (temperature, field)
    ]
    by_field = distinct[1] > distinct[0]
    axes.set_xlabel("$H$ (T)" if by_field else "$T$ (K)")
    if not by_field and looks_logarithmic(temperature):
        axes.set_xscale("log")
    return (field, temperature, True) if by_field else (temperature, field, False)


def plot_measurement(measurement: Measurement, path: Path) -> None:
    with figure([path], 1, len(measurement.curves), (5.0, 3.8)) as grid:
        for axes, curve in zip(grid, measurement.curves, strict=True):
            axes.plot(
                _abscissa(axes, curve.temperature, curve.field)[0],
                curve.raw,
                "ko",
                mfc="none",
                ms=3,
            )
            axes.set(ylabel=literal(curve.column), title=literal(Path(measurement.path).name))


def plot_fit(fit: Fit, path: Path) -> None:
    count = len(fit.curves)
    with figure([path], 2, count, (4.4, 2.5)) as grid:
        grid[0].get_gridspec().set_height_ratios([2.6, 1.0])
        for top, bottom, curve in zip(grid[:count], grid[count:], fit.curves, strict=True):
            bottom.sharex(top)
            factor, label = _AXES[curve.quantity]
            swept, held, by_field = _abscissa(bottom, curve.temperature, curve.field)
            top.errorbar(
                swept,
                factor * curve.value,
                factor * curve.error,
                fmt="o",
                color="0.35",
                mfc="none",
                ms=3,
                lw=0.5,
                label="data",
            )
            groups = np.unique(
                np.round(held / (np.abs(held).max() + 0.01) * 30.0), return_inverse=True
            )[1]
            if groups.max() >= _MOST_LINES:  # scattered points have no one curve
                top.plot(swept, factor * curve.fitted, "r.", ms=2, label="fit")
            for group in range(groups.max() + 1 if groups.max() < _MOST_LINES else 0):
                x = np.quantile(swept[groups == group], np.linspace(0.0, 1.0, 120))
                fixed = np.full(x.size, np.median(held[groups == group]))
                t, field = (fixed, x) if by_field else (x, fixed)
                line = Points(
                    t,
                    field,
                    np.full(x.size, QUANTITIES.index(curve.quantity)),
                )
                values = Predictor(fit.model, line)({**fit.fixed, **fit.parameters})
                top.plot(x, factor * values, "r-", zorder=3, label=None if group else "fit")
            top.set(ylabel=label, title=literal(Path(curve.path).name))
            top.tick_params(labelbottom=False)
            bottom.plot(swept, (curve.value - curve.fitted) / curve.error, "o", color="0.35", ms=2)
            bottom.axhline(0.0, color="red", lw=0.8)
            bottom.set_ylabel(r"residual/$\sigma$")
        grid[0].legend()
