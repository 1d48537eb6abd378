"""The Bethe roots (§4.2) of the QTM's largest eigenvalue at one Trotter number N = 2m.

`solve_roots` follows the roots from J = 0 (`_continuation`), refines and tests them (`_accuracy`),
and returns a `BetheState`. That holds the paper's root v of colour a as a number p, with

    λ = v + ia/2 = -iu + 2iu p,    u = -J/(T N).

The two factors of the vacuum count as the colours 0 and n, with m roots at p = 1 and at p = 0. The
λ of colour a are the zeros of the polynomial q_a of docs/variables.md.

Across a gap Δ of the log-weights, roots collapse onto p = 0 or 1 like e^(-Δ/m). So p is held as
anchor + offset, with the anchor 0 or 1, and the small offset keeps its digits.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bethe._arrays import Complex, Index, Real
from bethe._errors import SolverError
from bethe.roots._accuracy import polish, verified_residual
from bethe.roots._continuation import Work, follow_from_free_chain
from bethe.roots._equations import Parameters
from bethe.roots._newton import Solution

# A smaller |J|/T counts as zero, so that 1/u² cannot overflow. Any bound would do that lies far
# below rounding and far above 10⁻¹⁵⁰.
_NEGLIGIBLE_COUPLING = 1e-25

# The log-weights may spread over this times m. The kernels square offsets of e^(-spread/m), and
# e^-560 leaves a margin to the smallest double, which is e^-708.
_WIDEST_SPREAD = 280.0
# A gap may be narrowed down to this times m. Its roots then still lie within e^-36 = 2·10⁻¹⁶ of
# their anchor; a smaller value would move them by more than rounding.
_NARROWEST_GAP = 36.0
_NARROWING = 0.95  # the search for the widest gap that fits goes down by this factor

# A tie is reported if it is below this fraction of its root's offset. A subtraction of the offsets
# would then lose more than half of the digits.
_REPORTED_TIE = 1e-8


class TiedPair(NamedTuple):
    """D = p - p_partner + t/2u, where that is too small for the offsets of the roots to hold."""

    colour: int
    label: int
    partner_colour: int
    partner_label: int
    t: int
    """0 for roots that coincide, and 1 for neighbours in a string."""
    log_factor: complex
    """ln D."""


@dataclass(frozen=True, eq=False)
class BetheState:
    """Any solution of the Bethe equations. The colours 0 … n are the rows of its arrays."""

    u: float
    log_weights: Real
    """Those for which the roots were solved. The largest may be moved to 0, and gaps narrowed."""
    excess: Real
    """The true log-weights less `log_weights`."""
    anchors: Real
    offsets: Complex
    """The roots of colour a are p = anchors[a] + offsets[a, :counts[a]]."""
    counts: Index
    residual: float
    """The largest |ln(left side/right side)| of a Bethe equation."""
    ties: tuple[TiedPair, ...] = ()
    is_real: bool = True
    """Whether the p of each colour are known to be real or in conjugate pairs, as those of Λ₁."""

    @property
    def m(self) -> int:
        return int(self.offsets.shape[1])

    @property
    def n(self) -> int:
        """n, the number of levels. The roots proper have the colours 1 … n - 1."""
        return int(self.log_weights.size)

    def roots(self) -> list[Complex]:
        """The paper's v of each colour 1 … n - 1, sorted by their real parts."""
        p = self.anchors[:, None] + self.offsets
        return [
            np.sort(1j * (self.u * (2.0 * p[a, : self.counts[a]] - 1.0) - 0.5 * a))
            for a in range(1, self.log_weights.size)
        ]


def state_from_roots(u: float, m: int, log_weights: Real, roots: list[Complex]) -> BetheState:
    """The state with these v of the paper, which are not checked. u must not be zero."""
    rank = len(roots)
    anchors = np.zeros(rank + 2)
    anchors[0] = 1.0
    offsets = np.zeros((rank + 2, m), np.complex128)
    for a, v in enumerate(roots, 1):
        offsets[a, : v.size] = (v / 1j + 0.5 * a + u) / (2.0 * u)
    counts = np.array([m, *(v.size for v in roots), m])
    excess = np.zeros_like(log_weights)
    return BetheState(u, log_weights, excess, anchors, offsets, counts, residual=0.0)


def solve_roots(coupling: float, log_weights: Real, m: int, work: Work) -> BetheState:
    """The paper's one-string solution (§4.4) at J/T = `coupling`, for the levels in this order."""
    u = -0.5 * coupling / m if abs(coupling) > _NEGLIGIBLE_COUPLING else 0.0
    target = Parameters(u, _within_range(log_weights, m))
    solution = polish(follow_from_free_chain(m, target, work))
    positions = solution.equations.place(solution.unknowns)
    residual = verified_residual(solution, positions)
    return BetheState(
        u=u,
        log_weights=target.log_weights,
        excess=log_weights - target.log_weights,
        anchors=positions.anchors,
        offsets=positions.offsets,
        counts=np.full(positions.anchors.size, m),
        residual=residual,
        ties=_tiny_ties(solution, positions.offsets),
    )


def falling(log_weights: Real) -> Real:
    """The order that needs the fewest ties. Eigenvalues and their zeros do not depend on it."""
    return -np.sort(-log_weights)


def _within_range(log_weights: Real, m: int) -> Real:
    """Log-weights in the same order whose largest is 0, and whose spread the kernels can hold.

    If they spread too far, the widest gaps are cut to one common width. The roots of such a gap
    have collapsed onto their anchor in either case.
    """
    order = np.argsort(-log_weights, kind="stable")
    gaps = -np.diff(log_weights[order])
    widest_gap = _WIDEST_SPREAD * m
    while np.minimum(gaps, widest_gap).sum() > _WIDEST_SPREAD * m:
        widest_gap *= _NARROWING
    if widest_gap < _NARROWEST_GAP * m:
        raise SolverError("too many levels lie too far apart for this N; try a larger N")
    narrowed = np.empty_like(log_weights)
    narrowed[order] = -np.append(0.0, np.cumsum(np.minimum(gaps, widest_gap)))
    return narrowed


def _tiny_ties(solution: Solution, offsets: Complex) -> tuple[TiedPair, ...]:
    """Those of the solver's ties that cannot be recovered from the offsets."""
    equations = solution.equations
    solved = solution.labels.solved

    def colour_and_label(root: int) -> tuple[int, int]:
        row, place = divmod(root, solved.size)
        return row + 1, int(solved[place])

    edges = equations.ties.pairs[: equations.ties.edge_count].tolist()
    log_factors = equations.eta(solution.unknowns).tolist()
    tiny = []
    for (first, second, t), log_factor in zip(edges, log_factors, strict=True):
        pair = TiedPair(*colour_and_label(first), *colour_and_label(second), t, log_factor)
        if log_factor.real < np.log(_REPORTED_TIE * abs(offsets[pair.colour, pair.label])):
            tiny.append(pair)
    return tuple(tiny)
