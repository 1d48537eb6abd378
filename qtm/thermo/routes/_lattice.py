"""Observables from the lattice operator alone, as a check that is free of the Bethe ansatz.

There is no factorisation to differentiate with here, so derivatives are five-point differences.
"""

from functools import partial

import numpy as np

from bethe._arrays import Real
from bethe._jet import Jet
from qtm._support import machine
from qtm._support.errors import ConvergenceError
from qtm._support.extrapolation import even_in_1_over_n
from qtm.lattice import _sizes
from qtm.lattice._leading import leading_eigenvalue
from qtm.thermo._estimate import Estimate
from qtm.thermo._point import Point
from qtm.thermo.routes._levels import level_solver
from qtm.thermo.routes._registry import DEFAULT_TOLERANCE, Progress, Solver
from qtm.thermo.routes._trotter import trotter_limit

_DEFAULT_STATES, _MOST_STATES = 500_000, 10_000_000
_LOOSEST = 1e-3
_STEP = 0.01


def solver(progress: Progress | None, tol: float | None) -> Solver:
    return level_solver(partial(_by_lattice, tolerance=tol))


def _by_lattice(point: Point, tolerance: float | None) -> Estimate:
    """Without a tolerance, the best that half a million states give; a miss is a warning."""
    zero, budget = (0,) * point.gaps.size, machine.memory_budget(None)
    most = _MOST_STATES if tolerance else _DEFAULT_STATES
    smallest = int(1.3 * abs(point.coupling)) + 1  # |u| < 0.39
    sizes = [m for m in range(smallest, 13) if _sizes.dimension(m, zero) <= most]
    jets = ((2 * m, *_differences(point, m, budget)) for m in sizes if len(sizes) >= 3)
    wanted = tolerance or DEFAULT_TOLERANCE
    found = trotter_limit(point, 0.5 * wanted, jets, patience=1)  # each costs many times the last
    found.errors[1:] *= 2.0  # at a critical field the derivatives converge slowly in so few N
    reached = found.errors / point.allowed_errors(found.values, 1.0)
    if not reached[0] <= (tolerance or _LOOSEST):
        what = (
            f"only a tolerance of {reached[0]:.0e}" if found.trotter else "too few Trotter numbers"
        )
        raise ConvergenceError(
            f'at J/T = {point.coupling:.3g} the lattice reaches {what}; try `method="bethe"`'
        )
    if not reached.max() <= wanted:
        return found._replace(
            doubt=f"the lattice does not reach the tolerance {wanted:g} (the errors say by how "
            "much); the method bethe does, or give a larger `tol`"
        )
    return found


def _even_log(coupling: float, log_weights: Real, m: int, budget: float) -> tuple[float, float]:
    u = -0.5 * coupling / m
    found = leading_eigenvalue(u, log_weights, m, budget)
    return even_in_1_over_n(found.log_value, u, m), found.error


def _differences(point: Point, m: int, budget: float) -> tuple[Jet, Jet]:
    beta, logs = point.coupling, point.log_weights
    value, error = _even_log(beta, logs, m, budget)

    def along(scale: float, direction: Real) -> tuple[Real, Real]:
        """The first and second derivative, and their errors."""
        size = max(abs(scale * beta), float(np.abs(direction).max()))
        if size < 1e-300:
            return np.zeros(2), np.zeros(2)
        h, scale, direction = _STEP, scale / size, direction / size  # so that no size overflows
        far_down, down, up, far_up = (
            _even_log(beta * (1.0 + k * h * scale), logs + k * h * direction, m, budget)[0] - value
            for k in (-2, -1, 1, 2)
        )
        near = np.array([(up - down) / (2.0 * h), (up + down) / h**2])
        far = np.array([(far_up - far_down) / (4.0 * h), (far_up + far_down) / (4.0 * h**2)])
        # The h⁴ term is about _STEP² of the h² term; a bound on the fifth derivative guards that.
        truncation = _STEP**2 * np.abs(near - far) + 0.03 * _STEP**4
        per_unit = np.array([size, size**2])
        errors = truncation + error * np.array([1.0 / h, 3.0 / h**2])
        return per_unit * (near + (near - far) / 3.0), per_unit * errors

    by_coupling, by_scale, by_tilt = (
        along(1.0, 0.0 * logs),
        along(1.0, logs),
        along(0.0, point.tilt),
    )
    others = np.array([along(0.0, unit) for unit in np.eye(logs.size)[1:]])[:, :, 0]
    populations = np.append(1.0 - others[:, 0].sum(), others[:, 0])
    noise = np.append(others[:, 1].sum(), others[:, 1])
    return (
        Jet(value, by_coupling[0][0], populations, by_scale[0][1], by_tilt[0][1]),
        Jet(error, by_coupling[1][0] - logs @ noise, noise, by_scale[1][1], by_tilt[1][1]),
    )
