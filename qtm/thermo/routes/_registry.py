"""The table of routes. The flags, a sweep's options and costs, and a fit's bounds follow from it.

A route is a file with a factory of a `Solver` or `CurveSolver`, and an entry here. Nothing heavy is
imported, so that help and refusals are instant.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import ROUND_UP, Context
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from qtm._support import validation
from qtm._support.errors import InputError
from qtm.models._base import LevelModel, Model, require_model
from qtm.models._heisenberg import HeisenbergLadder

if TYPE_CHECKING:
    from qtm.thermo._estimate import Estimate

Solver = Callable[[Any, float, float], "Estimate"]
"""From a model, T and H."""
CurveSolver = Callable[[Any, Any, float], list["Estimate"]]
"""The same for an array of T."""
Progress = Callable[[float], None]
"""Told the fraction of the current point that is done."""

DEFAULT_TOLERANCE = 1e-10
MAX_LEVELS = 9
MAX_POINTS = 1_000_000
_LOOSEST = 1e-2


class Option(NamedTuple):
    kind: type
    meaning: str
    check: Callable[[Any], Any]


def _tolerance(value: Any) -> float:
    if not 1e-14 <= (tol := validation.number("tol", value)) <= _LOOSEST:
        raise InputError(f"tol must lie between 1e-14 and 1e-2, not {tol:g}")
    return tol


OPTIONS = {
    "tol": Option(
        float,
        "the error of f in units of J or T, whichever is larger (1e-10; for mps 1e-4)",
        _tolerance,
    ),
    "order": Option(
        int, "the order of the series (20)", partial(validation.integer, "order", low=0, high=200)
    ),
    "pade": Option(bool, "resum with a Padé approximant", partial(validation.flag, "pade")),
}


@dataclass(frozen=True)
class Route:
    module: str
    """Its `solver(progress, **options)` gives a `Solver`."""
    couplings: tuple[float, float]
    """The range of J/T."""
    options: Mapping[str, Any]
    """Those that it takes, with their defaults."""
    seconds: Callable[[Any, Mapping[str, Any]], Any]
    """For four levels on one core, from an array of |J|/T and the options; within a factor of a
    few.
    """
    models: type[Model] = LevelModel
    reaches_zero: bool = True
    """Whether it takes T = 0."""
    is_compiled: bool = False
    """Whether a point is mostly code that releases the GIL, so that threads can share a curve."""
    cools: bool = False
    """Whether its solver is a `CurveSolver`, whose one run serves all T at a field."""
    tightest: float = 0.0
    """Of `tol`."""
    memory: float = 3e8
    """The bytes that one thread needs, at most."""

    def covers(self, coupling: float) -> bool:
        low, high = self.couplings
        return low * (1.0 + 1e-12) <= coupling <= high * (1.0 + 1e-12)


def _seconds_of_roots(coupling: Any) -> Any:
    return 5e-4 + 1.5e-4 * coupling + 1e-7 * coupling**4


_STRINGS = (-1e4, 1e6)
ROUTES = {
    "bethe": Route(
        "qtm.thermo.routes._bethe",
        _STRINGS,
        {"tol": DEFAULT_TOLERANCE},
        lambda coupling, _: _seconds_of_roots(coupling).clip(max=0.1),
        is_compiled=True,
    ),
    "roots": Route(
        "qtm.thermo.routes._roots",
        (-60.0, 60.0),
        {"tol": DEFAULT_TOLERANCE},
        lambda coupling, _: _seconds_of_roots(coupling),
        is_compiled=True,
    ),
    "tba": Route(
        "qtm.thermo.routes._tba",
        _STRINGS,
        {"tol": DEFAULT_TOLERANCE},
        lambda *_: 0.1,
        is_compiled=True,
    ),
    "lattice": Route("qtm.thermo.routes._lattice", (-5.0, 5.0), {"tol": None}, lambda *_: 2.0),
    "hte": Route(
        "qtm.thermo.routes._series",
        (-300.0, 300.0),
        {"order": 20, "pade": False},
        lambda _, options: 1e-4 * (options["order"] + 8) ** 2.4,
    ),
    "nlie": Route(
        "qtm.thermo.routes._nlie",
        (-6.0, 6.0),
        {"tol": DEFAULT_TOLERANCE},
        lambda coupling, _: 0.1 + 0.06 * coupling**2,
    ),
    "mps": Route(
        "qtm.thermo.routes._cooling_runs",
        (0.0, 10.0),
        {"tol": 1e-4},
        lambda coupling, options: (0.05 + 0.02 * coupling**2) * (1e-4 / options["tol"]),
        HeisenbergLadder,
        reaches_zero=False,
        is_compiled=True,
        cools=True,
        tightest=1e-6,
        memory=9.5e8,
    ),
}
"""A model's default is the first that accepts it."""


