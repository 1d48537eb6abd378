"""Newton's method at one Trotter number, and the path to it from J = 0."""

import math
from typing import Any, NamedTuple

import numpy as np

from bethe._arrays import Real
from bethe.roots._compiled import LAPACK_INT, kernel, reciprocal
from bethe.roots.limit._equations import by_coupling, jacobian, place, residuals
from bethe.roots.limit._linear import factorise, solve

# Motions are those of the shifts, in which neighbouring solutions lie 2π apart.
_LARGEST_CORRECTION = 0.6
_CONTRACTION = 0.6  # a step that shrinks less than this is outside Newton's basin
_STALE = 0.01  # an old factorisation serves while the steps shrink by this much
_ON_PATH = 1e-3
_AIMED_CORRECTION = 0.2
_SMALLEST_STEP = 1e-4


class Work(NamedTuple):
    """The roots at one Trotter number, and the factors of their Jacobian."""

    shifts: Real
    roots: Real
    diagonal: Real
    beside: Real
    carried: Real
    pivots: Any


@kernel
def workspace(rank: int, m: int) -> Work:
    vector, matrix, fewer = (rank, 2, m // 2), (rank, m, m), (rank - 1, m, m)
    return Work(
        np.empty(vector),
        np.empty(vector),
        np.empty(matrix),
        np.empty(fewer),
        np.empty(fewer),
        np.empty((rank, m), LAPACK_INT),
    )


@kernel
def _as_shifts(roots: Real, motion: Real) -> float:
    """Turn a motion of the roots into one of the shifts, by dp/dz = p (p - 1)/m; and its size."""
    rank, _, half = roots.shape
    largest = 0.0
    for a in range(rank):
        for k in range(half):
            p = complex(roots[a, 0, k], roots[a, 1, k])
            z = complex(motion[a, 0, k], motion[a, 1, k]) * (2 * half * reciprocal(p * (p - 1.0)))
            motion[a, 0, k], motion[a, 1, k] = z.real, z.imag
            size = abs(z.real) + abs(z.imag)
            largest = max(largest, size) if size == size else math.inf
    return largest


@kernel
def combine(result: Real, factor: float, one: Real, other_factor: float, other: Real) -> float:
    """result = factor·one + other_factor·other, and its largest entry."""
    largest = 0.0
    for a in range(result.shape[0]):
        for part in range(2):
            for k in range(result.shape[2]):
                result[a, part, k] = factor * one[a, part, k] + other_factor * other[a, part, k]
                largest = max(largest, abs(result[a, part, k]))
    return largest


@kernel
def correct(work: Work, c: float, log_weights: Real, tolerance: float) -> bool:
    """From `work.shifts`; it fails unless it stays near them and contracts at every step."""
    step, previous, is_stale = np.empty(work.shifts.shape), _LARGEST_CORRECTION / _CONTRACTION, True
    rounding = 1e-14 * (20.0 + 2 * work.shifts.shape[2])
    for iteration in range(40):
        place(work.shifts, work.roots)
        residuals(work.roots, c, log_weights, step)
        if is_stale:
            jacobian(work.roots, c, work.diagonal, work.beside)
            factorise(work.diagonal, work.beside, work.carried, work.pivots)
        solve(work.diagonal, work.carried, work.pivots, step)
        motion = _as_shifts(work.roots, step)
        if not motion < max(_CONTRACTION * previous, rounding):
            return False
        combine(work.shifts, 1.0, work.shifts, -1.0, step)
        rate = min(1.0, motion / previous if iteration else 3.0 * motion)
        if motion * rate < tolerance or motion < rounding:
            place(work.shifts, work.roots)
            return True
        previous, is_stale = motion, rate > _STALE + 0.1 * (tolerance > rounding)
    return False


@kernel
def velocity_source(roots: Real, c: float, by_c: float, by_weights: Real, result: Real) -> None:
    """-dF at fixed roots, for these changes of c and of the log-weights."""
    if by_c:
        by_coupling(roots, c, result)
    for a in range(result.shape[0]):
        for k in range(result.shape[2]):
            result[a, 0, k] = (-by_c * result[a, 0, k] if by_c else 0.0) - (
                by_weights[a] - by_weights[a + 1]
            )
            result[a, 1, k] = -by_c * result[a, 1, k] if by_c else 0.0


@kernel
def cool(work: Work, c: float, log_weights: Real) -> int:
    """Follow the roots from J = 0, where they are known. Its steps, or 0 if they are lost.

    A step stands only if Newton contracts, and the chord agrees with the tangents at both ends.
    The levels grow with J, so that the path stays within one phase.
    """
    shifts, n = work.shifts, log_weights.size
    warm = min(1.0, 1.0 / max(shifts.shape[2] * abs(c), 1e-300))
    weights, change = np.empty(n), np.empty(n)
    for a in range(n):
        weights[a], change[a] = warm * log_weights[a], (1.0 - warm) * log_weights[a]
    for a in range(n - 1):  # z = ln(Σ_{b≤a} x_b/Σ_{b>a} x_b)
        below = above = 0.0
        for b in range(n):
            below += math.exp(weights[b]) if b <= a else 0.0
            above += math.exp(weights[b] - weights[a + 1]) if b > a else 0.0
        for k in range(shifts.shape[2]):
            shifts[a, 0, k], shifts[a, 1, k] = math.log(below / above) - weights[a + 1], 0.0
    start, tangent = np.zeros(shifts.shape), np.zeros(shifts.shape)
    new, miss = np.zeros(shifts.shape), np.zeros(shifts.shape)
    done, step, points = 0.0, 0.0, 0
    while done < 1.0:
        t = 1.0 if done + 1.1 * step >= 1.0 else done + step
        step, missed = t - done, math.inf
        for a in range(n):
            weights[a] = log_weights[a] - (1.0 - t) * change[a]
        if points:
            combine(shifts, 1.0, start, step, tangent)
        if correct(work, t * c, weights, _ON_PATH):
            velocity_source(work.roots, t * c, c, change, new)
            solve(work.diagonal, work.carried, work.pivots, new)
            speed = _as_shifts(work.roots, new)
            # Backwards along the new tangent, the last point must be met as well.
            combine(miss, 1.0, shifts, -step, new)
            missed = combine(miss, 1.0, miss, -1.0, start) if points else 0.0
        if missed < _LARGEST_CORRECTION:
            growth = min(3.0, math.sqrt(_AIMED_CORRECTION / max(missed, 1e-9)))
            step = growth * step if points else 1.0 / max(speed, 1e-9)
            combine(start, 1.0, shifts, 0.0, shifts)
            done, points, tangent, new = t, points + 1, new, tangent
        else:
            step *= 0.4
            if step < _SMALLEST_STEP:
                return 0
    return points - 1
