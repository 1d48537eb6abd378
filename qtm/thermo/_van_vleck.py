"""Van Vleck's term of two levels that the field mixes, when they nearly coincide.

If the legs have different g factors, the moment has a matrix element m between the two levels of a
pair. With the levels at ±d from their mean, their polarisabilities are ∓m²/d, and they add

    χ_pair = μ_B m² (p₋ - p₊)/d

to χ, where p₋ and p₊ are the populations of the lower and the upper level. For a small d this
magnifies the errors of the populations without bound.

So take an auxiliary chain with the same J and the same levels, but with the pair at ±sd. Give the
pair the moments ∓m, and all other levels none. A field then does the same as a change of s, and the
chain's magnetization m (p₋ - p₊) vanishes at s = 0. Hence, with χ(s) its susceptibility at H = 0,

    χ_pair = ∫₀¹ χ(s) ds,

in which nothing cancels. χ(s) is even in s. For free sites it is proportional to 1/cosh²(ws), with
the *width* w = d/T. For a small w it is nearly constant, and one or two values of s are enough.
"""

import math
from typing import NamedTuple

from bethe.tba._levels import EQUAL_WITHIN
from qtm.models._base import Level, LevelModel
from qtm.models._chain import Chain

# The three limits on the width w weigh the error of the quadrature against that of the populations'
# difference, which is magnified by 1/w. They are empirical choices, which
# `test_chi_of_a_weak_rung_is_the_slope_of_m` checks. A larger one means less work or less
# cancellation, but a larger error of the quadrature, which is reported in any case.
#
# Below this width χ(0) stands for the integral, with a relative error of at most w² = 1e-12.
_FLAT_WIDTH = 1e-6
# Gauss's rule is used up to this width times 1 + |J|/T, since the populations worsen with |J|/T.
_GAUSS_WIDTH = 1e-3
# It is never used beyond this width, at which the bound w⁶ on its relative error is 7e-10.
_LARGEST_GAUSS_WIDTH = 0.03

# An infinite χ is replaced by this in an error, where 0 × ∞ would give NaN.
_HUGE = 1e300


class Term(NamedTuple):
    """The χ of `chain`, times `weight`, is to be added to the model's."""

    chain: Chain
    weight: float
    truncation: float
    """The quadrature's relative error."""

    def error(self, chi: float, chi_error: float) -> float:
        """The error of this term, from the chain's χ and the error of that."""
        return self.weight * (chi_error + self.truncation * min(abs(chi), _HUGE))


class _Node(NamedTuple):
    s: float
    weight: float
    truncation: float


def split_off(
    model: LevelModel, temperature: float, field: float
) -> tuple[list[Level], list[Term]]:
    """The levels without the polarisability of close pairs, and the terms that replace it."""
    levels = model._at(field)
    terms = []
    for a, b in model._partners:
        if not levels[a].transition_moment:
            continue
        gap = abs(levels[a].potential - levels[b].potential)
        nodes = _quadrature(model._coupling, temperature, gap)
        if not nodes:
            continue
        for node in nodes:
            chain = _auxiliary_chain(model, levels, a, b, node.s)
            terms.append(Term(chain, node.weight, node.truncation))
        levels[a] = levels[a]._replace(polarisability=0.0)
        levels[b] = levels[b]._replace(polarisability=0.0)
    return levels, _merge_equal_chains(terms)


def _quadrature(j: float, temperature: float, gap: float) -> list[_Node]:
    """The nodes for ∫₀¹ χ(s) ds, where `gap` is 2d. There are none if the pair is not close."""
    if not temperature:
        # The solver for T = 0 takes such levels as equal, and would give p₋ = p₊.
        is_degenerate = gap <= EQUAL_WITHIN * abs(j)
        return [_Node(0.0, 1.0, truncation=0.0)] if is_degenerate else []

    coupling = j / temperature
    # In a ferromagnet a domain of about |J|/T rungs changes its level as one, and feels d as often.
    domain_length = 1.0 + max(-coupling, 0.0)
    width = 0.5 * gap / temperature * domain_length
    if width < _FLAT_WIDTH:
        return [_Node(0.0, 1.0, truncation=width**2)]
    if width < min(_LARGEST_GAUSS_WIDTH, _GAUSS_WIDTH * (1.0 + abs(coupling))):
        # Gauss's rule of three points on [-1, 1], folded onto [0, 1], is exact up to s⁵.
        return [
            _Node(0.0, 4.0 / 9.0, truncation=width**6),
            _Node(math.sqrt(0.6), 5.0 / 9.0, truncation=width**6),
        ]
    return []


def _auxiliary_chain(model: LevelModel, levels: list[Level], a: int, b: int, s: float) -> Chain:
    """The chain in which the levels a and b are s times as far apart, and alone have moments."""
    lowest = min(level.potential for level in levels)
    potentials = [level.potential - lowest for level in levels]
    mean = 0.5 * (potentials[a] + potentials[b])
    half_gap = 0.5 * (potentials[a] - potentials[b])
    potentials[a] = mean + s * half_gap
    potentials[b] = mean - s * half_gap

    # χ at H = 0 does not depend on which of the two gets the positive moment.
    moments = [0.0] * len(levels)
    moments[a] = levels[a].transition_moment
    moments[b] = -levels[a].transition_moment
    return Chain(model._coupling, potentials, moments, model._mu_b)


def _merge_equal_chains(terms: list[Term]) -> list[Term]:
    """Add up the weights of chains that have the same χ, so that each is solved only once.

    At H = 0 the two pairs of the mixed ladder are mirror images. Their chains then differ only in
    the order of the levels and the sign of the moments.
    """
    merged: dict[tuple[tuple[float, float], ...], Term] = {}
    for term in terms:
        key = tuple(sorted((level.potential, abs(level.moment)) for level in term.chain._at(0.0)))
        if key in merged:
            term = term._replace(weight=term.weight + merged[key].weight)
        merged[key] = term
    return list(merged.values())
