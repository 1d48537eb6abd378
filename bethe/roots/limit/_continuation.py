"""Follows the Bethe roots of the largest eigenvalue from J = 0, at one Trotter number N = 2m.

The unknowns are the shifts z of docs/variables.md, in which neighbouring solutions lie 2π apart. At
J = 0 all roots of colour a have

    z = ln(X_a/Y_a),    X_a = x_1 + … + x_a,    Y_a = x_{a+1} + … + x_n.

From there, at t = 0, the coupling c = 2u and the log-weights ln x_a move along one straight line to
their targets at t = 1. A step of the length h predicts along the tangent z', and corrects with
Newton's method. It is accepted if that converges near the prediction, and if the new tangent leads
back to the old point, which it would not after a jump to another eigenvalue:

    miss = max |z(t + h) - h z'(t + h) - z(t)|    must be small.
"""

import math

import numpy as np

from bethe._arrays import Real
from bethe.roots._compiled import kernel
from bethe.roots._path_rules import AFTER_REJECTION, LAST_STRETCH, starting_share
from bethe.roots.limit._equations import fill_drive
from bethe.roots.limit._linear import (
    IMAG,
    REAL,
    add_multiple,
    copy_into,
    largest_entry,
    solve_in_place,
)
from bethe.roots.limit._newton import LARGEST_CORRECTION, Workspace, convert_to_shifts, correct

LOST = 0
"""The number of steps that is reported if the roots could not be followed."""

# These are judgements that affect only the speed, since every step is tested.
_TOLERANCE_ON_PATH = 1e-3  # of the shifts; the caller refines the last point
_FIRST_MOTION = 1.0  # of the shifts, along the first tangent
_AIMED_MISS = 0.2  # a third of the largest that is accepted, so that few steps are rejected
_LARGEST_GROWTH = 3.0  # from one step to the next

# The roots count as lost once a step in t is this short. Roots that nearly coincide cause that, and
# this solver has no ties for them. It is an empirical choice: a smaller one gives up later.
_SMALLEST_STEP = 1e-4

_TINY = 1e-9  # stands in for a miss or a speed of zero in a denominator

_starting_share = kernel(starting_share)


@kernel
def _fill_free_shifts(log_weights: Real, shifts: Real) -> None:
    """z = ln(X_a/Y_a), for log-weights that fall from 0."""
    rank, _, half = shifts.shape
    for a in range(rank):
        below = 0.0
        for b in range(a + 1):
            below += math.exp(log_weights[b])
        above = 0.0  # in units of its largest term, which might underflow
        for b in range(a + 1, rank + 1):
            above += math.exp(log_weights[b] - log_weights[a + 1])
        for k in range(half):
            shifts[a, REAL, k] = math.log(below / above) - log_weights[a + 1]
            shifts[a, IMAG, k] = 0.0


@kernel
def follow_from_free_chain(work: Workspace, c: float, log_weights: Real) -> int:
    """Fill `work` with rough roots for these parameters. Returns the number of steps, or `LOST`.

    The first pass of the loop has h = 0, and only finds the tangent at J = 0.
    """
    shifts = work.shifts
    n = log_weights.size
    half = shifts.shape[2]
    share = _starting_share(half * abs(c))
    logs_at_t = np.empty(n)
    log_rates = np.empty(n)
    for a in range(n):
        logs_at_t[a] = share * log_weights[a]
        log_rates[a] = (1.0 - share) * log_weights[a]
    _fill_free_shifts(logs_at_t, shifts)

    old_shifts = np.zeros(shifts.shape)
    old_tangent = np.zeros(shifts.shape)
    tangent = np.zeros(shifts.shape)
    way_back = np.zeros(shifts.shape)
    old_t = 0.0
    h = 0.0
    points = 0
    while old_t < 1.0:
        is_start = points == 0
        t = 1.0 if old_t + LAST_STRETCH * h >= 1.0 else old_t + h
        h = t - old_t
        for a in range(n):
            logs_at_t[a] = log_weights[a] - (1.0 - t) * log_rates[a]
        if not is_start:
            copy_into(shifts, old_shifts)
            add_multiple(shifts, h, old_tangent)

        miss = math.inf
        speed = 0.0
        if correct(work, t * c, logs_at_t, _TOLERANCE_ON_PATH):
            fill_drive(work.roots, t * c, c, log_rates, tangent)
            solve_in_place(work.diagonal, work.eliminated, work.pivots, tangent)
            speed = convert_to_shifts(work.roots, tangent)
            copy_into(way_back, shifts)
            add_multiple(way_back, -h, tangent)
            add_multiple(way_back, -1.0, old_shifts)
            miss = 0.0 if is_start else largest_entry(way_back)

        if not miss < LARGEST_CORRECTION:
            h *= AFTER_REJECTION
            if h < _SMALLEST_STEP:
                return LOST
            continue

        if is_start:
            h = _FIRST_MOTION / max(speed, _TINY)
        else:  # the miss grows like h²
            h *= min(_LARGEST_GROWTH, math.sqrt(_AIMED_MISS / max(miss, _TINY)))
        copy_into(old_shifts, shifts)
        copy_into(old_tangent, tangent)
        old_t = t
        points += 1
    return points - 1
