"""Ties: factors of the Bethe equations that are too small to be formed by subtraction.

In the variable p of docs/variables.md, with c = 2u and d = p - p', the equation of a root p has a
factor (1 - c d)/d, (1 + c d)/(1 - c d) or d/(1 + c d) for each root p' of the colour below, the
same colour or the colour above. A numerator or denominator can be exponentially small:

- roots of adjacent colours coincide (d → 0) at low T, or around a small weight between large ones;
- for J < 0 roots form strings (d → -1/c), a distance i apart in the rapidity.

Such a small quantity D = p_first - p_second + t/c, with t = 0 or 1, gets an unknown of its own,
η = ln D, and its definition becomes one more equation. The Bethe equations of both roots then take
the factor from η, with all its digits.

Small factors can form loops, as when a string of one colour coincides with a string of the next:

    colour a + 1    p3 ---D3--- p4
                    |           |
                    D1          D2          D4 = D1 + D3 - D2
                    |           |
    colour a        p1 ---D4--- p2

Those of a loop are not independent. So only the edges of a spanning forest get an η, and a factor
that closes a loop is the signed sum of the edges along it. The forest takes the smallest factors
first (Kruskal's method). No term of such a sum is then larger than the sum, and no digits cancel.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bethe._arrays import Complex, Index, Real

Pair = tuple[int, int, int]
"""(first, second, t) of a factor D. The roots are numbered by colour, and then by solved label."""


class _Form(NamedTuple):
    """How a tied pair enters the logarithms of the Bethe equations; numbers, or arrays by pair.

    The equation of the first root gains G = σ ln D + ρ ln(α + γ c D) + κ ln c. That of the second
    has the inverse factor, up to a sign, and loses G + iπ·half_turns.
    """

    sigma: Any
    rho: Any
    alpha: Any
    gamma: Any
    kappa: Any
    half_turns: Any


# Adjacent colours with d = D:  d/(1 + c d) = D/(1 + c D)
_COINCIDENT = _Form(sigma=1.0, rho=-1.0, alpha=1.0, gamma=1.0, kappa=0.0, half_turns=1.0)
# Adjacent colours with d = D - 1/c:  d/(1 + c d) = (-1 + c D)/(c² D)
_ADJACENT_STRING = _Form(sigma=-1.0, rho=1.0, alpha=-1.0, gamma=1.0, kappa=-2.0, half_turns=1.0)
# One colour with d = D - 1/c:  (1 + c d)/(1 - c d) = c D/(2 - c D)
_STRING = _Form(sigma=1.0, rho=-1.0, alpha=2.0, gamma=-1.0, kappa=1.0, half_turns=0.0)


class LogFactors(NamedTuple):
    values: Complex
    """ln D of every pair."""
    by_eta: Complex
    """∂ ln D/∂η, by pair and edge."""


class Terms(NamedTuple):
    """The G of every pair, and its derivatives."""

    values: Complex
    by_log_factor: Complex
    by_c: Complex


@dataclass(frozen=True, eq=False)
class Ties:
    """The small factors at one point of a path."""

    pairs: Index
    """A row for each `Pair`. The edges of the forest come first, in the order of their η."""
    signs: Real
    """By pair and edge, 1, -1 or 0, so that the factors are D = signs @ e^η."""
    forms: _Form
    scales: Real
    """For each edge, the length in p by which the equation that defines its D is divided."""

    @property
    def edge_count(self) -> int:
        return int(self.signs.shape[1])

    def log_factors(self, eta: Complex) -> LogFactors:
        # The largest term of each sum is taken out, since e^η itself may underflow.
        log_sizes = np.where(self.signs != 0.0, eta.real, -np.inf)
        largest = log_sizes.max(axis=1, keepdims=True, initial=-np.inf)
        summands = self.signs * np.exp(log_sizes - largest + 1j * eta.imag)
        total = summands.sum(axis=1, keepdims=True)
        return LogFactors((largest + np.log(total))[:, 0], summands / total)

    def terms(self, log_factors: Complex, c: float) -> Terms:
        form = self.forms
        factors = np.exp(log_factors)
        regular = form.alpha + form.gamma * c * factors
        regular_by_c = form.rho * form.gamma * factors / regular  # ∂/∂c of ρ ln(α + γ c D)
        values = form.sigma * log_factors + form.rho * np.log(regular)
        if c == 0.0:  # there are no strings at J = 0, so κ = 0
            return Terms(values, form.sigma + 0j, regular_by_c)
        return Terms(
            values=values + form.kappa * np.log(complex(c)),
            by_log_factor=form.sigma + c * regular_by_c,
            by_c=regular_by_c + form.kappa / c,
        )

    def add_to_equations(self, terms: Complex, equations: Complex) -> None:
        """Add each pair's term to the equation of its first root, and take it from the second's."""
        first, second, _ = self.pairs.T
        np.add.at(equations, first, terms)
        np.subtract.at(equations, second, terms)

    def add_signs_to_equations(self, equations: Complex) -> None:
        """Supply the iπ by which the second root's term differs from -G."""
        _, second, _ = self.pairs.T
        np.subtract.at(equations, second, 1j * np.pi * self.forms.half_turns)

    def partners(self, rank: int, solved: Index) -> Index:
        """The labels whose factors the kernels must leave out of each equation, or -1.

        The indices are the colour and the solved label of the equation, the colour of the partner
        (below, same, above), and one of two slots. In an adjacent colour a root can have one
        partner for each t. In its own it can have a neighbour on either side along its string.
        """
        partners = np.full((rank, solved.size, 3, 2), -1)
        for first, second, t in self.pairs.tolist():
            a, i = divmod(first, solved.size)
            b, j = divmod(second, solved.size)
            first_slot, second_slot = (1, 0) if a == b else (t, t)
            partners[a, i, 1 + b - a, first_slot] = solved[j]
            partners[b, j, 1 + a - b, second_slot] = solved[i]
        return partners


