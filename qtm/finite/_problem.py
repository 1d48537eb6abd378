"""One problem at a finite Trotter number in the solvers' units, and the limits of each method.

Nothing here allocates an array or imports a solver. So a function refuses a problem at once, and a
sweep can check all its points before it computes any.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qtm._support import machine, validation
from qtm._support.errors import InputError
from qtm.lattice._sizes import Charges
from qtm.models._base import Model, require_model
from qtm.thermo.routes._registry import MAX_LEVELS, ROUTES

# These limits are judgements of what is worth trying, and only decide what is refused.
# At this |J|/T, even the largest N of any method is far from the Trotter limit.
_LARGEST_COUPLING = 1e4
# The proof multiplies matrices of long numbers, so its time grows as the cube of this number.
_MAX_CERTIFIED_ROOTS = 600
# The next two are also written out in the messages below, and in `largest_eigenvalue`'s docstring.
_MAX_MPS_TROTTER = 1024
# The NLIE is tested up to |u| = 1/6, by `test_the_nlie_at_the_corners_of_its_range`.
_NLIE_TROTTER_PER_COUPLING = 6.0
# A J/T on the edge of a range is accepted although its division was rounded.
_EDGE_OF_RANGE = 1.0 + 1e-12
# An entry of a sector may be this large. That is beyond any N, and still fits a machine's integer.
_LARGEST_SECTOR_ENTRY = 10**9


@dataclass(frozen=True)
class Finite:
    """What the QTM of J ΣP + Σμ depends on."""

    m: int
    """Half of the Trotter number N."""
    coupling: float
    """J/T."""
    log_weights: tuple[float, ...]
    """-μ_a/T, in the model's order of levels."""

    @property
    def trotter(self) -> int:
        return 2 * self.m

    @property
    def u(self) -> float:
        """The paper's u = -J/(T N)."""
        return -0.5 * self.coupling / self.m

    @property
    def n(self) -> int:
        """The number n of levels."""
        return len(self.log_weights)

    @property
    def within_bethe_size(self) -> bool:
        return self.trotter <= validation.MAX_TROTTER

    def require_bethe_size(self) -> "Finite":
        """The problem itself, unless its N is too large for the Bethe roots."""
        if self.within_bethe_size:
            return self
        message = (
            f"the Bethe roots are solved for up to N = {validation.MAX_TROTTER}, not {self.trotter}"
        )
        if ROUTES["bethe"].covers(self.coupling) and self.n <= MAX_LEVELS:
            message += "; `qtm.thermodynamics` gives the limit of large N"
        raise InputError(message)

    def require_nlie_range(self) -> None:
        _, largest_in_the_limit = ROUTES["nlie"].couplings
        largest = min(largest_in_the_limit, self.trotter / _NLIE_TROTTER_PER_COUPLING)
        if abs(self.coupling) > largest * _EDGE_OF_RANGE:
            raise InputError('the method nlie needs |J|/T ≤ min(6, N/6); try `method="bethe"`')

    def require_mps_range(self) -> None:
        if self.trotter > _MAX_MPS_TROTTER or self.u <= -0.5:
            raise InputError("the method mps needs 2J/T < N ≤ 1024")

    def require_certifiable_size(self) -> None:
        roots = (self.n - 1) * self.m
        if roots > _MAX_CERTIFIED_ROOTS:
            raise InputError(
                f"a certificate takes up to {_MAX_CERTIFIED_ROOTS} Bethe roots; try a smaller N"
            )

    def require_memory(self, needed: float, budget: float) -> None:
        """Refuse a computation on the lattice that needs more bytes than the `budget`."""
        task = f"the su({self.n}) lattice at N = {self.trotter}"
        machine.require_memory(needed, budget, task, "try a smaller N")

    def sector(self, sector: Sequence[int] | None) -> Charges:
        """The user's `sector`, checked to hold a state at this N. By default all entries are 0."""
        if sector is None:
            return (0,) * self.n
        weight = checked_sector(sector, self.n)
        if sum(map(abs, weight)) > self.trotter:
            raise InputError(
                f"sector {weight} is empty: the moduli of its entries sum to more than N"
            )
        return weight


def checked_sector(sector: Sequence[int], n: int) -> Charges:
    """The user's `sector` as the su(n) weight that labels it, checked to hold a state at some N.

    For each level it says how many more V-sites than V*-sites are in it. There are m sites of
    either kind, so the entries sum to 0.
    """
    weight = validation.per_level(
        "a sector", sector, n, -_LARGEST_SECTOR_ENTRY, _LARGEST_SECTOR_ENTRY
    )
    if sum(weight) != 0:
        raise InputError(f"sector {weight} is empty: its entries must sum to 0")
    return weight


def in_the_limit(model: Model, temperature: Any, field: Any) -> tuple[float, tuple[float, ...]]:
    """J/T and the -μ_a/T for a user's arguments, checked to be in the NLIE's range for N → ∞."""
    t = validation.positive("the temperature", temperature, "K")
    levels = require_model(model).chemical_potentials(field)
    if len(levels) > MAX_LEVELS:
        raise InputError(
            f"the limit N → ∞ covers up to {MAX_LEVELS} levels, not {len(levels)}; give a `trotter`"
        )
    coupling = model._coupling / t
    _, largest = ROUTES["nlie"].couplings
    if abs(coupling) > largest * _EDGE_OF_RANGE:
        raise InputError(
            f"the limit N → ∞ needs |J|/T ≤ {largest:g}, not {abs(coupling):.6g}; raise the "
            "temperature, or give a large `trotter`"
        )
    return coupling, tuple(-mu / t for mu in levels)


def finite(model: Model, temperature: Any, trotter: Any, field: Any) -> Finite:
    """The problem for a user's arguments, which are checked here."""
    m = validation.half_trotter(trotter)
    t = validation.positive("the temperature at finite N", temperature, "K")
    levels = require_model(model).chemical_potentials(field)
    coupling = model._coupling / t
    if abs(coupling) > _LARGEST_COUPLING:
        raise InputError(
            f"|J|/T = {abs(coupling):.3g} is beyond {_LARGEST_COUPLING:g}; raise the temperature"
        )
    return Finite(m, coupling, tuple(-mu / t for mu in levels))
