"""Newton's corrector, and the tracker that keeps it on one branch as u and the weights change."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bethe._arrays import Complex, Index, Real
from bethe._errors import SolverError
from bethe.roots._equations import (
    MAX_UNKNOWNS,
    Equations,
    Linearisation,
    Parameters,
    free_chain,
    with_ties,
)
from bethe.roots._labels import Labels

# The corrector. Motions are in units of the spacing of the roots, so a jump to another solution is
# of order 1.
_LARGEST_CORRECTION = 0.15  # far below such a jump
_CONTRACTION = 0.6  # a Newton step that shrinks less than this is outside its basin
_ON_PATH = 1e-3  # the next step would be 1e-6, which is ample for a prediction
_SMALL_RESIDUAL = 0.05  # in ln(left side/right side), where the equations are still linear
_RESIDUAL_ON_PATH = 1e-4  # at the labels that are interpolated, and not solved for

# Polishing, with residuals in units of the equations' rounding.
_STALLED = 0.25  # Newton gains far more than this a step until it meets rounding
_LARGEST_STALL = 1e-8  # a motion that stalls above this has not found a solution
_AMPLIFICATION = 1e4  # of rounding, by a Jacobian with nearly colliding roots
_INTERPOLATED_WELL = 12.0  # interpolation through twenty labels amplifies rounding about so much
_INTERPOLATED_AT_BEST = 300.0  # accepted once a split no longer halves the miss
_ECHO = 1e-3  # a probe this far below the worst one only feels that one's error

# The step length sets only the cost, since every step is judged.
_FIRST_MOTION = 0.5  # along the tangent, which predicts to the square of that
_AIMED_CORRECTION = 0.04  # a quarter of the limit, so that few steps are rejected
_STEP_EXPONENT = 0.3  # a cubic predictor misses by about step⁴
_LARGEST_GROWTH = 2.5
_AFTER_REJECTION = 0.4
_AFTER_SPLIT = 0.7  # the predictor has lost its higher terms
_LAST_STRETCH = 1.1  # rather than leave a sliver of the path for one more step
_STEPS_BETWEEN_MERGES = 8  # a test for merging panels costs about as much as a step
_MERGE_BELOW = 1e-3 * _RESIDUAL_ON_PATH  # so far below the splitting that panels do not flicker
_MAX_STEPS = 20_000
_SMALLEST_STEP = 1e-9  # the branch has ended, or meets another

_NEAR_MINUS_ONE_HALF = -0.45  # u; see `from_high_temperature`


@dataclass
class Work:
    steps: int = 0
    progress: Callable[[float], None] | None = None
    """Told the fraction of the current path that is done."""


@dataclass(frozen=True, eq=False)
class Solution:
    equations: Equations
    at: Parameters
    unknowns: Complex
    linear: Linearisation
    """Taken one Newton step before `unknowns`."""

    @property
    def labels(self) -> Labels:
        return self.equations.labels

    @property
    def all_shifts(self) -> Complex:
        return self.labels.expand(self.equations.shifts(self.unknowns))

    @cached_property
    def units(self) -> Real:
        return self.equations.units(self.linear.placed)

    @cached_property
    def _probed(self) -> Real:
        return self.equations.probe(
            self.equations.place(self.unknowns), self.at, self.labels.probes
        )

    @property
    def unsolved_residual(self) -> float:
        return 0.0 if self.labels.complete else float(self._probed.max())

    def failing(self, tolerance: float) -> Index:
        """The probes that miss the tolerance and are not mere echoes of a far worse one."""
        bar = max(tolerance, _ECHO * self.unsolved_residual)
        return self.labels.probes[~(self._probed <= bar)]

    def restate(self, labels: Labels) -> tuple[Equations, Complex]:
        """The same roots on these labels, with fresh ties."""
        known = self.equations.known_factors(self.unknowns, labels)
        return with_ties(labels, self.all_shifts.take(labels.rows, axis=1), self.at.u, known)


def _motion(step: Complex, units: Real) -> float:
    return float((np.abs(step) / units).max())


def correct(equations: Equations, guess: Complex, at: Parameters) -> Solution | None:
    """Newton from `guess`; None unless it stays near the guess and contracts at every step."""
    allowed, unknowns, units = _LARGEST_CORRECTION, guess, None
    with np.errstate(all="ignore"):  # a wild guess shows as a motion that is not finite
        while True:
            linear = equations.linearise(unknowns, at)
            units = equations.units(linear.placed) if units is None else units
            step = linear.factors.solve(linear.residual)
            motion = _motion(step, units)
            if not motion <= allowed:
                return None
            unknowns = unknowns - step
            # Near a singular factor a small step can still leave a large residual.
            if motion <= _ON_PATH and np.abs(linear.residual).max() < _SMALL_RESIDUAL:
                return Solution(equations, at, unknowns, linear)
            allowed = _CONTRACTION * motion


def restated(solution: Solution, labels: Labels) -> Solution:
    if solution.equations.rank * labels.rows.size > MAX_UNKNOWNS:
        raise SolverError(
            f"more than {MAX_UNKNOWNS} Bethe roots lie off a smooth curve at N = {2 * labels.m}; "
            "try a smaller N, a larger `tol` or a higher temperature"
        )
    found = correct(*solution.restate(labels), solution.at)
    if found is None:
        raise _lost(solution)
    return found


def _lost(solution: Solution) -> SolverError:
    return SolverError(
        f"the Bethe roots could not be followed beyond u = {solution.at.u:.6g} at "
        f"N = {2 * solution.labels.m}; try a larger N or a higher temperature"
    )


def polish(solution: Solution) -> Solution:
    """Iterate down to rounding, at the unsolved labels too; the linearisation then belongs to the
    roots.
    """
    # An equation is a product of 3m factors and a ratio of weights.
    rounding = 1e-15 * (20 + solution.labels.m + np.abs(solution.at.log_weights).max())
    previous = previous_miss = np.inf
    while True:
        linear = solution.equations.linearise(solution.unknowns, solution.at, final=True)
        step = linear.factors.solve(linear.residual)
        motion = _motion(step, solution.units)
        polished = Solution(solution.equations, solution.at, solution.unknowns - step, linear)
        vars(polished)["units"] = solution.units  # the roots have hardly moved
        solution = polished
        stalled = not motion < _STALLED * previous
        if stalled and not motion < max(_LARGEST_STALL, _AMPLIFICATION * rounding):
            raise _lost(solution)
        previous = motion
        if motion < rounding or stalled:
            missed = solution.unsolved_residual
            good = _INTERPOLATED_WELL * rounding
            if missed <= good or 0.5 * previous_miss < missed <= _INTERPOLATED_AT_BEST * rounding:
                return solution
            finer = solution.labels.split(solution.failing(good))
            solution, previous, previous_miss = restated(solution, finer), np.inf, missed


def track(start: Solution, target: Parameters, work: Work) -> Solution:
    """Follow the roots along the straight line from `start.at` to `target`.

    A step stands only if Newton contracts from the prediction, and the chord agrees with the
    tangents at both ends, each to a fraction of the spacing of the roots: a jump does neither.
    """

    def tangent_at(point: Solution) -> Complex:
        by_u = point.equations.by_u(point.linear.placed, point.unknowns, point.at)
        by_weights = point.equations.by_weights(target.log_weights - start.at.log_weights)
        return -point.linear.factors.solve((target.u - start.at.u) * by_u + by_weights)

    current, tangent, done = start, tangent_at(start), 0.0
    higher = np.zeros((2, tangent.size), np.complex128)  # the predictor's t² and t³ terms
    step = min(1.0, _FIRST_MOTION / max(_motion(tangent, start.units), 1e-300))
    for _ in range(_MAX_STEPS):
        last = done + _LAST_STRETCH * step >= 1.0
        step = 1.0 - done if last else step
        guess = current.unknowns + step * (tangent + step * (higher[0] + step * higher[1]))
        at = target if last else start.at.towards(target, done + step)
        found = correct(current.equations, guess, at)
        if found is not None:
            new_tangent = tangent_at(found)
            chord = (found.unknowns - current.unknowns) / step
            mismatch = step * (0.5 * (tangent + new_tangent) - chord)
        if found is None or not _motion(mismatch, found.units) <= 2.0 * _LARGEST_CORRECTION:
            step *= _AFTER_REJECTION
            if step < _SMALLEST_STEP:
                break
            continue
        if not found.unsolved_residual <= _RESIDUAL_ON_PATH:
            current = restated(current, current.labels.split(found.failing(_RESIDUAL_ON_PATH)))
            tangent = tangent_at(current)
            higher, step = np.zeros((2, tangent.size), np.complex128), _AFTER_SPLIT * step
            continue
        work.steps += 1
        # The cubic through both points and tangents predicts the next step.
        higher = np.array(
            [(tangent + 2.0 * new_tangent - 3.0 * chord) / step, 2.0 * mismatch / step**3]
        )
        missed = _motion(found.unknowns - guess, found.units)
        current, tangent, done = found, new_tangent, done + step
        step *= min(_LARGEST_GROWTH, (_AIMED_CORRECTION / max(missed, 1e-12)) ** _STEP_EXPONENT)
        labels = current.labels
        colours_tied = labels.complete and 2 * current.equations.ties.edges >= labels.rows.size
        if work.steps % _STEPS_BETWEEN_MERGES == 0 and len(labels.cuts) > 2 and not colours_tied:
            # A rough stretch may have moved on.
            labels = labels.merged(current.all_shifts, _MERGE_BELOW)
        equations, unknowns = current.restate(labels)
        if labels.cuts != current.labels.cuts or not np.array_equal(
            equations.ties.pairs, current.equations.ties.pairs
        ):
            higher = current.labels.expand(
                higher[:, : current.equations.root_count].reshape(2 * equations.rank, -1)
            )[:, labels.rows].reshape(2, -1)
            current = Solution(equations, at, unknowns, equations.linearise(unknowns, at))
            tangent = tangent_at(current)
            higher = np.pad(higher, ((0, 0), (0, equations.ties.edges)))
        if last:
            return current
        if work.progress is not None:
            work.progress(done)
    raise _lost(current)


def from_high_temperature(m: int, target: Parameters, work: Work) -> Solution:
    """Start at J = 0, where the largest eigenvalue's roots are known, and cool.

    Beyond |J|/T = 2 the levels scale with J, so that the path stays within one phase. Roots that
    have collapsed onto ±iu meet a singularity at u = -½, so to reach it the levels spread last.
    """
    warm = min(1.0, 1.0 / max(m * abs(target.u), 1e-300))
    spread_last = target.u < _NEAR_MINUS_ONE_HALF
    if spread_last:
        warm = 1.0 / (2.0 + float(np.ptp(target.log_weights)))
    free = Parameters(0.0, warm * target.log_weights)
    equations, unknowns = free_chain(m, free.log_weights)
    solution = Solution(equations, free, unknowns, equations.linearise(unknowns, free))
    if warm < 1.0:
        solution = track(
            solution,
            Parameters(target.u if spread_last else warm * target.u, free.log_weights),
            work,
        )
    return track(solution, target, work)
