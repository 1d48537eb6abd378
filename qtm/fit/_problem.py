"""One weighted least-squares problem: to minimise the *cost* Σ_i ((f_i(x) - y_i)/w_i)².

The vector x holds the free parameters, y the measured values and f their prediction. The scales w
are an argument of each method, since they change as the noise is estimated. This base class has
what does not depend on the algorithm; `_integrable_problem` and `_heisenberg_problem` add theirs.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from bethe._arrays import Real
from qtm._support.errors import ConvergenceError
from qtm.fit._parameters import kind_of, unit_of, with_parameters
from qtm.fit._points import Points
from qtm.fit._prediction import Predictor, method_for
from qtm.models._base import Model

TINY_NORM = 1e-60
"""It is added to the length of a column of slopes, which may be zero, before dividing by it."""
# The couplings stay within this share of the route's range of J/T. That leaves room for the step
# of a finite difference at the bound.
_SHARE_OF_RANGE = 0.99
# Steps are relative, so an energy near zero needs a floor. This share of the lowest T is its least
# size in the integrable problem, and its least step in the Heisenberg one. It is an empirical
# choice; the curves change on the scale of T.
_LEAST_ENERGY = 0.1
# In J/(mol K⁴). That of diamond is 2e-7, and a molecular magnet's is about 1e-3.
_LEAST_LATTICE_HEAT = 1e-7
# g, gs, gt, g_2 or g_c.
_G_FACTOR = re.compile("g[st]?|g_.+")


class CurveError(NamedTuple):
    of_curve: Real
    """The estimated error of f at each point."""
    shifts: Real
    """A row for each independent shift of x that it may cause."""


class Slopes(NamedTuple):
    x: Real
    """Where they were taken."""
    jacobian: Real


def ordered_ladders_error() -> ConvergenceError:
    """For a prediction of NaN, which only the mean field gives."""
    return ConvergenceError(
        "with this zj the ladders order ferromagnetically, where the mean field has no one "
        "solution; fix a weaker `zj`, or leave out the coldest points with `t_min`"
    )


class Problem(ABC):
    resolution: ClassVar[float]
    """The relative accuracy of the slopes. A direction of x that changes f by less is not seen."""

    def __init__(
        self,
        model: Model,
        values: dict[str, float],
        free: Sequence[str],
        points: Points,
        measured: Real,
        count_evaluation: Callable[[], None],
    ):
        """`values` has every parameter by name, and `free` names the entries of x."""
        self.values = values
        self.free = list(free)
        self.points = points
        self.measured = measured
        self._model = model
        self._count_evaluation = count_evaluation
        self._predict = Predictor(model, points)
        self._is_energy = np.array([unit_of(name) == "K" for name in free], bool)
        self._coldest = float(points.temperature.min())
        self._least_energy = _LEAST_ENERGY * self._coldest
        self._least_sizes = np.array([self._least_size_of(name) for name in free])
        """The step of a parameter near zero is relative to this."""
        self._kept_slopes: Slopes | None = None

    def _least_size_of(self, name: str) -> float:
        if unit_of(name) == "K":
            return self._least_energy
        # These two multiply other parameters' slopes, so even their small values matter.
        if kind_of(name) == "scale":
            return 0.0
        if name == "lattice_heat" and "debye_temperature" in self.values:
            return _LEAST_LATTICE_HEAT
        return 1.0

    def bounds_at(self, x: Real) -> Real:
        """A row of lower bounds of x, and a row of upper ones. Each holds the others at `x`."""
        model = with_parameters(self._model, self.named(x))
        return np.array([self._bounds_of(name, model) for name in self.free]).T

    def _bounds_of(self, name: str, model: Model) -> tuple[float, float]:
        if _G_FACTOR.fullmatch(name) or name == "debye_temperature":
            return 0.0, np.inf
        if name not in model._between_rungs or model._coupling_per(name) == 0.0:
            return -np.inf, np.inf
        least, most = method_for(model).route.couplings  # of J/T
        if least == 0.0:  # such a route states its range for |J|
            least = -most
        per_coupling = _SHARE_OF_RANGE * self._coldest / model._coupling_per(name)
        return least * per_coupling, most * per_coupling

    def names_at_bounds(self, x: Real) -> list[str]:
        """The free parameters that are within a step of the end of their range."""
        distances = np.abs(self.bounds_at(x) - x).min(axis=0)
        is_at_bound = distances < self.steps(x)
        return [name for name, is_there in zip(self.free, is_at_bound, strict=True) if is_there]

    def advice_at_bounds(self, x: Real) -> str | None:
        """What to do, if the temperatures have held the couplings back."""
        return None

    def named(self, x: Real) -> dict[str, float]:
        """All parameters by name, with the free ones from `x`."""
        return {**self.values, **dict(zip(self.free, x.tolist(), strict=True))}

    def curve(self, x: Real) -> Real:
        """f at all points; NaN where a mean field orders the ladders."""
        self._count_evaluation()
        return self._predict(self.named(x))

    def slope_by(self, name: str, x: Real) -> Real:
        """∂f/∂p at p = 0, for a further parameter p on which f depends linearly."""
        return self._predict({**self.named(x), name: 1.0}) - self._predict(self.named(x))

    def with_best_scales(self, x: Real, curve: Callable[[Real], Real], scale: Real) -> Real:
        """The factors of `_scales` may have any size. But f ∝ 1/factor, so the best are known."""
        best = x.copy()
        for k, name in enumerate(self.free):
            if kind_of(name) == "scale":
                rows = self.points.scale_name == name
                predicted = (curve(x) / scale)[rows]
                overlap = predicted @ (self.measured / scale)[rows]
                if np.isfinite(overlap) and overlap != 0.0:
                    best[k] *= (predicted @ predicted) / overlap
        return best

    def cost_of(self, curve: Real, scale: Real) -> float:
        return float(np.sum(((curve - self.measured) / scale) ** 2))

    def _slopes_near(self, x: Real, most_steps: float) -> Real | None:
        """The last Jacobian, if no parameter has moved by more than so many of its steps since."""
        kept = self._kept_slopes
        if kept is None or (np.abs(x - kept.x) > most_steps * self.steps(x)).any():
            return None
        return kept.jacobian

    @abstractmethod
    def steps(self, x: Real) -> Real:
        """The step of a finite difference in each parameter."""

    @abstractmethod
    def jacobian(self, x: Real) -> Real:
        """∂f_i/∂x_k, with a row for each point."""

    @abstractmethod
    def search(self, start: Real, unknown: Sequence[str], scale: Real) -> Real:
        """A rough minimum, for which the `unknown` parameters need no value in `start`."""

    @abstractmethod
    def approach(self, start: Real, scale: Real) -> Real:
        """A better start for `descend`, if there is a cheaper way to one than `descend` itself."""

    @abstractmethod
    def descend(self, start: Real, scale: Real) -> Real:
        """The nearest minimum, to well within the uncertainties."""

    @abstractmethod
    def solver_error(self, x: Real, scale: Real) -> CurveError:
        """At the minimum `x` that `descend` has just returned."""
