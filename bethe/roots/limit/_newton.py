"""Newton's method for the Bethe equations F = 0 of `_equations`, at one Trotter number N = 2m.

The linear system (∂F/∂p) δp = F is solved for the roots p, in which it is symmetric. But the step
is taken in their shifts z, in which the equations are nearly linear (docs/variables.md):

    p = 1/(1 - e^s),    m s = z + iπ(2k + 1),    so that    δz = m δp/(p (p - 1)).

The *motion* of a step is its largest |Re δz| + |Im δz|. Neighbouring solutions, which belong to
other eigenvalues, lie about 2π apart in z. So the iteration is given up unless its first motion is
far below that, and each later one is smaller than the one before.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bethe._arrays import Real
from bethe.roots._compiled import LAPACK_INT, kernel, reciprocal
from bethe.roots._path_rules import CONTRACTION
from bethe.roots.limit._equations import fill_jacobian, fill_residuals, place_roots
from bethe.roots.limit._linear import IMAG, REAL, add_multiple, factorise, solve_in_place

# The numbers of this file are empirical choices. The row `bethe` of
# `python -m benchmarks range_sweep` checks the results against the string equations.

# The first motion may be a tenth of 2π. A larger bound risks a jump to another eigenvalue, and a
# smaller one rejects good predictions, which costs time.
LARGEST_CORRECTION = 0.6
_MOST_ITERATIONS = 40  # only a safeguard, since slow contraction leads to a new Jacobian

# Motions below 10⁻¹⁴ (20 + m) are taken for rounding, which grows with the 3m factors of an
# equation. With too small a bound, converged roots would be reported as lost.
_ROUNDING_PER_ROOT = 1e-14
_ROUNDING_OFFSET = 20.0

# Convergence is quadratic, so the second motion is expected to be this times the square of the
# first. A smaller value would end the iteration too early after a single step.
_QUADRATIC_FACTOR = 3.0

# The Jacobian is factorised again if a motion exceeds this fraction of the one before. These trade
# factorisations against iterations, and so affect only the speed.
_SLOW_RATIO_TO_ROUNDING = 0.01
_SLOW_RATIO_ON_PATH = 0.11  # for a tolerance above rounding, which few iterations reach anyway


class Workspace(NamedTuple):
    """The roots at one Trotter number, and the factors of a Jacobian that was taken near them.

    The first two have the shape (colour, real or imaginary part, m/2). `_linear` explains the rest.
    """

    shifts: Real
    roots: Real
    diagonal: Real
    beside: Real
    eliminated: Real
    pivots: Any


@kernel
def new_workspace(rank: int, m: int) -> Workspace:
    """A workspace for `rank` colours, whose shifts are zero."""
    return Workspace(
        shifts=np.zeros((rank, 2, m // 2)),
        roots=np.empty((rank, 2, m // 2)),
        diagonal=np.empty((rank, m, m)),
        beside=np.empty((rank - 1, m, m)),
        eliminated=np.empty((rank - 1, m, m)),
        pivots=np.empty((rank, m), LAPACK_INT),
    )


@kernel
def convert_to_shifts(roots: Real, change: Real) -> float:
    """Overwrite a change δp of the roots by δz, and return its motion, or ∞ if that is NaN."""
    rank, _, half = roots.shape
    m = 2 * half
    motion = 0.0
    for a in range(rank):
        for k in range(half):
            p = complex(roots[a, REAL, k], roots[a, IMAG, k])
            of_root = complex(change[a, REAL, k], change[a, IMAG, k])
            of_shift = of_root * (m * reciprocal(p * (p - 1.0)))
            change[a, REAL, k] = of_shift.real
            change[a, IMAG, k] = of_shift.imag
            size = abs(of_shift.real) + abs(of_shift.imag)
            motion = math.inf if math.isnan(size) else max(motion, size)
    return motion


@kernel
def correct(work: Workspace, c: float, log_weights: Real, tolerance: float) -> bool:
    """Improve `work.shifts` until their expected error is below `tolerance`; False if that fails.

    c is 2u. After a success, `work` holds the roots, and the factors of a Jacobian near them.
    """
    m = 2 * work.shifts.shape[2]
    rounding = _ROUNDING_PER_ROOT * (_ROUNDING_OFFSET + m)
    slow_ratio = _SLOW_RATIO_ON_PATH if tolerance > rounding else _SLOW_RATIO_TO_ROUNDING
    step = np.empty(work.shifts.shape)
    allowed_motion = LARGEST_CORRECTION
    previous_motion = math.inf
    needs_jacobian = True
    for iteration in range(_MOST_ITERATIONS):
        place_roots(work.shifts, work.roots)
        fill_residuals(work.roots, c, log_weights, step)
        if needs_jacobian:
            fill_jacobian(work.roots, c, work.diagonal, work.beside)
            factorise(work.diagonal, work.beside, work.eliminated, work.pivots)
        solve_in_place(work.diagonal, work.eliminated, work.pivots, step)
        motion = convert_to_shifts(work.roots, step)
        if not motion < max(allowed_motion, rounding):
            return False
        add_multiple(work.shifts, -1.0, step)

        # The error that is left is about the next motion, which is expected to be ratio·motion.
        ratio = _QUADRATIC_FACTOR * motion if iteration == 0 else motion / previous_motion
        ratio = min(1.0, ratio)
        if motion * ratio < tolerance or motion < rounding:
            place_roots(work.shifts, work.roots)
            return True
        needs_jacobian = ratio > slow_ratio
        allowed_motion = CONTRACTION * motion
        previous_motion = motion
    return False
