"""Observables from the Bethe roots, at as many Trotter numbers as the tolerance asks for."""

from functools import cache
from typing import Any

import numpy as np

from qtm._support.errors import ConvergenceError
from qtm.thermo._estimate import Estimate
from qtm.thermo._point import Point
from qtm.thermo.routes._levels import free_sites, judged, level_solver
from qtm.thermo.routes._registry import Progress, Solver


@cache
def _compiled() -> Any:
    """T = 0 and frozen points need no Numba."""
    from bethe.roots.limit._extrapolation import trotter_limit
    from qtm._support.kernel_cache import keep_compiled

    keep_compiled(trotter_limit)
    return trotter_limit


def solver(progress: Progress | None, tol: float) -> Solver:
    def by_roots(point: Point) -> Estimate:
        if not point.coupling:
            return free_sites(point)
        targets = point.row_targets(tol)
        row, errors = np.zeros(targets.size), np.full(targets.size, np.inf)
        trotter, steps = _compiled()(
            point.coupling, point.log_weights, point.tilt, targets, row, errors
        )
        if not errors.max() < np.inf:
            raise ConvergenceError(
                f"at T = {point.temperature:g}, H = {point.field:g} the Bethe roots come too close "
                'to be followed; use `method="tba"`'
            )
        found = point.estimate(row, errors, trotter, steps)
        return judged(point, found, point.allowed_errors(found.values, tol), tol, '`method="tba"`')

    return level_solver(by_roots, "roots")
