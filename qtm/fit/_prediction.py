"""What an instrument would read: the model's curves, and the optional terms beside them.

Per rung and in the package's units, with x = μ_B H/T:

                        M              dM/dH at H = 0     C
    the model           M₀             χ₀                 C₀
    + impurity ×        tanh x         μ_B/T              x² (1 - tanh² x)
    + chi0 ×            H/u            1/u                0
    + lattice_heat ×    0              0                  T³/R

The impurities are free spins ½ with g = 2. The factor u turns μ_B/T into emu/mol, and R is the gas
constant. With zj the first row is changed as `_mean_field` says; the backgrounds feel no mean
field. A measured susceptibility is compared with M/H, and with dM/dH where the field is zero.
"""

from collections.abc import Mapping
from functools import lru_cache, partial

import numpy as np

from bethe._arrays import Real
from qtm._support.units import GAS_CONSTANT, MOLAR_SUSCEPTIBILITY
from qtm.fit._interpolation import interpolated_response
from qtm.fit._mean_field import with_mean_field
from qtm.fit._parameters import with_parameters
from qtm.fit._points import QUANTITIES, Points, Response, ResponseFunction
from qtm.models._base import Model
from qtm.models._heisenberg import HeisenbergModel
from qtm.thermo._curves import curves
from qtm.thermo.routes._registry import Method, choose

COOLING_ACCURACY = 1e-4
"""Of the runs that give a Heisenberg ladder's fitted curves. It is an empirical choice: a smaller
value is slower, and a larger one widens the uncertainties, which include the solver's error.
"""
# The `tol` of an integrable model. It leaves M, χ and C good to 1e-5 at worst, which is far below
# any measurement's noise.
_INTEGRABLE_TOLERANCE = 1e-7
# The `tol` of a Heisenberg ladder in `response`. A fit uses that only to look for a jump of M(H),
# for which rough curves are enough.
_HEISENBERG_TOLERANCE = 1e-2
# Below this x, M/H equals dM/dH up to x² = 10⁻⁶, and the division would magnify the error of M.
_ZERO_FIELD = 1e-3
# The curves of so many models are kept, since a step in a background leaves the model as it was.
# The number only affects speed and memory.
_CACHED_MODELS = 32


def method_for(model: Model) -> Method:
    is_heisenberg = isinstance(model, HeisenbergModel)
    return choose(model, tol=_HEISENBERG_TOLERANCE if is_heisenberg else _INTEGRABLE_TOLERANCE)


def response(model: Model, temperature: Real, field: Real) -> Response:
    """That of the isolated model, solved at each point."""
    # The warnings are dropped, since a curve that misses its `tol` is still far finer than data.
    result, _ = curves(model, temperature, field, method_for(model))
    return Response(*(np.asarray(getattr(result, name)) for name in QUANTITIES))


class Predictor:
    """Called with the values of all parameters by name, it gives the readings at fixed points."""

    def __init__(self, model: Model, points: Points, accuracy: float = COOLING_ACCURACY):
        self._model = model
        self._size = points.temperature.size
        g_names = np.broadcast_to(points.g_name, self._size)
        self._rows_of = {name: g_names == name for name in np.unique(g_names).tolist()}
        self._predictor_of = {
            name: _PredictorForOneG(points.only(rows), model._mu_b, accuracy)
            for name, rows in self._rows_of.items()
        }

    def __call__(self, values: Mapping[str, float]) -> Real:
        readings = np.empty(self._size)
        for g_name, rows in self._rows_of.items():
            model = with_parameters(self._model, values, g_name)
            readings[rows] = self._predictor_of[g_name](model, values)
        return readings


class _PredictorForOneG:
    """The readings at those points that share a g, and so a model."""

    def __init__(self, points: Points, mu_b: float, accuracy: float):
        self._points = points
        self._accuracy = accuracy
        t, field = points.temperature, points.field

        # The model is solved once at each distinct (T, H), which is called a place here.
        self._places, place_of_point = np.unique([t, field], axis=1, return_inverse=True)
        self._place_of_point = place_of_point.ravel()
        self._place_needs_heat = np.zeros(self._places.shape[1], bool)
        self._place_needs_heat[self._place_of_point[points.is_specific_heat]] = True
        self._cached_model_readings = lru_cache(_CACHED_MODELS)(self._model_readings)

        x = mu_b * field / t
        self._is_zero_field = np.abs(x) < _ZERO_FIELD
        tanh = np.tanh(x)
        self._backgrounds = {
            "impurity": self._readings(tanh, mu_b / t, x * x * (1.0 - tanh * tanh)),
            "chi0": self._readings(field, 1.0, 0.0) / MOLAR_SUSCEPTIBILITY,
            "lattice_heat": self._readings(0.0, 0.0, t**3) / GAS_CONSTANT,
        }
        """The module's table, for a coefficient of 1."""

    def __call__(self, model: Model, values: Mapping[str, float]) -> Real:
        background = sum(values[name] * shape for name, shape in self._backgrounds.items())
        return np.asarray(self._cached_model_readings(model, values.get("zj", 0.0)) + background)

    def _model_readings(self, model: Model, zj: float) -> Real:
        t, field = self._places
        isolated: ResponseFunction
        if isinstance(model, HeisenbergModel):
            isolated = interpolated_response(model, t, field, zj, self._accuracy)
        else:
            isolated = partial(response, model)
        if zj:
            at_places = with_mean_field(isolated, model, zj, t, field, self._place_needs_heat)
        else:
            at_places = isolated(t, field)
        return self._readings(*(values[self._place_of_point] for values in at_places))

    def _readings(self, moment: Real | float, dm_dh: Real | float, heat: Real | float) -> Real:
        """For each point, the one of M, M/H and C that was measured there."""
        nonzero_field = np.where(self._is_zero_field, 1.0, self._points.field)
        susceptibility = np.where(self._is_zero_field, dm_dh, moment / nonzero_field)
        return np.asarray(np.choose(self._points.quantity, [moment, susceptibility, heat]))
