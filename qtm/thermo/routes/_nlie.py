"""The paper's NLIE for N → ∞."""

from functools import partial

import numpy as np

from bethe.series._nlie import solve_nlie
from qtm.thermo._estimate import Estimate
from qtm.thermo._point import Point
from qtm.thermo.routes._levels import judged, level_solver
from qtm.thermo.routes._registry import Progress, Solver

# The observables are formed from the jet in doubles. As a `tol`, this is a few of their roundings.
_ROUNDING = 1e-15


def solver(progress: Progress | None, tol: float) -> Solver:
    return level_solver(partial(_by_nlie, tolerance=tol))


def _by_nlie(point: Point, tolerance: float) -> Estimate:
    jets = solve_nlie(point.coupling, point.log_weights, point.tilt)
    rough, fine = (point.observables(jet) for jet in jets)
    errors = np.abs(fine - rough) + point.allowed_errors(fine, _ROUNDING)
    allowed = point.allowed_errors(fine, tolerance)
    return judged(point, Estimate(fine, errors), allowed, tolerance, '`method="bethe"`')
