"""Follows the Bethe roots of the largest eigenvalue from J = 0, where they are known.

The parameters u = -J/(T N) and ln x_a move along a straight line, from t = 0 to t = 1. The unknowns
y solve the Bethe equations F(y, t) = 0, so their tangent is y' = -(∂F/∂y)⁻¹ ∂F/∂t. One step:

1. Predict y(t + h) by the cubic through the last two points and their tangents.
2. Correct it by Newton's method, which gives up unless it stays near the prediction.
3. Compare the chord with the mean of the tangents at its ends. On one smooth branch

       mismatch = h [y'(t) + y'(t + h)]/2 - [y(t + h) - y(t)]

   is of the order h³, whereas a jump to another eigenstate shows in it at full size.
4. Test the interpolated labels, and split the panels that fail (`_labels`).
5. Choose the ties afresh (`_ties`), and now and then merge panels. Both change the unknowns.

If 2, 3 or 4 fails, the step is tried again with a smaller h. Sizes are *motions*: the largest
change of an unknown, in units of its distance to a neighbouring solution.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bethe._arrays import Complex
from bethe.roots._equations import Parameters
from bethe.roots._free_chain import free_chain
from bethe.roots._labels import Labels
from bethe.roots._newton import (
    LARGEST_CORRECTION,
    Solution,
    correct,
    motion_of,
    roots_lost,
    with_split_panels,
)
from bethe.roots._path_rules import AFTER_REJECTION, LAST_STRETCH, starting_share

# The tests of a step. Looser ones risk a jump to another state, and tighter ones cost time. They
# are empirical choices, checked by the row "Λ₁, lattice" of `python -m benchmarks range_sweep`.
_LARGEST_MISMATCH = 2.0 * LARGEST_CORRECTION
_LARGEST_PROBE = 1e-4  # of |F| at interpolated labels; `_accuracy` tightens it at the end

# The length of a step. These are judgements that affect only the speed, since every step is tested.
_FIRST_MOTION = 0.5  # along the tangent, which predicts to about the square of that
_AIMED_CORRECTION = 0.04  # a quarter of what Newton's method accepts, so that few steps fail
_STEP_EXPONENT = 0.3  # near ¼, since a cubic misses by about h⁴
_LARGEST_GROWTH = 2.5  # from one step to the next
_AFTER_SPLIT = 0.7  # the step shrinks because the predictor has lost its higher terms

# Merging panels, which also affects only the speed.
_STEPS_BETWEEN_MERGES = 8  # a test for it costs about as much as a step
_FEWEST_CUTS_TO_MERGE = 3
_MERGE_BELOW = 1e-3 * _LARGEST_PROBE  # so far below the splitting that panels do not come and go

# When to give up. Wider limits make a hopeless case take longer to fail.
_MAX_STEPS = 20_000  # the rejected ones included
_SMALLEST_STEP = 1e-9  # in t; the branch has ended, or meets another

# Below this u the path goes round the singularity at u = -½; see `follow_from_free_chain`. It is an
# empirical margin, which chooses between two paths to the same roots.
_NEAR_MINUS_ONE_HALF = -0.45

# These stand in for a motion of zero in a denominator.
_LEAST_SPEED = 1e-300
_LEAST_CORRECTION = 1e-12


@dataclass
class Work:
    """Counts the accepted steps, and reports on them."""

    steps: int = 0
    progress: Callable[[float], None] | None = None
    """Is told the fraction of the current line that is done."""


class _Point(NamedTuple):
    """A solution on the path, with the polynomial in h that predicts the next one."""

    solution: Solution
    tangent: Complex
    higher_terms: Complex
    """Two rows: the coefficients of h² and of h³."""

    def predict(self, h: float) -> Complex:
        quadratic, cubic = self.higher_terms
        return np.asarray(self.solution.unknowns + h * (self.tangent + h * (quadratic + h * cubic)))


class _Line(NamedTuple):
    """The parameters at t = 0 and at t = 1."""

    start: Parameters
    end: Parameters

    def tangent(self, solution: Solution) -> Complex:
        """y' = -(∂F/∂y)⁻¹ ∂F/∂t."""
        equations = solution.equations
        by_u = equations.by_u(solution.linear.positions, solution.unknowns, solution.at)
        of_weights = equations.by_weights(self.end.log_weights - self.start.log_weights)
        by_t = (self.end.u - self.start.u) * by_u + of_weights
        return -solution.linear.factors.solve(by_t)

    def first_point(self, solution: Solution) -> _Point:
        """A point without a predecessor, which predicts along its tangent."""
        tangent = self.tangent(solution)
        return _Point(solution, tangent, np.zeros((2, tangent.size), np.complex128))


