"""The way from the starting states to the temperature and the levels that are asked for.

The starting states of `_starts` have a small J/T and generic levels. From there a state is followed
through a few *stages*. A stage has a *share* s of the wanted β = J/T, and the same share of each
level over T. So it is the wanted model at the temperature T/s, and the path stays within one phase.

    start ──→ s = 2^-k ──→ … ──→ s = ¼ ──→ s = ½ ──→ s = 1 ──→ the true gaps
       `to_first_stage`         `to_later_stage`          `to_true_gaps`

There are four exceptions to this scaling:

- Equal levels are made equal on the way to the first stage, where some roots go to infinity.
- Close levels have far roots, which are slow to follow. So a small gap is kept wider until the end,
  when few states are left.
- An impurity's level (see `_parameters`) is kept well above the others until s = 1.
- For N → ∞ each stage has as many sites as its β needs. At finite N all have m pairs.
"""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from bethe._arrays import Real
from bethe.roots.excited._growth import with_approximant
from bethe.roots.excited._parameters import Parameters
from bethe.roots.excited._starts import IMPURITY_GAP, START_COUPLING
from bethe.roots.excited._state import State

# Unless they say otherwise, the numbers in this file are empirical choices. The rows for ξ from the
# roots in `python -m benchmarks range_sweep` check them.

# T falls by this factor from one stage to the next. `_search` counts its gains by such halvings.
_STAGE_RATIO = 2.0
# No gap over T is narrower than this before the last move. A larger value saves time on the way,
# but makes `_search` carry more states through that move.
_NARROWEST_GAP = 0.01
# Equal levels are approached through these two gaps over T. Between them a root that goes to
# infinity like 1/gap grows a hundredfold, and the others hardly move. A root counts as infinite if
# it has grown by more than `_RUNAWAY_GROWTH`, and by 1 more.
_SMALL_GAP = 1e-5
_SMALLER_GAP = 1e-7
_RUNAWAY_GROWTH = 3.0

# These set the degree m of the approximant for N → ∞. Too low a degree loses states or ranks them
# wrongly, and the time grows like m³. The final accuracy is not set here, but by `_error_model`.
_LEAST_DEGREE = 8
# Padé's approximant of e^z holds for |z| < 1.33 m, so it needs 0.75 pairs of sites per unit of z.
_PAIRS_PER_REACH = 0.75
_SPARE_PAIRS = 4.0
_LEAST_REACH = 5.0
# The largest phase of a zero of T̃ that is allowed for, and what a Fermi sea adds to β/x, over β.
_LARGEST_PHASE = 2.0 * math.pi
_SEA_SHIFT = 0.7


def _log_weights(gaps: Real) -> Real:
    return -np.append(0.0, np.cumsum(gaps))


