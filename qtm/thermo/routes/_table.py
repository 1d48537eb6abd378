"""The range and the options of each route, checked before any work or heavy import."""

from dataclasses import dataclass
from decimal import ROUND_UP, Context

from qtm._support import validation
from qtm._support.errors import InputError
from qtm.models._base import Model

METHODS = ("bethe", "lattice", "hte", "nlie")
COUPLING_RANGE = (-100.0, 300.0)
MAX_POINTS = 1_000_000
MAX_ORDER = 200
_MAX_LEVELS = 9
_LOOSEST = 1e-2
_LARGEST_COUPLING = {"lattice": 5.0, "nlie": 6.0, "hte": 300.0}


@dataclass(frozen=True)
class Route:
    method: str = "bethe"
    tol: float | None = None
    order: int | None = None
    pade: bool = False

    def __post_init__(self) -> None:
        validation.choice("method", self.method, METHODS)
        validation.flag("pade", self.pade)
        if self.method != "hte" and (self.order is not None or self.pade):
            raise InputError("order and pade belong to the method hte")
        if self.order is not None:
            validation.integer("order", self.order, 0, MAX_ORDER)
        if self.tol is not None and self.method == "hte":
            raise InputError("the method hte takes an order, not a tolerance")
        if self.tol is not None and not 1e-14 <= validation.number("tol", self.tol) <= _LOOSEST:
            raise InputError(f"tol must lie between 1e-14 and 1e-2, not {self.tol:g}")

    def check_range(self, model: Model, temperature: float) -> None:
        require_few_levels(model)
        if temperature < 0.0:
            raise InputError(f"the temperature must not be negative, not {temperature:g}")
        if not temperature:
            return
        coupling = model.j / validation.positive("temperature", temperature)
        if not covers(self.method, coupling):
            low, high = _range(self.method)
            coldest = _rounded_up(model.j / (high if coupling > 0.0 else low), 4)
            raise InputError(
                f"J/T = {coupling:.4g} is outside the range {low:g} to {high:g} of the method "
                f"{self.method}; use T ≥ {coldest:g} K, T = 0"
                + (", or the method bethe" if covers("bethe", coupling) else "")
            )


def _range(method: str) -> tuple[float, float]:
    limit = _LARGEST_COUPLING.get(method)
    return COUPLING_RANGE if limit is None else (-limit, limit)


def covers(method: str, coupling: float, levels: int = 2) -> bool:
    low, high = _range(method)
    return low * (1.0 + 1e-12) <= coupling <= high * (1.0 + 1e-12) and levels <= _MAX_LEVELS


def _rounded_up(value: float, digits: int) -> float:
    return float(Context(digits, ROUND_UP).create_decimal(f"{value:.13g}"))


def looser(reached: float) -> str | None:
    """The option that accepts this accuracy, if there is one."""
    return f"--tol {_rounded_up(2.0 * reached, 1):.0e}" if 2.0 * reached < _LOOSEST else None


def require_few_levels(model: Model) -> None:
    count = len(model._at(0.0))
    if count > _MAX_LEVELS:
        raise InputError(f"the thermodynamics covers up to {_MAX_LEVELS} levels, not {count}")
