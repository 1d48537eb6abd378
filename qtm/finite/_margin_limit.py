"""The distance of the nearest zero from the real axis, for N → ∞.

At u = -J/(T N) the band is too wide by 16u²J/3, which near a critical field is many times T. So the
limit is taken along u = -½ tanh(β/m), where the band is exact at every N. The edges of further
Fermi seas still move by up to 3u²J, and the expansion in 1/N² converges only while that stays
within their distance from the Fermi level.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from bethe._arrays import Complex, Real
from bethe.fusion._zeros import Zeros
from bethe.roots._state import BetheState
from qtm._support.errors import InputError
from qtm._support.extrapolation import TrotterLimit
from qtm._support.validation import MAX_TROTTER
from qtm.finite._problem import Finite

_RUNGS = 6
_FREE = 1e-13  # |J|/T; no zero is further than that from its pole
_NARROWED = 30.0  # ln(u/offset); the solver narrows no gap to less


class Sequence(NamedTuple):
    problems: list[Finite]
    """By rising N."""
    doubt: str | None


def trotter_sequence(problem: Finite) -> Sequence:
    beta = problem.coupling
    least = max(2, math.ceil(2.0 * abs(beta)))  # |u| ≤ 1/4
    if problem.m < _largest_needed(least):
        raise InputError(f"extrapolating the margin at this temperature needs {_advice(least)}")
    safe = max(least, _resolving_the_edges(problem))
    doubt = None
    if problem.m >= _largest_needed(safe):
        least = safe
    else:
        doubt = f"near a critical field the margin's limit is sure only for {_advice(safe)}"
    sizes = np.unique(np.geomspace(max(least, 0.4 * problem.m), problem.m, _RUNGS).round())
    return Sequence(
        [replace(problem, m=int(m), coupling=m * math.tanh(beta / m)) for m in sizes.tolist()],
        doubt,
    )


def _largest_needed(smallest: int) -> int:
    return math.ceil(1.5 * smallest + 2)


def _advice(smallest: int) -> str:
    needed = 2 * _largest_needed(smallest)
    return f"N ≥ {needed}" + ", which is beyond the roots; raise the temperature" * (
        needed > MAX_TROTTER
    )


def _resolving_the_edges(problem: Finite) -> int:
    """The least m at which 3u²J is within |cost of entry ± iπT|, for every further level."""
    beta = problem.coupling
    if beta < 1.0 or problem.colours < 3:
        return 0
    from bethe.tba._seas import rough_entry_level

    levels = np.sort(-np.array(problem.log_weights)) / beta
    levels -= levels[0]
    # A level within T of the one below enters with it, and has no edge of its own.
    ranks = [k for k in range(2, levels.size) if beta * (levels[k] - levels[k - 1]) > 1.0]
    cost = min((abs(levels[k] - rough_entry_level(levels[:k])) for k in ranks), default=math.inf)
    return math.ceil(math.sqrt(0.75 * beta**3 / math.hypot(beta * cost, math.pi)))


def nearest_zeros_in_the_limit(
    found: list[tuple[BetheState, list[Zeros]]], coupling: float
) -> tuple[Real, Real]:
    """min|Im z| and its error, for each a.

    A minimum over zeros is not smooth in N, but each zero's exponent is even in 1/N. So the outer
    zeros are extrapolated one by one. The rest crowd towards the pole at (a + 1)/2, their limit.
    """
    values, errors = [], []
    for a in range(1, found[0][0].colours):
        pole, own = 0.5 * (a + 1), [(state, by_a[a - 1]) for state, by_a in found]
        rounding = 30.0 * max(zeros.errors.max() for _, zeros in own)  # as extrapolated
        heights, spreads = [np.array([pole])], [np.array([_FREE])]
        for side in (1.0, -1.0) if abs(coupling) > _FREE else ():
            offsets, spread = _outer_offsets(own, side)
            heights.append(np.abs(pole + coupling * offsets))
            spreads.append(abs(coupling) * spread + rounding)
        height, spread = np.concatenate(heights), np.concatenate(spreads)
        values.append(height.min())
        errors.append(height.min() - (height - spread).min())
    return np.array(values), np.array(errors)


def _exponents(found: list[tuple[BetheState, Zeros]], side: float) -> Complex:
    """t = m ln(1 + 2u/offset) of the outer zeros at one pole, with a row for each N."""
    count = 2 * max(1, found[0][0].m // 4)
    rows: list[Complex] = []
    for state, zeros in found:
        offsets = side * zeros.offsets[zeros.sides == side]
        if offsets.size < count:
            raise InputError("the zeros are not yet split between the two poles; try a larger N")
        t = state.m * np.log(1.0 + 2.0 * state.u / offsets)
        t = t[np.argsort(np.abs(t.imag))[: 2 * count]]
        rows.append(
            t[linear_sum_assignment(np.abs(rows[-1][:, None] - t) ** 2)[1]] if rows else t[:count]
        )
    return np.array(rows)


def _outer_offsets(found: list[tuple[BetheState, Zeros]], side: float) -> tuple[Real, Real]:
    """The limit of the outer zeros' heights above one pole, over J/T, and its error.

    The offset tends to -β/t, and unlike it the exponent t hardly changes with N.
    """
    rows, limit = _exponents(found, side), TrotterLimit()
    for (state, _), row in zip(found, rows, strict=True):
        limit.add(2 * state.m, row.view(float), 0.0)
    t, error = limit.value.view(complex), np.abs(limit.error.view(complex))
    # While a zero clings to the pole, t still has a term in 1/N.
    first, last = found[0][0], found[-1][0]
    odd = 2.0 * np.abs(rows[-1] - rows[0]) * first.m / (last.m - first.m)
    error += np.where(np.abs(t) > np.pi * first.m, odd, 0.0)
    with np.errstate(divide="ignore"):
        spread = error / (np.abs(t) * np.maximum(np.abs(t) - error, 0.0))
    heights = -(1.0 / t).real
    if np.ptp(first.excess) > 1.0:
        # The solver has narrowed the widest gaps, so the largest exponents are only lower bounds.
        narrowed = rows[-1].real > _NARROWED * last.m
        heights[narrowed], spread[narrowed] = 0.0, 1.1 / rows[-1, narrowed].real
    return heights, spread
