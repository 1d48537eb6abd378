"""One finite-N problem in the solvers' units, checked before anything is allocated or imported."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qtm._support import machine, validation
from qtm._support.errors import InputError
from qtm.lattice._sizes import Weight
from qtm.models._base import Model, require_model
from qtm.thermo.routes._registry import MAX_LEVELS, ROUTES

_LARGEST_COUPLING = 1e4
_MAX_CERTIFIED_ROOTS = 600


@dataclass(frozen=True)
class Finite:
    m: int
    coupling: float
    log_weights: tuple[float, ...]

    @property
    def u(self) -> float:
        return -0.5 * self.coupling / self.m

    @property
    def colours(self) -> int:
        return len(self.log_weights)

    @property
    def within_bethe_size(self) -> bool:
        return 2 * self.m <= validation.MAX_TROTTER

    def require_bethe_size(self) -> "Finite":
        if not self.within_bethe_size:
            has_limit = ROUTES["bethe"].covers(self.coupling) and self.colours <= MAX_LEVELS
            raise InputError(
                f"the Bethe roots are solved for up to N = {validation.MAX_TROTTER}, not "
                f"{2 * self.m}" + "; `qtm.thermodynamics` gives the limit of large N" * has_limit
            )
        return self

    def require_nlie_range(self) -> None:
        largest = min(ROUTES["nlie"].couplings[1], 2 * self.m / 6.0)
        if abs(self.coupling) > largest * (1.0 + 1e-12):
            raise InputError('the method nlie needs |J|/T ≤ min(6, N/6); try `method="bethe"`')

    def require_mps_range(self) -> None:
        if self.m > 512 or self.u <= -0.5:
            raise InputError("the method mps needs 2J/T < N ≤ 1024")

    def require_certifiable_size(self) -> None:
        if (self.colours - 1) * self.m > _MAX_CERTIFIED_ROOTS:
            raise InputError(
                f"a certificate takes up to {_MAX_CERTIFIED_ROOTS} Bethe roots; try a smaller N"
            )

    def require_memory(self, needed: float, budget: float) -> None:
        task = f"the su({self.colours}) lattice at N = {2 * self.m}"
        machine.require_memory(needed, budget, task, "try a smaller N")

    def weight(self, sector: Sequence[int] | None) -> Weight:
        if sector is None:
            return (0,) * self.colours
        weight = checked_weight(sector, self.colours)
        if sum(map(abs, weight)) > 2 * self.m:
            raise InputError(
                f"sector {weight} is empty: the moduli of its entries sum to more than N"
            )
        return weight


def checked_weight(sector: Sequence[int], colours: int) -> Weight:
    weight = validation.per_level("a sector", sector, colours, -(10**9), 10**9)
    if sum(weight):
        raise InputError(f"sector {weight} is empty: its entries must sum to 0")
    return weight


def finite(model: Model, temperature: Any, trotter: Any, field: Any) -> Finite:
    m = validation.half_trotter(trotter)
    t = validation.positive("the temperature at finite N", temperature, "K")
    log_weights = tuple(-mu / t for mu in require_model(model).chemical_potentials(field))
    if abs(model.j / t) > _LARGEST_COUPLING:
        raise InputError(
            f"|J|/T = {abs(model.j / t):.3g} is beyond {_LARGEST_COUPLING:g}; raise the temperature"
        )
    return Finite(m, model.j / t, log_weights)