@dataclass(frozen=True, eq=False)
class Path:
    """Its fields describe the end of the path. Each move returns None if the state is lost."""

    coupling: float
    """β = J/T."""
    gaps: Real
    """Between the rising levels that are not frozen, over T. Equal levels have exactly 0."""
    impurity_levels: tuple[float, ...]
    """Over T, counted from the lowest level."""
    entry_level: float
    """The level, over T, beyond which a further one would be empty at T = 0."""
    m: int | None
    """N/2, or None for N → ∞."""

    @property
    def is_limit(self) -> bool:
        return self.m is None

    @property
    def start_m(self) -> int:
        """The pairs of sites that the starting states must have."""
        return self.m or _LEAST_DEGREE

    def shares(self) -> list[float]:
        """The share of each stage. The first has β ≤ 1, and levels within 4 T of each other."""
        scale = max(self.coupling, 0.25 * self.gaps.sum(), 1.0)
        halvings = math.ceil(math.log(scale, _STAGE_RATIO))
        shares = [_STAGE_RATIO**-k for k in range(halvings, -1, -1)]
        if self.impurity_levels:
            # The first share is taken twice. Only the second time do the impurities' levels move.
            return [shares[0], *shares]
        return shares

    @property
    def widening(self) -> float:
        """By how much the gaps of the last stage exceed the true ones in all, over T."""
        return float(np.maximum(_NARROWEST_GAP - self.gaps[self.gaps > 0.0], 0.0).sum())

    def to_stage(self, stage: int, state: State) -> State | None:
        """Follow a state from the stage before this one, or a starting state to stage 0."""
        share = self.shares()[stage]
        if stage == 0:
            return self.to_first_stage(state, share)
        return self.to_later_stage(state, share)

    def to_first_stage(self, state: State, share: float) -> State | None:
        """Where levels are equal, the result is the highest weight of the state's multiplet."""
        enlarged = with_approximant(state, self._pairs_of_sites(share))
        if enlarged is None:
            return None
        if self.gaps.all():
            return enlarged.followed_to(self._first_parameters(share, share * self.coupling))
        # A root runs to infinity only once the gap is far below J/T, so J/T is kept large here.
        coupling = max(share * self.coupling, START_COUPLING)
        highest_weight = self._to_equal_levels(enlarged, share, coupling)
        if highest_weight is None or coupling > START_COUPLING:
            return highest_weight
        return highest_weight.followed_to(self._first_parameters(share, share * self.coupling))

    def _to_equal_levels(self, state: State, share: float, coupling: float) -> State | None:
        """Close the gaps that are 0, and drop the roots that go to infinity as they close."""
        near = state.followed_to(self._first_parameters(share, coupling, _SMALL_GAP))
        if near is None:
            return None
        nearer = near.followed_to(self._first_parameters(share, coupling, _SMALLER_GAP))
        if nearer is None:
            return None
        finite_roots = tuple(
            roots[abs(roots) < _RUNAWAY_GROWTH * abs(before) + 1.0]
            for roots, before in zip(nearer.roots, near.roots, strict=True)
        )
        guess = replace(nearer, roots=finite_roots)
        return guess.followed_to(self._first_parameters(share, coupling))

    def to_later_stage(self, state: State, share: float) -> State | None:
        """The sites that the new stage needs are added first, at the old temperature."""
        m = self._pairs_of_sites(share)
        enlarged = with_approximant(state, m)
        if enlarged is None:
            return None
        log_weights = self._stage_log_weights(share)
        impurities = [-share * level for level in self.impurity_levels]
        if share < 1.0:
            impurities = [min(x, log_weights[-1] - IMPURITY_GAP) for x in impurities]
        coupling = share * self.coupling
        target = Parameters.physical(coupling, log_weights, tuple(impurities), m, self.is_limit)
        return enlarged.followed_to(target)

    def to_true_gaps(self, state: State) -> State | None:
        """From the last stage, close the gaps that were kept wider."""
        if not self.widening:
            return state
        return state.followed_to(replace(state.parameters, log_weights=_log_weights(self.gaps)))

    def _stage_log_weights(self, share: float, equal_gap: float = 0.0) -> Real:
        """Levels that should be equal are left about `equal_gap` apart."""
        # Evenly spaced levels would make two roots go to infinity together.
        uneven = equal_gap * np.sqrt(1.0 + np.arange(self.gaps.size))
        widened = np.maximum(share * self.gaps, _NARROWEST_GAP)
        return _log_weights(np.where(self.gaps > 0.0, widened, uneven))

    def _first_parameters(
        self, share: float, coupling: float, equal_gap: float = 0.0
    ) -> Parameters:
        """The first stage at this J/T. Its impurities lie just `IMPURITY_GAP` above the levels."""
        log_weights = self._stage_log_weights(share, equal_gap)
        impurities = (log_weights[-1] - IMPURITY_GAP,) * len(self.impurity_levels)
        m = self._pairs_of_sites(share)
        return Parameters.physical(coupling, log_weights, impurities, m, self.is_limit)

    def _pairs_of_sites(self, share: float) -> int:
        """For N → ∞, an even degree at which the approximant holds wherever T̃ has a zero."""
        if self.m:
            return self.m
        degree = _PAIRS_PER_REACH * math.hypot(self._reach(share), _LEAST_REACH) + _SPARE_PAIRS
        return max(_LEAST_DEGREE, 2 * math.ceil(0.5 * degree))

    def _reach(self, share: float) -> float:
        """An estimate of |β/x| at the zero of T̃ that is nearest to x = 0."""
        beta = share * self.coupling
        highest_level = share * float(self.gaps.sum())
        # A lone magnon whose level lies δ above the edge of its band has x(1 - x) = β/(4β + δ), and
        # so β/x = 2β + δ/2 + √δ √(δ/4 + β). The phase is the imaginary part of δ. At the edge of
        # the band it alone moves β/x by the order of √β.
        delta = complex(highest_level - share * self.entry_level, _LARGEST_PHASE)
        root = cmath.sqrt(delta) * cmath.sqrt(0.25 * delta + beta)
        lone_magnon = abs(2.0 * beta + 0.5 * delta + root)
        beside_a_sea = highest_level + _SEA_SHIFT * beta
        return max(2.0 * beta, min(lone_magnon, beside_a_sea))
