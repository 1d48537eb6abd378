"""The average over the directions of a powder, whose g is axial and whose couplings are isotropic.

At the angle θ between the field and the axis, a crystal responds like an isotropic one with

    g(θ)² = g∥² cos²θ + g⊥² sin²θ.

Only the product g H enters the Hamiltonian. So one model with the mean ḡ² = (g∥² + 2 g⊥²)/3 serves
all directions. With s = g(θ)/ḡ, and M along the field,

    M(θ, H) = s M(s H),    χ(θ, H) = s² χ(s H),    C(θ, H) = C(s H).

These are averaged over cos θ from -1 to 1 by Gauss's rule. They are even, so half of its nodes do.

Exchanging g(θ)² for 2ḡ² - g(θ)² keeps the mean and the variance of g². Data therefore often have
two minima, one with g∥ > g⊥ and one with g∥ < g⊥.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bethe._arrays import Index, Real
from qtm.fit._points import Response

POWDER = "powder"
"""It stands in place of the name of a g."""
G_NAMES = ("g_parallel", "g_perpendicular")

# A point gets the first number of nodes, and the second more for each k_B T by which the Zeeman
# energy varies with θ. tests/fit/test_samples.py checks that this gives M and C to 1e-5.
_FEWEST_NODES = 3
_NODES_PER_TEMPERATURE = 2.0
# Only trials with an absurd g need more.
_MOST_NODES = 200


def _mean_square(parallel: float, perpendicular: float) -> float:
    """ḡ²."""
    return (parallel**2 + 2.0 * perpendicular**2) / 3.0


def mean_g(values: Mapping[str, float]) -> float:
    return math.sqrt(_mean_square(*(values[name] for name in G_NAMES)))


def mirrored(values: Mapping[str, float]) -> dict[str, float]:
    """The two g near which the other minimum lies."""
    twice_mean_square = 2.0 * mean_g(values) ** 2
    return {name: math.sqrt(max(twice_mean_square - values[name] ** 2, 0.0)) for name in G_NAMES}


class Nodes(NamedTuple):
    """The nodes of all points, end to end."""

    point: Index
    """The point that each node belongs to."""
    stretch: Real
    """s."""
    weight: Real

    def average(self, at_nodes: Response) -> Response:
        def mean(values: Real) -> Real:
            return np.asarray(np.bincount(self.point, self.weight * values), float)

        return Response(
            magnetization=mean(self.stretch * at_nodes.magnetization),
            susceptibility=mean(self.stretch**2 * at_nodes.susceptibility),
            specific_heat=mean(at_nodes.specific_heat),
        )


def nodes_for(parallel: float, perpendicular: float, zeeman_over_t: Real) -> Nodes:
    """`zeeman_over_t` is μ_B H/T at each point."""
    spreads = abs(parallel - perpendicular) * np.abs(zeeman_over_t)
    counts = np.minimum(_FEWEST_NODES + _NODES_PER_TEMPERATURE * spreads, _MOST_NODES).astype(int)
    halves = {}
    for count in np.unique(counts).tolist():
        nodes, weights = np.polynomial.legendre.leggauss(2 * count)
        halves[count] = np.array([nodes[count:], weights[count:]])
    cosines, weights = np.hstack([halves[count] for count in counts.tolist()])

    squares = parallel**2 * cosines**2 + perpendicular**2 * (1.0 - cosines**2)
    mean_square = _mean_square(parallel, perpendicular)
    stretch = np.sqrt(squares / mean_square) if mean_square else np.ones(cosines.size)
    return Nodes(np.repeat(np.arange(counts.size), counts), stretch, weights)
