"""A huge J⊥ or field is replaced by a smaller one that has the same effects at low temperatures.

The Trotter step must resolve the largest energy of a bond, so the cost of a run would grow with
J⊥/T and h/T, where h = g μ_B H. But a level far above T is frozen out, and its exact height hardly
matters. It is therefore *clipped*, that is, lowered to a height at which it is still frozen:

- |J⊥| is lowered to K. `Couplings.between_rungs` scales the terms that create triplets, so that
  virtual triplets keep their energy to second order in the coupling J between rungs. For J⊥ > 0
  the field is lowered too, so that the lowest triplet keeps its distance from the singlet.
- A field far beyond saturation is lowered to one that still saturates the ladder.

The clipped ladder stands for the true one only up to the temperature at which a lowered level
begins to fill. Hotter points need another run, which is clipped less.
"""

import math
from typing import NamedTuple

from qtm.heisenberg import _error_model
from qtm.heisenberg._rungs import SPIN, TRIPLETS, Couplings, Real, shared

# A level this many T above the lowest has the weight e^-30 ≈ 1e-13, and counts as frozen.
_FROZEN = 30.0
# No level is clipped to less than this many T, so one run serves temperatures that differ by a
# factor of _CLIPPED/_FROZEN = 10. A larger value needs fewer runs, but shorter Trotter steps.
_CLIPPED = 300.0
# K is at least this many J, so that the expansion in J/K holds. A smaller value saves steps at the
# risk of higher orders, which the error leaves out. It is an empirical choice, checked by the row
# "`mps`, strong rungs or high T" of `python -m benchmarks range_sweep`.
_LEAST_RUNG_OVER_J = 30.0
# The ladder is saturated once h exceeds max(J⊥, 0) by this many J. That suffices, since the
# eigenvalues of one bond span at most √12 J, and a rung has two bonds.
_SATURATING_FIELD_OVER_J = 8.0


class Bond(NamedTuple):
    """The Hamiltonian of two rungs and its scales, in units of the run's lowest temperature."""

    hamiltonian: Real
    """With half of each rung's levels, which are counted from the lowest."""
    j: float
    """The strength of the coupling between rungs."""
    j_rung: float
    """|J⊥| after clipping."""


class Clipped(NamedTuple):
    bond: Bond
    hottest: float
    """The highest temperature at which the bond stands for the true one."""
    floor: float
    """The error of clipping, as a part of the floor of `_error_model`."""


def clip(couplings: Couplings, h: float, coldest: float, accuracy: float) -> Clipped:
    """The bond for a run that ends at the temperature `coldest`, for h ≥ 0."""
    j = couplings.strength
    least_rung = max(
        _LEAST_RUNG_OVER_J * j,
        _error_model.least_clipped_rung(couplings, accuracy),
        _CLIPPED * coldest,
    )
    clipped_rung = min(abs(couplings.rung), least_rung)
    singlet_is_lowest = couplings.rung > 0.0

    hottest = math.inf
    if clipped_rung < abs(couplings.rung):
        hottest = clipped_rung / _FROZEN
        if singlet_is_lowest:
            triplet_over_singlet = couplings.rung - h
            h = max(clipped_rung - triplet_over_singlet, 0.0)

    level_crossing = clipped_rung if singlet_is_lowest else 0.0
    highest_field = level_crossing + _SATURATING_FIELD_OVER_J * j + _CLIPPED * coldest
    if h > highest_field:
        h = highest_field
        hottest = min(hottest, coldest * _CLIPPED / _FROZEN)

    levels = math.copysign(clipped_rung, couplings.rung) * TRIPLETS - h * SPIN
    hamiltonian = couplings.between_rungs(clipped_rung) + shared(levels - levels.min())
    bond = Bond(hamiltonian / coldest, j / coldest, clipped_rung / coldest)
    return Clipped(bond, hottest, _error_model.clipping_floor(couplings, clipped_rung, accuracy))
