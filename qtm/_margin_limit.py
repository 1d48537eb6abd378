"""The distance of the nearest zero from the real axis, for N → ∞."""

import math
from dataclasses import replace

import numpy as np

from bethe._arrays import Real
from bethe._zeros import Zeros
from qtm._errors import InputError
from qtm._finite import Finite
from qtm.thermo._extrapolation import TrotterLimit

_RUNGS = 6


def trotter_ladder(problem: Finite) -> list[Finite]:
    """Smaller Trotter numbers, rising, all with |u| ≤ 1/4."""
    smallest = max(2, math.ceil(2.0 * abs(problem.coupling)))
    if problem.m < 1.5 * smallest + 2:
        needed = 2 * math.ceil(1.5 * smallest + 2)
        raise InputError(f"extrapolating the margin at this temperature needs N ≥ {needed}")
    sizes = np.unique(
        np.geomspace(max(smallest, 0.4 * problem.m), problem.m, _RUNGS).round().astype(int)
    )
    return [replace(problem, m=m) for m in sizes[:-1].tolist()]


def nearest_zeros_in_the_limit(by_m: dict[int, list[Zeros]], coupling: float) -> tuple[Real, Real]:
    """min|Im z| and its error, for each a.

    A minimum over zeros is not smooth in N, but each zero is even in 1/N. So the outer zeros,
    counted from the outermost, are extrapolated one by one. The rest crowd towards the pole at
    (a + 1)/2, which is their limit.
    """
    outer = max(1, min(by_m) // 4)
    values, errors = [], []
    for a in range(len(by_m[min(by_m)])):
        limit = TrotterLimit()
        for m, found in by_m.items():
            zeros, heights = found[a], []
            for side in (1.0, -1.0):
                # As for the roots, the label is the phase of (λ - iu)/(λ + iu) about that pole.
                offsets = zeros.offsets[zeros.sides == side]
                phase = (
                    np.abs(np.angle(1.0 - side * coupling / m / offsets))
                    if coupling
                    else offsets.real
                )
                first = offsets[np.argsort(phase)[: 2 * outer]]
                heights.append(np.sort(np.abs(side * zeros.pole + first.real))[::2])
            if any(row.size != outer for row in heights):
                raise InputError(
                    "the zeros are not yet split between the two poles; try a larger N"
                )
            limit.add(2 * m, np.concatenate(heights), zeros.errors.max())
        candidates, spreads = np.append(limit.value, 0.5 * (a + 2)), np.append(limit.error, 1e-15)
        nearest = candidates.min()
        values.append(nearest)
        errors.append(nearest - (candidates - spreads).min())
    return np.array(values), np.array(errors)
