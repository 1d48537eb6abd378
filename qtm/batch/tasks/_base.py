"""What a task tells the sweep's reader, planner, workers and pictures."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bethe._arrays import Real
from qtm._support.machine import BASELINE_BYTES
from qtm._support.validation import MAX_TROTTER
from qtm.finite._problem import finite
from qtm.models._base import Model, require_levels
from qtm.thermo.routes._registry import ROUTES

if TYPE_CHECKING:
    from qtm.batch._sweep import Sweep

Row = dict[str, Any]
Computation = Callable[[Model, dict[str, float]], Row]
"""From a model and the axes' values at one point."""
RangeCheck = Callable[[Model, dict[str, float]], object]
"""From the same. It raises InputError if the point is out of range, and computes nothing."""


class Column(NamedTuple):
    shape: tuple[int, ...] = ()
    dtype: Any = np.float64
    unit: str = "1"

    def blank(self, *leading: int) -> Any:
        """NaN where there is no result; 0 for counts and flags."""
        filler = {"f": np.nan, "c": complex(np.nan, np.nan)}.get(np.dtype(self.dtype).kind, 0)
        return np.full((*leading, *self.shape), filler, self.dtype)

    @property
    def bytes(self) -> int:
        return math.prod(self.shape) * int(np.dtype(self.dtype).itemsize)


class Task(ABC):
    axes: tuple[str, ...] = ()
    """Those that the grid needs. The field and the model's parameters may always be added."""
    options: tuple[str, ...] = ()
    plotted: tuple[str, ...] = ()
    """How the names start of the columns that are drawn by default."""
    reaches_zero = False
    """Whether it takes T = 0."""

    @abstractmethod
    def check(self, model: Model, options: dict[str, Any]) -> None:
        """Refuse what is wrong at every point, before any work."""

    @abstractmethod
    def columns(self, sweep: Sweep) -> dict[str, Column]: ...

    @abstractmethod
    def computation(self, sweep: Sweep, max_memory: float | None) -> Computation:
        """A fresh one, for the points of one chunk."""

    @abstractmethod
    def seconds(self, sweep: Sweep, at: dict[str, Real]) -> Real:
        """On one core, within a factor of a few. It decides the chunks, and so the last bits."""

    def range_check(self, sweep: Sweep) -> RangeCheck:
        """For a dry run: what the computation would refuse before it starts, on any machine."""
        return lambda model, at: None

    def whole_axis(self, sweep: Sweep) -> str | None:
        """The axis whose points cost no more together than one does alone."""
        return None

    def memory(self, sweep: Sweep) -> float:
        """The bytes that one worker needs."""
        return BASELINE_BYTES


def strength(sweep: Sweep, at: dict[str, Real]) -> Real:
    """|J|/T for an estimate of the cost: 0 at T = 0, and no more than the roots reach."""
    temperature = np.where(at["temperature"] > 0.0, at["temperature"], np.inf)
    coupling = np.abs(at.get("j", sweep.model.get("j", 0.0))) / temperature
    return np.asarray(np.minimum(coupling, ROUTES["bethe"].couplings[1]))


def size(sweep: Sweep) -> float:
    """The cost of the model beside one of four levels."""
    return ((sweep.colours or 4) / 4.0) ** 2


class FiniteTask(Task):
    """A task at finite Trotter numbers, which costs what the Bethe roots do unless it says more."""

    axes = ("temperature", "trotter")

    def check(self, model: Model, options: dict[str, Any]) -> None:
        require_levels(model)

    def range_check(self, sweep: Sweep) -> RangeCheck:
        return lambda model, at: finite(*self.point(model, at)).require_bethe_size()

    def seconds(self, sweep: Sweep, at: dict[str, Real]) -> Real:
        return size(sweep) * (1e-3 + 1e-3 * strength(sweep, at) * (0.5 + self.trotter(at) / 400.0))

    @staticmethod
    def trotter(at: dict[str, Real]) -> Real:
        """A larger one is refused at once."""
        return np.minimum(at["trotter"], MAX_TROTTER)

    @staticmethod
    def widest(sweep: Sweep) -> int:
        trotters = sweep.axes["trotter"]
        return int(trotters[trotters <= MAX_TROTTER].max(initial=2))

    @staticmethod
    def point(model: Model, at: dict[str, float]) -> tuple[Model, float, int, float]:
        return model, at["temperature"], int(at["trotter"]), at.get("field", 0.0)
