"""One finite-N problem in the solvers' units, checked before anything is allocated or imported."""

from dataclasses import dataclass
from typing import Any

from qtm._support import validation
from qtm._support.errors import InputError
from qtm.models._base import Model, require_model
from qtm.thermo.routes._table import covers

_LARGEST_COUPLING = 1e4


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
            raise InputError(
                f"the Bethe roots are solved for up to N = {validation.MAX_TROTTER}, not "
                f"{2 * self.m}"
                + "; qtm thermo gives the limit of large N"
                * covers("bethe", self.coupling, self.colours)
            )
        return self


def finite(model: Model, temperature: Any, trotter: Any, field: Any) -> Finite:
    m = validation.half_trotter(trotter)
    t = validation.positive("the temperature at finite N", temperature)
    log_weights = tuple(-mu / t for mu in require_model(model).chemical_potentials(field))
    if abs(model.j / t) > _LARGEST_COUPLING:
        raise InputError(
            f"|J|/T = {abs(model.j / t):.3g} is beyond {_LARGEST_COUPLING:g}; raise the temperature"
        )
    return Finite(m, model.j / t, log_weights)
