"""The strings at infinite rapidity, where 1 + η^k_m = (Q^k_m)²/(Q^{k+1}_m Q^{k-1}_m).

Q^k_m is the Schur function of the weights for a k × m rectangle. Weyl's formula for it,

    Q^k_m = Σ_{|I| = k} Π_{i∈I} x_i^m Π_{i∈I, j∉I} 1/(1 - x_j/x_i),

holds for any real m. Its terms cancel where weights are close, and so it is summed in balls.
"""

import math
from itertools import accumulate, combinations
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat

from bethe._arrays import Real
from bethe._precision import working_precision
from bethe.tba._fermions import LARGEST_EXPONENT

_CLOSEST = 2.0**-64  # equal levels are moved apart by this


class Asymptotics(NamedTuple):
    """x = ln η, shaped like a grid's arrays. The directions are scaling and the tilt."""

    x: Real
    gradient: Real
    """∂x/∂ℓ_a, with a first."""
    intercept: Real
    """x less its slope under scaling; both grow with the gaps, and this does not."""
    slope: Real
    """Along each direction, as is `curvature`."""
    curvature: Real


def at_infinity(gaps: Real, tilt: Real, lengths: Real) -> Asymptotics:
    """`gaps` are those between neighbouring levels, over T."""
    n, near = tilt.size, np.clip(gaps, _CLOSEST, LARGEST_EXPONENT)
    scaling = -np.append(0.0, np.cumsum(near))
    lost = (n * n // 4 + 2) * max(0.0, -math.log2(near.min()))
    logs = np.zeros((n + 1, n + 3, lengths.size))
    with working_precision(128 + int(lost)):
        levels = list(accumulate((-arb(gap) for gap in near.tolist()), initial=arb(0)))
        logs[1:-1] = _log_schur(levels, [levels, list(map(arb, tilt.tolist()))], lengths)
    # ln(1 + η) = m·gap + rest, since each Q has been divided by its leading term.
    rest = (2.0 * logs[1:-1] - logs[2:] - logs[:-2]).transpose(1, 0, 2)
    linear = lengths * gaps[:, None]
    filling = np.exp(-np.minimum(linear + rest[0], LARGEST_EXPONENT))
    steps = np.eye(n, n - 1) - np.eye(n, n - 1, k=-1)
    gradient = steps[:, :, None] * lengths + rest[1 : n + 1]
    by_scaling = np.tensordot(scaling, rest[1 : n + 1], 1)
    slope = np.array([linear + by_scaling, np.tensordot(tilt, gradient, 1)])
    empty = 1.0 - filling
    parts = (
        linear + rest[0] + np.log1p(-filling),
        gradient / empty,
        rest[0] - by_scaling + np.log1p(-filling) - slope[0] * filling / empty,
        slope / empty,
        rest[n + 1 :] / empty - filling * (slope / empty) ** 2,
    )
    return Asymptotics(*(np.swapaxes(part, -1, -2)[..., None] for part in parts))


def _log_schur(levels: list[Any], directions: list[list[Any]], lengths: Real) -> Real:
    """For each k: ln(Q^k_m/(x_1 … x_k)^m), its gradient, and its curvature along each direction."""
    n, ms = len(levels), list(map(arb, lengths.tolist()))
    bose = {
        (i, j): 1 / (levels[i] - levels[j]).expm1() for i in range(n) for j in range(n) if i != j
    }
    powers = [[(m * level).exp() for m in ms] for level in levels]
    products: dict[tuple[int, ...], list[Any]] = {(): [arb(1)] * len(ms)}
    result = []
    for k in range(1, n):
        rows = []
        for chosen in (subsets := list(combinations(range(n), k))):
            products[chosen] = [
                a * b for a, b in zip(products[chosen[:-1]], powers[chosen[-1]], strict=True)
            ]
            rows.append(_coefficients(chosen, bose, directions))
        sums = (
            arb_mat([products[chosen] for chosen in subsets]).transpose() * arb_mat(rows)
        ).tolist()
        result.append(
            [
                _logarithm(row, m, leading, n)
                for row, m, leading in zip(sums, ms, products[subsets[0]], strict=True)
            ]
        )
    return np.array(result).transpose(0, 2, 1)


def _coefficients(
    chosen: tuple[int, ...], bose: dict[tuple[int, int], Any], directions: list[list[Any]]
) -> list[Any]:
    """One subset's factor c, and by powers of m the derivatives of c·e^{m·Σ} over e^{m·Σ}."""
    n = len(directions[0])
    pairs = [(i, j) for i in chosen for j in range(n) if j not in chosen]
    factor, gradient = arb(1), [arb(0)] * n
    for i, j in pairs:
        factor *= 1 + bose[i, j]
        gradient[i] -= bose[i, j]
        gradient[j] += bose[i, j]
    counts = [(a in chosen) - (a < len(chosen)) for a in range(n)]
    row = [1, *gradient, *counts]
    for direction in directions:
        fixed = sum(x * y for x, y in zip(gradient, direction, strict=True))
        growing = sum(x * y for x, y in zip(counts, direction, strict=True))
        bend = sum(
            (direction[i] - direction[j]) ** 2 * bose[i, j] * (1 + bose[i, j]) for i, j in pairs
        )
        row += [fixed, growing, fixed * fixed + bend, 2 * fixed * growing, growing * growing]
    return [factor * x for x in row]


def _logarithm(sums: list[Any], m: Any, leading: Any, n: int) -> list[float]:
    value = sums[0]
    result = [(value / leading).log()]
    result += [(sums[1 + a] + m * sums[1 + n + a]) / value for a in range(n)]
    for start in range(1 + 2 * n, len(sums), 5):
        fixed, growing, *second = sums[start : start + 5]
        slope = (fixed + m * growing) / value
        result.append((second[0] + m * (second[1] + m * second[2])) / value - slope * slope)
    return [float(x.mid()) for x in result]
