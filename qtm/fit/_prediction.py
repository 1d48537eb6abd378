"""What an instrument would read: the exact curves, and the optional background terms."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from bethe._arrays import Real
from qtm._support.units import GAS_CONSTANT, MOLAR_SUSCEPTIBILITY
from qtm.fit._parameters import with_parameters
from qtm.models._base import Model
from qtm.thermo._curves import curves
from qtm.thermo.routes._table import Method, choose

QUANTITIES = ("magnetization", "susceptibility", "specific_heat")
_TOLERANCE = 1e-7  # derivatives to 1e-5 at worst, far below any measurement's noise
_ZERO_FIELD = 1e-3  # μ_B H/T, below which M/H is dM/dH to a part in 10⁶


class Points(NamedTuple):
    temperature: Real
    field: Real
    quantity: Any
    """Indices into QUANTITIES."""


def method_for(model: Model) -> Method:
    return choose(model, tol=_TOLERANCE)


class Predictor:
    """Parameter values → readings at fixed points.

    The costly part is kept for the last few models.
    """

    def __init__(self, model: Model, points: Points):
        self._model, method = model, method_for(model)
        places, which = np.unique([points.temperature, points.field], axis=1, return_inverse=True)
        t, field = points.temperature, points.field
        x = model._mu_b * field / t
        at_zero = np.abs(x) < _ZERO_FIELD

        def readings(moment: Any, slope: Any, heat: Any) -> Real:
            ratio = np.where(at_zero, slope, moment / np.where(at_zero, 1.0, field))
            return np.asarray(np.choose(points.quantity, [moment, ratio, heat]))

        @lru_cache(maxsize=32)
        def exact(model: Model) -> Real:
            # A curve that would warn is still a thousand times finer than the data.
            found = curves(model, places[0], places[1], method)[0]
            return readings(*(getattr(found, name)[which.ravel()] for name in QUANTITIES))

        self._exact = exact
        tanh = np.tanh(x)  # free spins ½ with g = 2
        self._backgrounds = {
            "impurity": readings(tanh, model._mu_b / t, x * x * (1.0 - tanh * tanh)),
            "chi0": readings(field, 1.0, 0.0) / MOLAR_SUSCEPTIBILITY,
            "lattice_heat": readings(0.0, 0.0, t**3) / GAS_CONSTANT,
        }

    def __call__(self, values: Mapping[str, float]) -> Real:
        background = sum(values[name] * shape for name, shape in self._backgrounds.items())
        return np.asarray(self._exact(with_parameters(self._model, values)) + background)