def follow_from_free_chain(m: int, target: Parameters, work: Work) -> Solution:
    """The roots at the `target`, to the modest accuracy of a path.

    The first line switches J on, at log-weights that may be scaled down. If they are, a second line
    leads to the target, and on it J/T and the log-weights grow in proportion, as when T falls.

    Widely spread levels make roots collapse onto ±iu, and such roots meet a singularity at u = -½.
    Near it and beyond, the first line therefore goes all the way in u, with the levels within one
    k_B T of each other, and the second line spreads the levels.
    """
    if target.u < _NEAR_MINUS_ONE_HALF:
        share = 1.0 / (2.0 + float(np.ptp(target.log_weights)))
        corner = Parameters(target.u, share * target.log_weights)
    else:
        share = starting_share(m * abs(target.u))
        corner = Parameters(share * target.u, share * target.log_weights)
    free = Parameters(0.0, corner.log_weights)
    equations, unknowns = free_chain(m, free.log_weights)
    solution = Solution(equations, free, unknowns, equations.linearise(unknowns, free))
    if share < 1.0:
        solution = _follow(solution, corner, work)
    return _follow(solution, target, work)


def _follow(start: Solution, target: Parameters, work: Work) -> Solution:
    """Follow the roots along the straight line from `start.at` to `target`."""
    line = _Line(start.at, target)
    point = line.first_point(start)
    speed = motion_of(point.tangent, start.units)
    h = min(1.0, _FIRST_MOTION / max(speed, _LEAST_SPEED))
    t = 0.0
    for _ in range(_MAX_STEPS):
        is_last = t + LAST_STRETCH * h >= 1.0
        if is_last:
            h = 1.0 - t
        at = target if is_last else start.at.towards(target, t + h)
        guess = point.predict(h)
        reached = _step(line, point, h, guess, at)

        if reached is None:
            h *= AFTER_REJECTION
            if h < _SMALLEST_STEP:
                break
            continue
        if not reached.solution.worst_probe <= _LARGEST_PROBE:
            # The panels are split at the old point, where the interpolation still holds.
            failing = reached.solution.failing_probes(_LARGEST_PROBE)
            point = line.first_point(with_split_panels(point.solution, failing))
            h *= _AFTER_SPLIT
            continue

        work.steps += 1
        t += h
        correction = motion_of(reached.solution.unknowns - guess, reached.solution.units)
        growth = (_AIMED_CORRECTION / max(correction, _LEAST_CORRECTION)) ** _STEP_EXPONENT
        h *= min(_LARGEST_GROWTH, growth)
        point = _with_fresh_unknowns(line, reached, _next_labels(reached.solution, work.steps))
        if is_last:
            return point.solution
        if work.progress is not None:
            work.progress(t)
    raise roots_lost(point.solution)


def _step(line: _Line, point: _Point, h: float, guess: Complex, at: Parameters) -> _Point | None:
    """The point a step h further on, or None if it cannot be trusted to lie on the same branch."""
    solution = correct(point.solution.equations, guess, at)
    if solution is None:
        return None
    tangent = line.tangent(solution)
    chord = (solution.unknowns - point.solution.unknowns) / h
    mismatch = h * (0.5 * (point.tangent + tangent) - chord)
    if not motion_of(mismatch, solution.units) <= _LARGEST_MISMATCH:
        return None
    # Hermite's cubic through both points and tangents, expanded about the new point.
    quadratic = (point.tangent + 2.0 * tangent - 3.0 * chord) / h
    cubic = 2.0 * mismatch / h**3
    return _Point(solution, tangent, np.array([quadratic, cubic]))


def _next_labels(solution: Solution, steps: int) -> Labels:
    """Now and then, join panels again: the rough stretch that split them may have moved on."""
    labels = solution.labels
    if steps % _STEPS_BETWEEN_MERGES != 0 or len(labels.cuts) < _FEWEST_CUTS_TO_MERGE:
        return labels
    # Colours that coincide need all their labels, since only solved ones can be tied.
    is_mostly_tied = 2 * solution.equations.ties.edge_count >= labels.solved.size
    if labels.all_are_solved and is_mostly_tied:
        return labels
    return labels.merged(solution.all_shifts, _MERGE_BELOW)


def _with_fresh_unknowns(line: _Line, point: _Point, labels: Labels) -> _Point:
    """The same point on these labels, with the ties that its roots call for."""
    old = point.solution
    equations, unknowns = old.restated(labels)
    has_same_ties = np.array_equal(equations.ties.pairs, old.equations.ties.pairs)
    if labels.cuts == old.labels.cuts and has_same_ties:
        return point
    solution = Solution(equations, old.at, unknowns, equations.linearise(unknowns, old.at))

    # The predictor's higher terms are interpolated like the shifts. Those of the ties start at 0.
    by_colour = point.higher_terms[:, : old.equations.root_count].reshape(2 * equations.rank, -1)
    of_shifts = old.labels.expand(by_colour)[:, labels.solved].reshape(2, -1)
    higher_terms = np.pad(of_shifts, ((0, 0), (0, equations.ties.edge_count)))
    return _Point(solution, line.tangent(solution), higher_terms)
