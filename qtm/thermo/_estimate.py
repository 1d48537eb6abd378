"""What every route returns for one point, and the names of the positions in it.

A route returns the observables as one vector, so that they can be extrapolated, compared and given
errors all at once. Their errors are a second vector of the same layout:

    f   E   S   C   M   χ   ⟨S·T⟩   M_S   M_T   p_1 … p_n
    └─┬─┘
    ENERGIES
    └── OF_ANY_MODEL ───┘   └─── OF_LEGS ───┘   POPULATIONS
        └──────────────── DERIVATIVES ──────────────────┘

The populations are in the model's order of the levels. A model without levels has none.

The Bethe roots and the string equations know nothing of units or of spins. They report a shorter,
dimensionless vector, the *row*, which `Point.estimate` turns into observables:

    φ   S   C   curvature   p_1 … p_k

Here φ = -f/T with the levels measured from the lowest, and the curvature is the Tχ/μ_B of levels
whose moments do not change with the field. The populations are those of the k levels that are not
frozen, from the lowest up. `bethe._jet` names these positions.
"""

from typing import NamedTuple

from bethe._arrays import Real
from qtm.models._base import Model

OBSERVABLES: tuple[str, ...] = (
    "free_energy",
    "energy",
    "entropy",
    "specific_heat",
    "magnetization",
    "susceptibility",
    "rung_correlation",
    "moment_s",
    "moment_t",
)
"""The entries of a vector of observables, by their names in a result; the populations follow."""

# The positions in a vector of observables, which must agree with the order above.
FREE_ENERGY = 0
ENERGY = 1
ENTROPY = 2
SPECIFIC_HEAT = 3
MAGNETIZATION = 4
SUSCEPTIBILITY = 5
RUNG_CORRELATION = 6
MOMENT_S = 7
MOMENT_T = 8
FIRST_POPULATION = len(OBSERVABLES)

ENERGIES = slice(FREE_ENERGY, ENERGY + 1)
OF_ANY_MODEL = slice(FREE_ENERGY, SUSCEPTIBILITY + 1)
OF_LEGS = slice(RUNG_CORRELATION, MOMENT_T + 1)
POPULATIONS = slice(FIRST_POPULATION, None)
DERIVATIVES = slice(FREE_ENERGY + 1, None)


def observables_for(model: Model) -> tuple[str, ...]:
    """The names of those observables that have a meaning for this model."""
    return OBSERVABLES if model._has_legs else OBSERVABLES[OF_ANY_MODEL]


class Estimate(NamedTuple):
    """The observables at one temperature and field."""

    values: Real
    errors: Real
    """A bound on the absolute error of each value."""
    trotter: int = 0
    """The largest Trotter number that was used, or 0 if the route has none."""
    steps: int = 0
    """The work done, in the route's own steps."""
    doubt: str | None = None
    """The text of a warning for the user, if the result has missed its target."""
    route: str = ""
    """The name of the route that gave the values, if that is not simply the chosen method."""
    failure: str | None = None
    """Why there is no result. A route that solves several points at once sets this instead of
    raising, so that the other points are kept.
    """