class Method(NamedTuple):
    """A route that suits a model, and the values of its options."""

    name: str
    route: Route
    options: dict[str, Any]

    def solver(self, progress: Progress | None = None) -> Any:
        return import_module(self.route.module).solver(progress, **self.options)

    def check_range(self, model: Model, temperature: float) -> None:
        if temperature < 0.0:
            raise InputError(f"the temperature must not be negative, not {temperature:g}")
        if not temperature and self.route.reaches_zero:
            return
        if not temperature:
            least = _rounded_up(abs(model._coupling) / self.route.couplings[1], 4)
            raise InputError(
                f"the method {self.name} needs a positive temperature"
                + f", at least {least:g} K here" * bool(least)
            )
        coupling = model._coupling / validation.positive("temperature", temperature)
        if not self.route.covers(coupling):
            low, high = self.route.couplings
            coldest = _rounded_up(model._coupling / (high if coupling > 0.0 else low), 4)
            advice = [f"T ≥ {coldest:g} K", *["T = 0"] * self.route.reaches_zero]
            if self.name != (default := _default(model)) and ROUTES[default].covers(coupling):
                advice.append(f'`method="{default}"`')
            why = (
                ", where J is the largest coupling between rungs; its bonds would grow too large"
            ) * self.route.cools
            raise InputError(
                f"J/T = {coupling:.4g} is outside the range {low:g} to {high:g} of the method "
                f"{self.name}{why}; use {', or '.join(advice)}"
            )


def choose(model: Model, method: str | None = None, **given: Any) -> Method:
    """Options that are None, or flags that are off, count as not given."""
    require_few_levels(require_model(model))
    name = _default(model) if method is None else validation.choice("method", method, ROUTES)
    route = ROUTES[name]
    if not isinstance(model, route.models):
        raise InputError(
            f"the method {name} cannot solve the model {model._kind}; use "
            f'`method="{_default(model)}"`'
        )
    options = dict(route.options)
    for option, value in given.items():
        if value is None or (value := OPTIONS[option].check(value)) is False:
            continue
        if option not in options:
            raise InputError(
                f"`{option}` belongs to the method {' or '.join(taking(option))}; {name} takes "
                + " and ".join(f"`{own}`" for own in options)
            )
        options[option] = value
    if (options.get("tol") or 1.0) < route.tightest:
        raise InputError(f"the method {name} reaches `tol={route.tightest:g}` at best")
    return Method(name, route, options)


def taking(option: str) -> list[str]:
    return [name for name, route in ROUTES.items() if option in route.options]


def _default(model: Model) -> str:
    for name, route in ROUTES.items():
        if isinstance(model, route.models):
            return name
    raise InputError(f"no method solves the model {model._kind}")


def require_few_levels(model: Model) -> None:
    if (count := model._level_count) > MAX_LEVELS:
        raise InputError(f"the thermodynamics covers up to {MAX_LEVELS} levels, not {count}")


def _rounded_up(value: float, digits: int) -> float:
    return float(Context(digits, ROUND_UP).create_decimal(f"{value:.13g}"))


def looser(reached: float) -> str | None:
    """The option that accepts this accuracy, if there is one."""
    return f"`tol={_rounded_up(2.0 * reached, 1):.0e}`" if 2.0 * reached < _LOOSEST else None
