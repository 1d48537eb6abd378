"""String lengths m = 1, 2, …, of which the long ones are sampled.

Long strings are smooth in m. On a panel of lengths they are taken as a polynomial, and sums over m
as Gauss's rule for the integers of that panel. Its nodes are not integers.
"""

import numpy as np
from scipy.linalg import block_diag, eigh_tridiagonal

from bethe._arrays import Index, Real

_RATIO = 3
HIGHEST_FREQUENCY = 80.0
"""Every kernel is below rounding there."""


def _gauss_sum(first: int, last: int, count: int) -> tuple[Real, Real]:
    """From the recurrence of the discrete Chebyshev polynomials."""
    size, j = last - first + 1.0, np.arange(1, count)
    steps = 0.5 * j * np.sqrt((size * size - j * j) / (4.0 * j * j - 1.0))
    nodes, vectors = eigh_tridiagonal(np.zeros(count), steps)
    return 0.5 * (first + last) + nodes, size * vectors[0] ** 2


def _lagrange(nodes: Real, points: Real) -> Real:
    apart = nodes[:, None] - nodes + np.eye(nodes.size)
    factors = (points[:, None, None] - nodes) / apart
    return np.asarray(np.where(np.eye(nodes.size, dtype=bool), 1.0, factors).prod(axis=2))


class Lengths:
    """Up to `longest` or a little more; `order` nodes a panel up to `span`, and then fewer."""

    def __init__(self, order: int, longest: int, span: float):
        panels = [(m, m, 1) for m in range(2, min(longest, order - 1) + 1)]
        while (first := panels[-1][1] + 1 if panels else 2) <= longest:
            last = min(_RATIO * first - 1, longest)
            count = max(2, round(order - 1.5 * max(0.0, np.log10(first / span))))
            panels.append((first, last, min(count, last - first + 1)))
        rules = [_gauss_sum(*panel) for panel in panels]
        self.nodes: Real = np.concatenate([[1.0], *(rule[0] for rule in rules)])
        self.weights: Real = np.concatenate([[1.0], *(rule[1] for rule in rules)])
        self._panels = [(1, 1, self.nodes[:1])] + [
            (first, last, rule[0]) for (first, last, _), rule in zip(panels, rules, strict=True)
        ]
        # Σ (u_m - u_{m-1})² is |differences @ u|², with u_0 = 0.
        ends = self.interpolation(np.array([x for panel in self._panels for x in panel[:2]], float))
        inner = [np.zeros((0, 1))]
        for (first, last, count), (nodes, _) in zip(panels, rules, strict=True):
            at, weights = _gauss_sum(first + 1, last, count - 1) if count > 1 else np.zeros((2, 0))
            steps = _lagrange(nodes, at) - _lagrange(nodes, at - 1.0)
            inner.append(np.sqrt(weights)[:, None] * steps)
        self.differences: Real = np.vstack([ends[0], ends[2::2] - ends[1:-1:2], block_diag(*inner)])
        self._last = ends[-1]

    def interpolation(self, lengths: Real) -> Real:
        """The matrix from values at the nodes to those at any lengths; 0 beyond the longest."""
        return np.hstack(
            [
                _lagrange(nodes, lengths)
                * (np.abs(lengths - 0.5 * (a + b)) < 0.5 * (b - a + 1))[:, None]
                for a, b, nodes in self._panels
            ]
        )

    def resolved(self, frequencies: Real) -> Index:
        """For each ω, how many of the nodes have that mode. An m-string has none far above 1/m."""
        highest = [
            np.full(x.size, np.inf if x.size > last - first else (2.6 * x.size + 2.0) / first)
            for first, last, x in self._panels
        ]
        return np.asarray(
            (frequencies[:, None] < np.minimum.accumulate(np.concatenate(highest))).sum(axis=1)
        )

    def green(self, frequencies: Real, count: int) -> Real:
        """For each ω, the matrix that solves u_m - s (u_{m+1} + u_{m-1}) = source_m.

        Here s = q/(1 + q²) and q = e^{-ω/2}. Only the first `count` nodes take part; beyond the
        last length u_{m+1} = q u_m. A source at m = 1 can be as large as J/T, so the 1-strings'
        answer to it is made exact: 1 + q².
        """
        omega = np.minimum(frequencies, HIGHEST_FREQUENCY)[:, None, None]
        q, weights = np.exp(-0.5 * omega), self.weights[:count]
        differences, last = self.differences[:, :count], self._last[:count]
        form = (
            differences.T @ differences
            + 4.0 * np.sinh(0.25 * omega) ** 2 * np.diag(weights)
            - np.expm1(-0.5 * omega) * np.outer(last, last)
        )
        green = (q + 1.0 / q) * np.linalg.inv(form)
        decay = green[:, :1] / green[:, :1, :1]
        green += (1.0 + q * q - green[:, :1, :1]) * decay.transpose(0, 2, 1) * decay
        return np.asarray(green * weights)