NO_TIES = Ties(
    pairs=np.empty((0, 3), np.int64),
    signs=np.empty((0, 0)),
    forms=_Form(*np.empty((len(_Form._fields), 0))),
    scales=np.empty(0),
)


class _Forest(NamedTuple):
    edges: list[Pair]
    loop_closers: list[Pair]
    places: dict[int, Real]
    """The place of each root within its tree, as a signed sum of the edges."""


def _spanning_forest(rising_pairs: list[Pair]) -> _Forest:
    """Kruskal's method, on pairs that are sorted by the size of their factor."""
    forest = _Forest(edges=[], loop_closers=[], places={})
    tree_of: dict[int, list[int]] = {}
    for pair in rising_pairs:
        first, second, _ = pair
        for root in (first, second):
            forest.places.setdefault(root, np.zeros(len(rising_pairs)))
            tree_of.setdefault(root, [root])
        if tree_of[first] is tree_of[second]:
            forest.loop_closers.append(pair)
            continue
        # The second tree joins the first, and moves so that first - second is the new edge.
        move = forest.places[first] - forest.places[second]
        move[len(forest.edges)] -= 1.0
        forest.edges.append(pair)
        for root in list(tree_of[second]):
            forest.places[root] += move
            tree_of[first].append(root)
            tree_of[root] = tree_of[first]
    return forest


def _form_of(pair: Pair, roots_per_colour: int) -> _Form:
    first, second, t = pair
    if first // roots_per_colour == second // roots_per_colour:
        return _STRING
    return _ADJACENT_STRING if t == 1 else _COINCIDENT


def tie(log_factors: dict[Pair, complex], root_scales: Real) -> tuple[Ties, Complex]:
    """The ties for these ln D, and their η. `root_scales` has a length in p by colour and label."""
    forest = _spanning_forest(sorted(log_factors, key=lambda pair: log_factors[pair].real))
    # The pairs are kept in the order of their roots, not of their sizes, so that the continuation
    # recognises a forest that has not changed.
    edges = sorted(forest.edges)
    pairs = edges + sorted(forest.loop_closers)
    columns = sorted(range(len(edges)), key=forest.edges.__getitem__)
    signs = [(forest.places[first] - forest.places[second])[columns] for first, second, _ in pairs]
    forms = np.array([_form_of(pair, root_scales.shape[1]) for pair in pairs])
    first, second, _ = np.array(edges).T
    scales = np.minimum(root_scales.flat[first], root_scales.flat[second])
    eta = np.array([log_factors[edge] for edge in edges])
    return Ties(np.array(pairs), np.array(signs), _Form(*forms.T), scales), eta
