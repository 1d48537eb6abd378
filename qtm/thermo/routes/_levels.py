"""What the routes for J ΣP plus levels share: they solve only T > 0 with two levels or more."""

from collections.abc import Callable

import numpy as np

from bethe._arrays import Real
from bethe._jet import free_row
from qtm._support.bethe_calls import solving
from qtm._support.errors import ConvergenceError
from qtm.models._base import LevelModel
from qtm.thermo._estimate import OBSERVABLES, Estimate
from qtm.thermo._point import Point
from qtm.thermo.routes._registry import Solver, looser

_FORGIVEN = 100.0


def level_solver(
    route: Callable[[Point], Estimate], name: str = "", *, keeps_faint: bool = False
) -> Solver:
    """A route that `keeps_faint` levels gives even a tiny S, C or χ to its own precision."""

    def any_point(point: Point) -> Estimate:
        if not point.temperature:
            from qtm.thermo.routes._ground_state import at_zero_temperature

            return at_zero_temperature(point)
        if point.gaps.size == 1:  # one colour is left, and P = 1
            return point.estimate(np.array([-point.coupling, 0.0, 0.0, 0.0, 1.0]), np.zeros(5))
        return route(point)

    def solve(model: LevelModel, temperature: float, field: float) -> Estimate:
        with solving():
            found = Point(model, temperature, field, keeps_faint).solve(any_point)
        return found._replace(route=name if temperature else "tba")

    return solve


def free_sites(point: Point) -> Estimate:
    """J = 0, where -f/T = ln Σ e^ℓ."""
    row = free_row(point.log_weights, point.tilt)
    return point.estimate(row, 2e-15 * (1.0 - point.log_weights[-1]) * np.abs(row))


def judged(point: Point, found: Estimate, allowed: Real, tol: float, other: str = "") -> Estimate:
    """Pass it, doubt it, or raise with the advice of a looser `tol` or of an `other` method."""
    excess = found.errors / allowed
    if excess.max() <= 1.0:
        return found
    if excess[0] <= 1.0 and excess.max() <= _FORGIVEN:
        doubt = "rounding leaves a derivative less accurate than `tol` asks; its error says more"
        return found._replace(doubt=doubt)
    name = (*OBSERVABLES, "populations")[min(int(excess.argmax()), len(OBSERVABLES))]
    advice = (
        " or ".join(filter(None, (looser(excess.max() * tol), other))) or "a higher temperature"
    )
    raise ConvergenceError(
        f"at T = {point.temperature:g}, H = {point.field:g} rounding keeps the error of {name} at "
        f"{excess.max():.2g} times its target; try {advice}"
    )
