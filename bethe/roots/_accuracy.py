"""The error model of the solver at one N: how far the roots are refined, and what they must pass.

The continuation leaves errors of about 10⁻⁶ of the spacing of the roots. `polish` continues
Newton's method until rounding stops it. It also splits panels until the interpolated roots obey
their equations nearly as well as the solved ones (see `_labels`). `verified_residual` then tests
every root. The residual is |F|, where F = ln(left side/right side) of a Bethe equation, and a
*motion* is the size of a Newton step in units of the spacing of the roots.

An equation is a product of 3m factors and a ratio of weights, so F is known to about

    rounding = 10⁻¹⁵ (20 + m + max |ln x_a|).

That form is derived. Its two numbers, and all others here, are empirical choices. Too tight a bound
makes the solver raise, or split panels in vain. Too loose a bound shows in the residual that is
reported, which is measured and not estimated. The row "Λ₁, lattice" of
`python -m benchmarks range_sweep` checks the result.
"""

import numpy as np

from bethe._errors import SolverError
from bethe.roots._newton import Solution, motion_of, roots_lost, with_split_panels
from bethe.roots._positions import Positions, shift_spacings

_ROUNDING_PER_ROOT = 1e-15
_ROUNDING_OFFSET = 20  # counts as so many more roots, for the operations that do not grow with m

# Newton's method has stalled if a motion is not below this fraction of the one before. Until it
# meets rounding, it gains far more than that.
_STALL_RATIO = 0.25
# A stall is taken for rounding if its motion is below the larger of these two bounds.
_LARGEST_STALL = 1e-8
_LARGEST_STALL_IN_ROUNDINGS = 1e4  # nearly colliding roots amplify rounding by up to so much

# The residual at the probes, in roundings. Interpolation through twenty labels amplifies rounding
# by about the first number. Up to the second is accepted once a split has stopped helping.
_GOOD_PROBE = 12.0
_TOLERABLE_PROBE = 300.0
_GAIN_OF_A_SPLIT = 0.5  # a split has helped if it has brought the residual below this fraction

# The final test. Both bounds lie far from what a true solution has, so they only catch a failure.
_LARGEST_RESIDUAL = 1e-8
_SMALLEST_SPACING = 1e-7  # in the shifts, in which evenly spread roots lie 2π apart


def polish(solution: Solution) -> Solution:
    """The same roots, converged down to rounding at the solved labels and at the probes."""
    largest_log_weight = np.abs(solution.at.log_weights).max()
    rounding = _ROUNDING_PER_ROOT * (_ROUNDING_OFFSET + solution.labels.m + largest_log_weight)
    before_split = np.inf
    while True:
        solution = _converged(solution, rounding)
        worst_probe = solution.worst_probe
        if worst_probe <= _GOOD_PROBE * rounding:
            return solution
        split_was_in_vain = worst_probe > _GAIN_OF_A_SPLIT * before_split
        if split_was_in_vain and worst_probe <= _TOLERABLE_PROBE * rounding:
            return solution
        before_split = worst_probe
        solution = with_split_panels(solution, solution.failing_probes(_GOOD_PROBE * rounding))


def _converged(solution: Solution, rounding: float) -> Solution:
    """Newton's method on the solved labels, until its steps are below `rounding` or stall."""
    equations, at = solution.equations, solution.at
    units = solution.units  # the roots hardly move, so these serve throughout
    largest_stall = max(_LARGEST_STALL, _LARGEST_STALL_IN_ROUNDINGS * rounding)
    previous_motion = np.inf
    while True:
        linear = equations.linearise(solution.unknowns, at, final=True)
        step = linear.factors.solve(linear.residual)
        motion = motion_of(step, units)
        solution = Solution(equations, at, solution.unknowns - step, linear)
        has_stalled = not motion < _STALL_RATIO * previous_motion  # also if it is NaN
        if has_stalled and not motion < largest_stall:
            raise roots_lost(solution)
        if has_stalled or motion < rounding:
            return solution
        previous_motion = motion


def verified_residual(solution: Solution, positions: Positions) -> float:
    """The largest |F| of any root. It raises unless that is small and the roots are distinct."""
    m = solution.labels.m
    all_labels = np.arange((m + 1) // 2)
    unsolved = np.setdiff1d(all_labels, solution.labels.solved)
    of_unsolved = solution.equations.probe(positions, solution.at, unsolved).max(initial=0.0)
    residual = float(max(np.abs(solution.linear.residual).max(), of_unsolved))
    # Two equal roots solve the equations too, but give no eigenvector.
    spacing = shift_spacings(positions.offsets, positions.slopes, all_labels).min()
    if not (residual < _LARGEST_RESIDUAL and spacing > _SMALLEST_SPACING):
        raise SolverError(
            f"the Bethe roots at N = {2 * m}, u = {solution.at.u:.4g} are not distinct solutions "
            f"(residual {residual:.1e}); try a larger N"
        )
    return residual
