"""The lowest energy of a ring at one Sᶻ, by exact diagonalisation at each momentum."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError, eigsh

from qtm._support.arpack import seeded
from qtm._support.errors import ConvergenceError
from qtm.heisenberg._rungs import SPIN, Index, Real

_DENSE = 150
ROUNDING = 1e-10
"""Of an energy, over the largest one of the ring."""


def _states(length: int, flips: int) -> Index:
    """With so many spins down, in rising order. A rung is two bits."""
    by_flips, empty = {0: np.zeros(1, np.int64)}, np.zeros(0, np.int64)
    for rung in range(length):
        wanted = range(max(flips - 2 * (length - 1 - rung), 0), flips + 1)
        by_flips = {
            n: np.concatenate(
                [
                    by_flips.get(n - 1 + s, empty) + (p << 2 * rung)
                    for p, s in enumerate(SPIN.tolist())
                ]
            )
            for n in wanted
        }
    return by_flips[flips]


def lowest_energies(bond: Real, length: int, flips: int, momenta: list[int]) -> Real:
    """Of the sum of `bond` over the ring, at each momentum in units of 2π/length."""

    def turned(states: Index, rungs: int) -> Index:
        low = states & (1 << 2 * rungs) - 1
        return np.asarray(states >> 2 * rungs | low << 2 * (length - rungs))

    states = _states(length, flips)
    least, turns = states.copy(), np.zeros(states.size, np.int8)
    for rungs in range(1, length):
        other = turned(states, rungs)
        turns[other < least] = rungs
        np.minimum(least, other, out=least)
    kept = states[least == states]
    repeats = np.sum([turned(kept, rungs) == kept for rungs in range(length)], axis=0)
    places = np.searchsorted(kept, least).astype(np.int32)
    # The few elements of each column of `bond`; the lower bits are its first rung.
    swapped = bond.reshape(4, 4, 4, 4).transpose(1, 0, 3, 2).reshape(16, 16)
    diagonal, elements, apart = np.zeros(kept.size), [], swapped - np.diag(swapped.diagonal())
    partners = np.argsort(apart == 0.0, axis=0, kind="stable")
    for rungs in range(length):
        seen = turned(kept, rungs)
        pairs = seen & 15
        diagonal += swapped.diagonal()[pairs]
        for partner in partners[: (apart != 0.0).sum(axis=0).max()]:
            columns = np.flatnonzero(apart[partner, np.arange(16)][pairs]).astype(np.int32)
            old = pairs[columns]
            found = np.searchsorted(states, seen[columns] - old + partner[old])
            elements.append(
                (apart[partner[old], old], turns[found] + rungs, places[found], columns)
            )
    result = []
    for momentum in momenta:
        phases = np.exp(2j * np.pi * momentum * np.arange(2 * length) / length)
        phases = phases if 2 * momentum % length else phases.real
        matrix = sparse.diags_array(diagonal, format="csr")
        if elements:
            values, shifts, rows, columns = map(np.concatenate, zip(*elements, strict=True))
            values = values * phases[shifts] * np.sqrt(repeats[rows] / repeats[columns])
            matrix = matrix + sparse.csr_array((values, (rows, columns)), matrix.shape)
        allowed = np.flatnonzero(momentum % repeats == 0)
        result.append(_lowest(matrix[allowed][:, allowed]) if allowed.size else np.inf)
    return np.array(result)


def _lowest(matrix: sparse.csr_array) -> float:
    size = matrix.shape[0]
    if size < _DENSE:
        return float(np.linalg.eigvalsh(matrix.toarray())[0])
    shift = 1.0 + abs(matrix).sum(axis=0).max()  # so that the tolerance is an absolute one
    start = np.random.default_rng(0).normal(size=size)
    shifted = matrix - shift * sparse.eye_array(size)
    try:
        values, _ = eigsh(shifted, 1, which="SA", v0=start, tol=1e-8, **seeded())
    except ArpackError:
        raise ConvergenceError("Lanczos's method did not converge; try other couplings") from None
    return float(values[0] + shift)
