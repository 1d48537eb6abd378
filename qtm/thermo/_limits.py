"""The range and the options of each route, checked before any work or heavy import."""

from dataclasses import dataclass

from qtm import _validation
from qtm._errors import InputError
from qtm._models import Model

METHODS = ("bethe", "lattice", "hte", "nlie")
COUPLING_RANGE = (-100.0, 300.0)
MAX_POINTS = 1_000_000
MAX_ORDER = 200
_MAX_LEVELS = 9
_LARGEST_COUPLING = {"lattice": 5.0, "nlie": 6.0, "hte": 300.0}


@dataclass(frozen=True)
class Route:
    method: str = "bethe"
    tol: float | None = None
    order: int | None = None
    pade: bool = False

    def __post_init__(self) -> None:
        _validation.choice("method", self.method, METHODS)
        if not isinstance(self.pade, bool):
            raise InputError(f"pade must be true or false, not {self.pade!r}")
        if self.method != "hte" and (self.order is not None or self.pade):
            raise InputError("order and pade belong to the method hte")
        if self.order is not None:
            _validation.integer("order", self.order, 0, MAX_ORDER)
        if self.tol is not None and self.method == "hte":
            raise InputError("the method hte takes an order, not a tolerance")
        if self.tol is not None and not 1e-14 <= _validation.number("tol", self.tol) <= 1e-2:
            raise InputError(f"tol must lie between 1e-14 and 1e-2, not {self.tol:g}")

    def check_range(self, model: Model, temperature: float) -> None:
        require_few_levels(model)
        if temperature < 0.0:
            raise InputError(f"the temperature must not be negative, not {temperature:g}")
        if not temperature:
            return
        coupling = model.j / _validation.positive("temperature", temperature)
        limit = _LARGEST_COUPLING.get(self.method)
        low, high = COUPLING_RANGE if limit is None else (-limit, limit)
        if not low * (1.0 + 1e-12) <= coupling <= high * (1.0 + 1e-12):
            coldest = model.j / (high if coupling > 0.0 else low)
            raise InputError(
                f"J/T = {coupling:.4g} is outside the range {low:g} to {high:g} of the method "
                f"{self.method}; use T ≥ {coldest:.4g} K, T = 0"
                + ("" if limit is None else ", or the method bethe")
            )


def require_few_levels(model: Model) -> None:
    count = len(model._at(0.0))
    if count > _MAX_LEVELS:
        raise InputError(f"the thermodynamics covers up to {_MAX_LEVELS} levels, not {count}")
