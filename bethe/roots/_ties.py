"""Factors of the Bethe equations that are too small to be formed by subtraction.

Roots of adjacent colours coincide (at low T, or around a small weight between two large ones),
and for J < 0 roots form strings a distance i apart, both to exponential accuracy. Such a factor
D = p_first - p_second + t/c becomes an unknown of its own, η = ln D, with D's definition as one
more equation. The η are the edges of a minimum spanning forest; a small factor that closes a loop
is the signed sum of the edges along it, each smaller than itself, so nothing cancels.
"""

from dataclasses import dataclass

import numpy as np

from bethe._arrays import Complex, Index, Real

Pair = tuple[int, int, int]
"""(first, second, t), the roots being flat indices into the (colour, label) table."""

# A tied pair adds G = σ ln D + ρ ln(α + γ c D) + κ ln c to the first root's equation and takes
# G + φ from the second's. Columns: σ, ρ, α, γ, κ, φ/iπ.
_COINCIDENT = (1.0, -1.0, 1.0, 1.0, 0.0, 1.0)  # d/(1 + c d) with d = D
_ADJACENT_STRING = (-1.0, 1.0, -1.0, 1.0, -2.0, 1.0)  # d/(1 + c d) with d = D - 1/c
_STRING = (1.0, -1.0, 2.0, -1.0, 1.0, 0.0)  # (1 + c d)/(1 - c d) with d = D - 1/c


@dataclass(frozen=True, eq=False)
class Ties:
    pairs: Index
    """A row a small factor; the forest's edges come first."""
    loops: Real
    """D of each pair as a signed sum of the edges."""
    forms: Real
    scales: Real
    """The size of D that an edge's defining equation is measured against."""

    @property
    def edges(self) -> int:
        return int(self.loops.shape[1])

    def log_factors(self, eta: Complex) -> tuple[Complex, Complex]:
        """ln D of every pair, and its derivatives with respect to η."""
        on_loop = np.where(self.loops != 0.0, eta.real, -np.inf)
        largest = on_loop.max(axis=1, keepdims=True, initial=-np.inf)
        terms = self.loops * np.exp(on_loop - largest + 1j * eta.imag)
        total = terms.sum(axis=1, keepdims=True)
        return (largest + np.log(total))[:, 0], terms / total

    def terms(self, log_factor: Complex, c: float) -> tuple[Complex, Complex, Complex]:
        """G, ∂G/∂ln D and ∂G/∂c."""
        sigma, rho, alpha, gamma, kappa, _ = self.forms.T
        factor = np.exp(log_factor)
        regular = alpha + gamma * c * factor
        by_c = rho * gamma * factor / regular
        value = sigma * log_factor + rho * np.log(regular)
        if c == 0.0:  # there are no strings at J = 0
            return value, sigma + 0j, by_c
        return value + kappa * np.log(complex(c)), sigma + c * by_c, by_c + kappa / c

    def spread(self, terms: Complex, into: Complex) -> None:
        """Add each pair's term to its first root's equation and take it from its second's."""
        np.add.at(into, self.pairs[:, 0], terms)
        np.subtract.at(into, self.pairs[:, 1], terms)

    def skip_table(self, rank: int, rows: Index) -> Index:
        table = np.full((rank, rows.size, 3, 2), -1)
        for first, second, t in self.pairs.tolist():
            (a, i), (b, j) = divmod(first, rows.size), divmod(second, rows.size)
            table[a, i, 1 + b - a, t] = rows[j]
            table[b, j, 1 + a - b, t if a != b else 0] = rows[i]
        return table


NO_TIES = Ties(np.empty((0, 3), np.int64), np.empty((0, 0)), np.empty((0, 6)), np.empty(0))


def tie(log_factors: dict[Pair, complex], scales: Real) -> tuple[Ties, Complex]:
    """The forest over these small factors (Kruskal) and its η; `scales` is a size a root."""
    count, total = scales.shape[1], len(log_factors)
    # A root's position relative to its cluster, as a signed sum of edges.
    position: dict[int, Real] = {}
    cluster: dict[int, list[int]] = {}
    edges: list[Pair] = []
    closing: list[Pair] = []
    for pair in sorted(log_factors, key=lambda pair: log_factors[pair].real):
        first, second, _ = pair
        for root in (first, second):
            position.setdefault(root, np.zeros(total))
            cluster.setdefault(root, [root])
        if cluster[first] is cluster[second]:
            closing.append(pair)
            continue
        move = position[first] - position[second]
        move[len(edges)] -= 1.0
        edges.append(pair)
        for root in list(cluster[second]):
            position[root] += move
            cluster[first].append(root)
            cluster[root] = cluster[first]
    # A fixed order lets the tracker recognise a forest that has not changed.
    order = sorted(range(len(edges)), key=edges.__getitem__)
    pairs = sorted(edges) + sorted(closing)
    loops = np.array([(position[first] - position[second])[order] for first, second, _ in pairs])
    forms = [
        _STRING if first // count == second // count else _ADJACENT_STRING if t else _COINCIDENT
        for first, second, t in pairs
    ]
    table = np.array(pairs)
    sizes = scales.reshape(-1)[table[: len(edges), :2]].min(axis=1)
    eta = np.array([log_factors[pair] for pair in pairs[: len(edges)]])
    return Ties(table, loops, np.array(forms), sizes), eta
