"""The levels that a solver has to deal with at one (T, H), and thermal means over them.

The model is J ΣP + Σ μ_a n_a + constant, where n_a counts the rungs in level a. The solvers want
the levels in rising order and measured from the lowest, and cannot use one whose weight is lost in
rounding. Such a level is *frozen*: it is dropped, and `_error_model` adds a bound on its effect.

A high level can still be occupied, since the bonds may gain from it. P lies between -1 and 1, so
for J > 0 the two bonds of a rung gain at most 4J. For J < 0 they gain nothing, since equal
neighbours already have P = 1. Moving one rung into level a therefore costs, in units of T, at least

    cost_a = (μ_a - μ_lowest - 4 max(J, 0)) / T,

and the level's population p_a is at most about e^(-cost_a).

With h = μ_B H, each level has a moment m_a = -dμ_a/dh and a polarisability dm_a/dh. Then

    M = Σ p_a m_a,        χ = μ_B (Σ m_a dp_a/dh + Σ p_a dm_a/dh).

The first sum in χ is the *response*, which a solver gives. The second is Van Vleck's term. ⟨S·T⟩
and the moments of the two legs are means over the levels, as M is.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bethe._arrays import Real
from qtm.models._base import Level, LevelModel
from qtm.thermo._estimate import FIRST_POPULATION, OF_ANY_MODEL, OF_LEGS

# A level of higher cost is frozen. Of all observables C feels it most, by cost² e^(-cost), which at
# this cost is 6e-17 and so below rounding. A lower value would save work, and widen the errors.
_FROZEN_COST = 45.0
# The same for a route that keeps faint levels. This must stay below 500, since the string equations
# take e^-500 for anything smaller. Otherwise it is an empirical choice, which the row "the same,
# cold" of `python -m benchmarks range_sweep` checks. A lower value needs a higher floor in
# `_error_model`.
_FROZEN_COST_IF_FAINT = 440.0

# The columns of `KeptLevels.properties`, which are the first fields of a `Level`.
POTENTIAL = 0
MOMENT = 1
POLARISABILITY = 2
LEG_PROPERTIES = slice(3, 6)  # ⟨S·T⟩ and the moments of S and of T, in the order of `OF_LEGS`
_ALL_PROPERTIES = slice(POTENTIAL, LEG_PROPERTIES.stop)


class Thermal(NamedTuple):
    """The four observables that are no means over the levels, or their errors."""

    free_energy: float = 0.0
    energy: float = 0.0
    entropy: float = 0.0
    specific_heat: float = 0.0


class FrozenLevel(NamedTuple):
    level: Level
    cost: float


class KeptLevels:
    """Those of a model's `levels` at this field that are not frozen, from the lowest up.

    With `keeps_faint`, a level is kept even if its weight is far below rounding. In a gapped phase
    such levels give all of S, C and χ, which a solver can then find to their own precision.
    At T = 0 every level is kept.
    """

    def __init__(
        self,
        model: LevelModel,
        levels: Sequence[Level],
        temperature: float,
        field: float,
        keeps_faint: bool,
    ):
        """Sort the levels, and set the frozen ones apart."""
        self.model = model
        self.temperature = temperature
        self.field = field
        self.keeps_faint = keeps_faint

        rising = sorted(range(len(levels)), key=lambda a: levels[a].potential)
        lowest = levels[rising[0]]
        # The bonds may pay for a level up to this energy.
        threshold = lowest.potential + 4.0 * max(model._coupling, 0.0)
        frozen_cost = _FROZEN_COST_IF_FAINT if keeps_faint else _FROZEN_COST
        kept: list[int] = []
        self.frozen: list[FrozenLevel] = []
        for a in rising:
            cost = (levels[a].potential - threshold) / temperature if temperature else 0.0
            if cost <= frozen_cost:
                kept.append(a)
            else:
                self.frozen.append(FrozenLevel(levels[a], cost))

        self.properties: Real = np.array([levels[a][_ALL_PROPERTIES] for a in kept])
        """Entry [k, MOMENT] is the moment of the k-th kept level, and so on."""
        self.magnitudes: Real = np.abs(self.properties)
        self.gaps: Real = self.properties[:, POTENTIAL] - lowest.potential
        """μ_a - μ_lowest, in K."""
        self.tilt: Real = self.properties[:, MOMENT] - lowest.moment
        """m_a - m_lowest. A change of h moves the log-weights in this direction."""
        self.moment_spread = max(abs(levels[a].moment - lowest.moment) for a in kept)
        self.energy_offset = model._constant + lowest.potential
        """What f and E lack when the levels are measured from the lowest."""
        self.size = FIRST_POPULATION + len(levels)
        """The length of a vector of observables, which has room for the frozen levels too."""
        self.population_positions = np.array([FIRST_POPULATION + a for a in kept])
        """Where the population of each kept level stands in that vector."""

    @property
    def coupling(self) -> float:
        """β = J/T."""
        return self.model._coupling / self.temperature

    @property
    def log_weights(self) -> Real:
        """ℓ_a = -(μ_a - μ_lowest)/T, which fall from 0."""
        return self.gaps / -self.temperature

    def assemble(self, thermal: tuple[float, ...], populations: Real, response: float) -> Real:
        """The vector of observables, from a `Thermal`, the kept levels' p_a, and Σ m_a dp_a/dh."""
        return self._vector(thermal, populations, response, self.properties)

    def assemble_errors(self, thermal: Thermal, populations: Real, response: float) -> Real:
        """A bound on the error of `assemble`, from bounds on the errors of its arguments."""
        return self._vector(thermal, populations, response, self.magnitudes)

    def _vector(
        self, thermal: tuple[float, ...], populations: Real, response: float, properties: Real
    ) -> Real:
        means = populations @ properties
        susceptibility = self.model._mu_b * (response + means[POLARISABILITY])
        vector = np.zeros(self.size)
        vector[OF_ANY_MODEL] = (*thermal, means[MOMENT], susceptibility)
        vector[OF_LEGS] = means[LEG_PROPERTIES]
        vector[self.population_positions] = populations
        return vector
