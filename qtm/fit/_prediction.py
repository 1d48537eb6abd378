"""What an instrument would read: the model's curves, and the optional terms beside them.

Per rung and in the package's units, with x = μ_B H/T:

                        M              dM/dH at H = 0     C
    the model           M₀             χ₀                 C₀
    + impurity ×        tanh x         μ_B/T              x² (1 - tanh² x)
    + chi0 ×            H/u            1/u                0
    + lattice_heat ×    0              0                  T³ D/R

The impurities are free spins ½ with g = 2. The factor u turns μ_B/T into emu/mol, and R is the gas
constant. D is 1, or the factor of `_phonons` if there is a Debye temperature. With zj the first row
is changed as `_mean_field` says, and for a powder it is averaged as in `_powder`. The backgrounds
feel neither. A measured susceptibility is compared with M/H, and with dM/dH where the field is
zero.

Last come the instrument's own effects: a `_trapped_field`, and the factor of `_scales`.
"""

from collections.abc import Mapping
from functools import lru_cache, partial
from typing import Any

import numpy as np

from bethe._arrays import Real
from qtm._support.units import GAS_CONSTANT, MOLAR_SUSCEPTIBILITY
from qtm.fit._interpolation import interpolated_response
from qtm.fit._mean_field import with_mean_field
from qtm.fit._parameters import with_parameters
from qtm.fit._phonons import debye_factor
from qtm.fit._points import QUANTITIES, Points, Response, ResponseFunction
from qtm.fit._powder import G_NAMES, POWDER, nodes_for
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


def _rows_by_name(names: Any, size: int) -> dict[str, Any]:
    """A mask for each name but the empty one."""
    of_points = np.broadcast_to(names, size)
    return {name: of_points == name for name in np.unique(of_points).tolist() if name}


class Predictor:
    """Called with the values of all parameters by name, it gives the readings at fixed points."""

    def __init__(self, model: Model, points: Points, accuracy: float = COOLING_ACCURACY):
        self._model = model
        self._size = points.temperature.size
        self._rows_of_g = _rows_by_name(points.g_name, self._size)
        self._rows_of_scale = _rows_by_name(points.scale_name, self._size)
        self._rows_of_trapped = _rows_by_name(points.trapped_name, self._size)
        self._predictor_of = {
            name: _PredictorForOneG(points.only(rows), model._mu_b, accuracy)
            for name, rows in self._rows_of_g.items()
        }

    def __call__(self, values: Mapping[str, float]) -> Real:
        readings = np.empty(self._size)
        dm_dh = np.empty(self._size)
        for g_name, rows in self._rows_of_g.items():
            model = with_parameters(self._model, values, g_name)
            powder = (values[G_NAMES[0]], values[G_NAMES[1]]) if g_name == POWDER else None
            at_points = self._predictor_of[g_name](model, powder, values)
            readings[rows], dm_dh[rows] = at_points
        for name, rows in self._rows_of_trapped.items():
            if name in values:
                readings[rows] -= values[name] * dm_dh[rows]
        for name, rows in self._rows_of_scale.items():
            readings[rows] /= values[name]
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
        self._cached_response = lru_cache(_CACHED_MODELS)(self._response_at_points)

        x = mu_b * field / t
        self._is_zero_field = np.abs(x) < _ZERO_FIELD
        tanh = np.tanh(x)
        sech_squared = 1.0 - tanh * tanh
        self._backgrounds = {
            "impurity": self._readings(tanh, mu_b / t, x * x * sech_squared),
            "chi0": self._readings(field, 1.0, 0.0) / MOLAR_SUSCEPTIBILITY,
            "lattice_heat": self._readings(0.0, 0.0, t**3) / GAS_CONSTANT,
        }
        """The module's table, for a coefficient of 1 and D = 1."""
        self._dm_dh_of_impurity = mu_b / t * sech_squared

    def __call__(
        self, model: Model, powder: tuple[float, float] | None, values: Mapping[str, float]
    ) -> tuple[Real, Real]:
        """The readings, and dM/dH. For a `powder`, the model has the mean of these two g."""
        shapes = dict(self._backgrounds)
        if "debye_temperature" in values:
            factor = debye_factor(values["debye_temperature"], self._points.temperature)
            shapes["lattice_heat"] = shapes["lattice_heat"] * factor
        background = sum(values[name] * shape for name, shape in shapes.items())
        of_model = self._cached_response(model, values.get("zj", 0.0), powder)
        dm_dh = of_model.susceptibility + values["impurity"] * self._dm_dh_of_impurity
        dm_dh += values["chi0"] / MOLAR_SUSCEPTIBILITY
        return np.asarray(self._readings(*of_model) + background), dm_dh

    def _response_at_points(
        self, model: Model, zj: float, powder: tuple[float, float] | None
    ) -> Response:
        t, field = self._places
        if powder is None:
            at_places = self._response(model, zj, t, field, self._place_needs_heat)
        else:
            nodes = nodes_for(*powder, model._mu_b * field / t)
            stretched = nodes.stretch * field[nodes.point]
            needs_heat = self._place_needs_heat[nodes.point]
            at_places = nodes.average(
                self._response(model, zj, t[nodes.point], stretched, needs_heat)
            )
        return Response(*(values[self._place_of_point] for values in at_places))

    def _response(self, model: Model, zj: float, t: Real, field: Real, needs_heat: Any) -> Response:
        isolated: ResponseFunction
        if isinstance(model, HeisenbergModel):
            isolated = interpolated_response(model, t, field, zj, self._accuracy)
        else:
            isolated = partial(response, model)
        if zj:
            return with_mean_field(isolated, model, zj, t, field, needs_heat)
        return isolated(t, field)

    def _readings(self, moment: Real | float, dm_dh: Real | float, heat: Real | float) -> Real:
        """For each point, the one of M, M/H and C that was measured there."""
        nonzero_field = np.where(self._is_zero_field, 1.0, self._points.field)
        susceptibility = np.where(self._is_zero_field, dm_dh, moment / nonzero_field)
        return np.asarray(np.choose(self._points.quantity, [moment, susceptibility, heat]))
