"""What a task has to tell the rest of a sweep.

    The sweep's reader   asks for   required_axes, options, takes_zero_temperature, check
    the plan                        seconds, unsplit_axis, columns
    a worker                        computation, columns
    a dry run                       range_check, memory
    a picture                       plotted

The formulas in each task's `seconds` are empirical estimates of the time on one core, meant to be
right within a factor of a few. No benchmark calibrates their coefficients. They decide where the
grid is cut into chunks, and the time that a dry run foretells: larger ones give shorter chunks.
They do not affect the accuracy, but a new cut can change the last bits of a new store's results.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bethe._arrays import Real
from qtm._support.machine import BASELINE_BYTES
from qtm._support.validation import MAX_TROTTER
from qtm.batch._inputs import Point, Points, SweepInputs
from qtm.finite._problem import finite
from qtm.models._base import Model, require_levels
from qtm.thermo.routes._registry import ROUTES

Row = dict[str, Any]
"""The results at one point, by the names of the columns. Further entries are not stored."""
Computation = Callable[[Model, Point], Row]
"""It gets the model as it is at the point. Its accuracy warnings become the point's note."""
RangeCheck = Callable[[Model, Point], object]
"""It raises InputError if the point is out of range, and computes nothing."""


class Column(NamedTuple):
    """One result of a task, as it is stored."""

    shape: tuple[int, ...] = ()
    """The shape at one point, which is () for a number."""
    dtype: Any = np.float64
    unit: str = "1"

    def blank(self, *leading_shape: int) -> NDArray[Any]:
        """An array for many points that have no result yet: NaN, or 0 for counts and flags."""
        shape = (*leading_shape, *self.shape)
        if np.issubdtype(self.dtype, np.complexfloating):
            return np.full(shape, complex(np.nan, np.nan), self.dtype)
        if np.issubdtype(self.dtype, np.floating):
            return np.full(shape, np.nan, self.dtype)
        return np.zeros(shape, self.dtype)

    @property
    def bytes(self) -> int:
        """The size at one point."""
        return math.prod(self.shape) * int(np.dtype(self.dtype).itemsize)


def error_columns(columns: dict[str, Column]) -> dict[str, Column]:
    """A column NAME_error for each column NAME, of the same shape and unit."""
    return {f"{name}_error": column for name, column in columns.items()}


class Task(ABC):
    required_axes: tuple[str, ...] = ()
    """The field and the model's parameters may be further axes."""
    options: tuple[str, ...] = ()
    """The keys that are allowed in the sweep's [options]."""
    plotted: tuple[str, ...] = ()
    """The columns whose names start with one of these are drawn by default."""
    takes_zero_temperature = False

    @abstractmethod
    def check(self, model: Model, options: dict[str, Any]) -> None:
        """Refuse what would be wrong at every point, before any work is done."""

    @abstractmethod
    def columns(self, sweep: SweepInputs) -> dict[str, Column]:
        """The results that are stored, in their order. Old stores are read by these names."""

    @abstractmethod
    def computation(self, sweep: SweepInputs, max_memory: float | None) -> Computation:
        """A new function for one chunk. It may remember a point, to start the next one from it."""

    @abstractmethod
    def seconds(self, sweep: SweepInputs, points: Points) -> Real:
        """The estimated time of each point."""

    def range_check(self, sweep: SweepInputs) -> RangeCheck:
        """A check that refuses what the computation would refuse at once, on any machine."""
        return lambda model, point: None

    def unsplit_axis(self, sweep: SweepInputs) -> str | None:
        """An axis whose points are all computed in one go, so that a chunk should hold them all."""
        return None

    def memory(self, sweep: SweepInputs) -> float:
        """The estimated bytes that one worker needs."""
        return BASELINE_BYTES


def field_at(point: Point) -> float:
    """A sweep without an axis for the field is at H = 0."""
    return point.get("field", 0.0)


def coupling_from(sweep: SweepInputs, points: Points, name: str) -> Real:
    """About the |J| that a parameter gives at these points, whether it is an axis or fixed."""
    parameter = points.get(name, sweep.model.get(name, 0.0))
    return np.asarray(np.abs(parameter) * sweep.first_model._coupling_per(name))


def coupling_for_cost(sweep: SweepInputs, points: Points) -> Real:
    """|J|/T as the estimates of time take it: 0 at T = 0, and at most the largest in range."""
    temperature = np.where(points["temperature"] > 0.0, points["temperature"], np.inf)
    coupling = coupling_from(sweep, points, "j") / temperature
    _, largest_in_range = ROUTES["bethe"].couplings
    return np.asarray(np.minimum(coupling, largest_in_range))


def cost_of_levels(sweep: SweepInputs) -> float:
    """The estimates are for four levels, and (n/4)² scales them to n levels."""
    if sweep.level_count == 0:  # the model is not J ΣP plus levels
        return 1.0
    return (sweep.level_count / 4.0) ** 2


class FiniteArguments(NamedTuple):
    """The first arguments of every public function at a finite N, in their order."""

    model: Model
    temperature: float
    trotter: int
    field: float


def finite_arguments(model: Model, point: Point) -> FiniteArguments:
    return FiniteArguments(model, point["temperature"], int(point["trotter"]), field_at(point))


def trotter_for_cost(points: Points) -> Real:
    """N as the estimates of time take it. It is capped, since a larger one is refused at once."""
    return np.minimum(points["trotter"], MAX_TROTTER)


def largest_solvable_trotter(sweep: SweepInputs) -> int:
    """It sets the width of a column of roots or zeros, which an N that is refused must not do."""
    trotters = sweep.axes["trotter"]
    return int(trotters[trotters <= MAX_TROTTER].max(initial=2))


class FiniteTask(Task):
    """A task at finite Trotter numbers. By default it has the range and cost of the Bethe roots."""

    required_axes = ("temperature", "trotter")

    def check(self, model: Model, options: dict[str, Any]) -> None:
        require_levels(model)

    def range_check(self, sweep: SweepInputs) -> RangeCheck:
        return lambda model, point: finite(*finite_arguments(model, point)).require_bethe_size()

    def seconds(self, sweep: SweepInputs, points: Points) -> Real:
        # The roots are followed from small |J|/T, so the time grows with it, and with N.
        coupling = coupling_for_cost(sweep, points)
        continuation = 1e-3 * coupling * (0.5 + trotter_for_cost(points) / 400.0)
        return cost_of_levels(sweep) * (1e-3 + continuation)
