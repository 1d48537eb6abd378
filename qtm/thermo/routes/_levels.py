"""What the routes for J ΣP plus levels share: they solve only T > 0 with two levels or more."""

from collections.abc import Callable

import numpy as np

from bethe._jet import Jet
from qtm._support.bethe_calls import solving
from qtm.models._base import LevelModel
from qtm.thermo._estimate import Estimate
from qtm.thermo._point import Point
from qtm.thermo.routes._table import Solver


def level_solver(route: Callable[[Point], Estimate], tolerance: float | None = None) -> Solver:
    """Levels whose population is far below `tolerance` are left out."""

    def any_point(point: Point) -> Estimate:
        if not point.temperature:
            from qtm.thermo.routes._ground_state import at_zero_temperature

            return at_zero_temperature(point)
        if point.gaps.size == 1:  # one colour is left, and P = 1
            frozen = Jet(-point.coupling, -point.coupling, np.ones(1), 0.0, 0.0)
            return Estimate(point.observables(frozen), np.zeros(point.size))
        return route(point)

    def solve(model: LevelModel, temperature: float, field: float) -> Estimate:
        with solving():
            return Point(model, temperature, field, tolerance).solve(any_point)

    return solve


def free_sites(point: Point) -> Estimate:
    """J = 0, where φ = ln Σ e^ℓ."""
    weights = np.exp(point.log_weights)
    shares = weights / weights.sum()
    spreads = (float(shares @ (x - shares @ x) ** 2) for x in (point.log_weights, point.tilt))
    values = point.observables(Jet(float(np.log1p(weights[1:].sum())), 0.0, shares, *spreads))
    return Estimate(values, 1e-15 * np.abs(values) + point.allowed_errors(values, 1e-17))
