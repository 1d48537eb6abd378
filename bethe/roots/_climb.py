"""Carrying a solution to larger Trotter numbers at the same temperature."""

import cmath
import math
from collections.abc import Callable

import numpy as np

from bethe._arrays import Complex
from bethe.roots._continuation import (
    RESIDUAL_ON_PATH,
    Solution,
    Work,
    correct,
    from_high_temperature,
    polish,
)
from bethe.roots._equations import Parameters, with_ties
from bethe.roots._labels import Labels, labels_for
from bethe.roots._ties import Pair

# Hops are measured in 1/m². These set only the cost: Newton's corrector judges every hop.
_FIRST_MOTION = 0.3  # of the shifts; twice what the corrector allows, as the estimate errs high
_GROWTH = 1.7  # after a success; the secant's miss grows like the square, so about threefold
_SHRINKAGE = 0.35  # after a failure, which makes the miss eight times smaller
_LONGEST_LEAP = 8  # in m, over a near collision of two roots
_MAX_FAILED_HOPS = 60  # then a new path from high temperature is cheaper
_FEWEST_FOR_SECANT = 3  # outer roots; with fewer the roots hardly move, and need no secant


class Climb:
    """Hops between even m, each predicted by a secant in 1/m² and as long as Newton allows."""

    def __init__(self, start: Solution, u_of: Callable[[int], float], work: Work):
        self._current, self._u_of, self._work = start, u_of, work
        self._previous: Solution | None = None
        # A hop moves the shifts by about (J/T)·Δ(u²), and the first one has no secant.
        self._hop = (
            _FIRST_MOTION / max(start.labels.m * abs(start.at.u) ** 3, 1e-300) / start.labels.m**2
        )

    def to(self, m: int) -> Solution:
        """The solution at m, converged to rounding."""
        failures = 0
        while self._current.labels.m < m:
            here = self._current.labels.m
            reach = max(here**-2.0 - self._hop, float(m) ** -2.0) ** -0.5
            size = min(m, max(here + 2, 2 * round(0.5 * reach)))
            found = self._try(size)
            if found is not None:
                self._previous, self._current = self._current, found
                self._hop = max(self._hop, _GROWTH * (here**-2.0 - size**-2.0))
                continue
            failures += 1
            self._hop = _SHRINKAGE * (here**-2.0 - size**-2.0)
            if size == here + 2:  # two roots may nearly collide right there: try to step over
                leaps = (
                    self._try(size) for size in range(here + 4, min(m, here + _LONGEST_LEAP) + 1, 2)
                )
                found = next((leap for leap in leaps if leap is not None), None)
            if found is not None:
                self._previous, self._current = self._current, found
            elif size == here + 2 or failures > _MAX_FAILED_HOPS:
                target = Parameters(self._u_of(m), self._current.at.log_weights)
                self._previous, self._current = None, from_high_temperature(m, target, self._work)
                self._hop = float(m) ** -2.0
        self._current = polish(self._current, self._work)
        return self._current

    def _try(self, m: int) -> Solution | None:
        current, previous = self._current, self._previous
        labels = labels_for(m, current.labels.cuts)
        # Roots off a smooth curve are among those solved one by one, and lie within k < |J|/T.
        rows = current.labels.rows
        outer = int(
            min((rows == np.arange(rows.size)).sum(), 2.0 * current.labels.m * abs(current.at.u))
        )
        shifts, factors = _carried(current, labels, outer)
        if previous is not None and outer >= _FEWEST_FOR_SECANT:
            old_shifts, old_factors = _carried(previous, labels, outer)
            here = current.labels.m**-2.0
            ratio = (m**-2.0 - here) / (here - previous.labels.m**-2.0)
            shifts += ratio * (shifts - old_shifts)
            for pair in factors.keys() & old_factors.keys():
                change = factors[pair] - old_factors[pair]
                factors[pair] += ratio * complex(
                    change.real, cmath.phase(cmath.exp(1j * change.imag))
                )
        at = Parameters(self._u_of(m), current.at.log_weights)
        found = correct(*with_ties(labels, shifts, at.u, factors), at, self._work)
        while found is not None and not found.unsolved_residual <= RESIDUAL_ON_PATH:
            labels = labels.split(found.failing(RESIDUAL_ON_PATH))
            found = correct(*found.restate(labels), at, self._work)
        return found


def _carried(solution: Solution, labels: Labels, outer: int) -> tuple[Complex, dict[Pair, complex]]:
    """Shifts and small factors for another m.

    The `outer` roots keep theirs; any other takes those of the old roots that lay at the same λ at
    J = 0. A factor is a distance in λ over u, and so grows like m.
    """
    old_m, old, m = solution.labels.m, solution.all_shifts, labels.m
    label = np.append(labels.rows, outer)
    lag = old_m / np.pi * np.arctan(m / old_m * np.tan(np.pi * (label + 0.5) / m)) - 0.5 - label
    source = (label + np.where(label > outer, lag - lag[-1], 0.0))[:-1]
    lower = np.clip(source.astype(np.int64), 0, max(old.shape[1] - 2, 0))
    below, above = old.take(lower, axis=1), old.take(lower + 1, axis=1, mode="clip")
    factors = solution.equations.known_factors(solution.unknowns, labels)
    growth = math.log(m / old_m)
    return below + (source - lower) * (above - below), {
        pair: log + growth for pair, log in factors.items()
    }
