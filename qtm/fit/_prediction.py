"""What an instrument would read: the exact curves, and the optional terms beside them."""

from collections.abc import Mapping
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from bethe._arrays import Real
from qtm._support.units import GAS_CONSTANT, MOLAR_SUSCEPTIBILITY
from qtm.fit._mean_field import Response, with_mean_field
from qtm.fit._parameters import with_parameters
from qtm.fit._tables import tabulated
from qtm.models._base import Model
from qtm.models._heisenberg import HeisenbergLadder
from qtm.thermo._curves import curves
from qtm.thermo.routes._registry import Method, choose

QUANTITIES = ("magnetization", "susceptibility", "specific_heat")
_TOLERANCE = 1e-7  # derivatives to 1e-5 at worst, far below any measurement's noise
ACCURACY = 1e-4
"""Of the cooling runs of a Heisenberg ladder."""
_ZERO_FIELD = 1e-3  # μ_B H/T, below which M/H is dM/dH to a part in 10⁶


class Points(NamedTuple):
    temperature: Real
    field: Real
    quantity: Any
    """Indices into QUANTITIES."""
    g_name: Any = "g"
    """The parameter that is each point's g."""

    def only(self, rows: Any) -> "Points":
        return Points(*(column[rows] for column in np.broadcast_arrays(*self)))


def method_for(model: Model) -> Method:
    return choose(model, tol=1e-2 if isinstance(model, HeisenbergLadder) else _TOLERANCE)


def response(model: Model, temperature: Real, field: Real) -> Real:
    """A row for each of QUANTITIES."""
    # A curve that would warn is still a thousand times finer than the data.
    found = curves(model, temperature, field, method_for(model))[0]
    return np.array([getattr(found, name) for name in QUANTITIES])


class Predictor:
    """Parameter values → readings at fixed points."""

    def __init__(self, model: Model, points: Points, accuracy: float = ACCURACY):
        self._model, self._size = model, points.temperature.size
        names = np.broadcast_to(points.g_name, self._size)
        self._directions = {
            name: (names == name, _Direction(model, points.only(names == name), accuracy))
            for name in np.unique(names).tolist()
        }

    def __call__(self, values: Mapping[str, float]) -> Real:
        readings = np.empty(self._size)
        for name, (rows, direction) in self._directions.items():
            readings[rows] = direction(with_parameters(self._model, values, name), values)
        return readings


class _Direction:
    """The points that share a g. The costly part is kept for the last few models."""

    def __init__(self, model: Model, points: Points, accuracy: float):
        places, which = np.unique([points.temperature, points.field], axis=1, return_inverse=True)
        at = places[0], places[1]
        t, field, which = points.temperature, points.field, which.ravel()
        x = model._mu_b * field / t
        at_zero = np.abs(x) < _ZERO_FIELD
        is_heat = points.quantity == QUANTITIES.index("specific_heat")
        needs_heat = np.isin(np.arange(places.shape[1]), which[is_heat])

        def readings(moment: Any, slope: Any, heat: Any) -> Real:
            ratio = np.where(at_zero, slope, moment / np.where(at_zero, 1.0, field))
            return np.asarray(np.choose(points.quantity, [moment, ratio, heat]))

        @lru_cache(maxsize=32)
        def exact(model: Model, zj: float) -> Real:
            alone: Response = partial(response, model)
            if isinstance(model, HeisenbergLadder):
                alone = tabulated(model, *at, zj, accuracy)
            rows = with_mean_field(alone, model, zj, *at, needs_heat) if zj else alone(*at)
            return readings(*rows[:, which])

        self._exact = exact
        tanh = np.tanh(x)  # free spins ½ with g = 2
        self._backgrounds = {
            "impurity": readings(tanh, model._mu_b / t, x * x * (1.0 - tanh * tanh)),
            "chi0": readings(field, 1.0, 0.0) / MOLAR_SUSCEPTIBILITY,
            "lattice_heat": readings(0.0, 0.0, t**3) / GAS_CONSTANT,
        }

    def __call__(self, model: Model, values: Mapping[str, float]) -> Real:
        background = sum(values[name] * shape for name, shape in self._backgrounds.items())
        return np.asarray(self._exact(model, values.get("zj", 0.0)) + background)
