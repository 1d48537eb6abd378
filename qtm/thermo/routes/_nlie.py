"""The route `nlie`: the paper's nonlinear integral equations (§4.4) for N → ∞.

`bethe.series._nlie` solves them twice, with fewer and with more terms of their series. The second
solution is the result, and its error is the difference of the two, plus rounding. `tol` does not
change the work: it only decides whether that error is accepted.
"""

from functools import partial

import numpy as np

from bethe.series._nlie import solve_nlie
from qtm.thermo._estimate import Estimate
from qtm.thermo._point import Point
from qtm.thermo.routes._levels import judged, level_solver
from qtm.thermo.routes._registry import Progress, Solver

# The observables are formed from the jet in doubles. As a `tol`, this is a few of their roundings.
# It is a floor under the error, and the `nlie` row of the range sweep checks it.
_ROUNDING = 1e-15


def solver(progress: Progress | None, tol: float) -> Solver:
    return level_solver(partial(_by_nlie, tolerance=tol))


def _by_nlie(point: Point, tolerance: float) -> Estimate:
    jets = solve_nlie(point.coupling, point.log_weights, point.tilt)
    rough, fine = (point.observables(jet) for jet in jets)
    errors = np.abs(fine - rough) + point.allowed_errors(fine, _ROUNDING)
    allowed = point.allowed_errors(fine, tolerance)
    return judged(point, Estimate(fine, errors), allowed, tolerance, '`method="bethe"`')
