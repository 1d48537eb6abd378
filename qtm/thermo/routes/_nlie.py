"""The paper's NLIE, solved on its contours."""

from functools import partial

import numpy as np

from bethe.series._nlie import RADII, solve_nlie
from qtm._support.errors import ConvergenceError
from qtm.thermo._estimate import Estimate
from qtm.thermo._point import Point
from qtm.thermo.routes._levels import level_solver
from qtm.thermo.routes._table import Progress, Solver, looser


def solver(progress: Progress | None, tol: float) -> Solver:
    return level_solver(partial(_by_nlie, tolerance=tol))


def _by_nlie(point: Point, tolerance: float) -> Estimate:
    jets = [solve_nlie(point.coupling, point.log_weights, point.tilt, radius) for radius in RADII]
    values = np.array([point.observables(jet) for jet in jets])
    errors = 3.0 * np.abs(values[1:] - values[0]).max(axis=0) + point.allowed_errors(
        values[0], 1e-15
    )
    excess = float((errors / point.allowed_errors(values[0], tolerance)).max())
    if not excess <= 1.0:
        raise ConvergenceError(
            f"at J/T = {point.coupling:.3g} the NLIE reaches only a tolerance of "
            f"{excess * tolerance:.0e}; try "
            + ", or ".join(filter(None, [looser(excess * tolerance), '`method="bethe"`']))
        )
    # One rounding feeds all observables, and two differences can both be small by accident.
    return Estimate(
        values[0], np.maximum(errors, point.allowed_errors(values[0], 0.3 * excess * tolerance))
    )
