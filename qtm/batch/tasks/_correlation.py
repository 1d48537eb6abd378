"""The task correlation: ξ and its wave number for N → ∞."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

import qtm
from bethe._arrays import Real
from qtm.batch.tasks._base import Column, Computation, RangeCheck, Row, Task, size, strength
from qtm.lengths._curves import weights_of
from qtm.lengths._excited import COUPLINGS, Sector
from qtm.models._base import Model, require_levels

if TYPE_CHECKING:
    from qtm.batch._sweep import Sweep


def length_row(found: Any) -> Row:
    """A lower bound gets an infinite error, which every table and plot shows."""
    return {**vars(found), "correlation_length_error": found.error if found.established else np.inf}


class Correlation(Task):
    axes = ("temperature",)
    options = ("sector",)
    plotted = ("correlation_length", "wave_number")

    def check(self, model: Model, options: dict[str, Any]) -> None:
        weights_of(require_levels(model)._level_count, options.get("sector"))

    def columns(self, sweep: Sweep) -> dict[str, Column]:
        length, number = Column(unit="rungs"), Column(unit="1/rung")
        return {
            "correlation_length": length,
            "correlation_length_error": length,
            "wave_number": number,
            "wave_number_error": number,
            "sector": Column((sweep.colours,), np.int64),
            "established": Column(dtype=np.bool_),
        }

    def computation(self, sweep: Sweep, max_memory: float | None) -> Computation:
        def compute(model: Model, at: dict[str, float]) -> Row:
            found = qtm.correlation(model, at["temperature"], at.get("field", 0.0), **sweep.options)
            return length_row(found)

        return compute

    def range_check(self, sweep: Sweep) -> RangeCheck:
        neutral = (0,) * sweep.colours  # the range is the same in every sector
        return lambda model, at: Sector(model.j / at["temperature"], (), neutral).checked()

    def seconds(self, sweep: Sweep, at: dict[str, Real]) -> Real:
        sectors = len(weights_of(sweep.colours, sweep.options.get("sector")))
        coupling = np.minimum(strength(sweep, at), COUPLINGS[1])
        return np.asarray(sectors * size(sweep) * (0.1 + 3e-4 * coupling**2))
