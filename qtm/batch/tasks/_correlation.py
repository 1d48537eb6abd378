"""The task `correlation`: the correlation length ξ and its wave number, for N → ∞.

`_base` says what the methods of a task mean, and what the estimates of time are worth.
"""

from typing import Any

import numpy as np

import qtm
from bethe._arrays import Real
from qtm.batch._inputs import Point, Points, SweepInputs
from qtm.batch.tasks._base import (
    Column,
    Computation,
    RangeCheck,
    Row,
    Task,
    cost_of_levels,
    coupling_for_cost,
    field_at,
)
from qtm.finite._sector import COUPLINGS, Sector
from qtm.lengths._curves import sectors_to_solve
from qtm.models._base import Model, require_levels


def correlation_row(result: Any) -> Row:
    """A ξ that is only a lower bound gets an infinite error, which every table and plot shows."""
    error = result.error if result.established else np.inf
    return {**vars(result), "correlation_length_error": error}


class Correlation(Task):
    required_axes = ("temperature",)
    options = ("sector",)
    plotted = ("correlation_length", "wave_number")

    def check(self, model: Model, options: dict[str, Any]) -> None:
        level_count = require_levels(model)._level_count
        sectors_to_solve(level_count, options.get("sector"))  # this refuses a wrong sector

    def columns(self, sweep: SweepInputs) -> dict[str, Column]:
        return {
            "correlation_length": Column(unit="rungs"),
            "correlation_length_error": Column(unit="rungs"),
            "wave_number": Column(unit="1/rung"),
            "wave_number_error": Column(unit="1/rung"),
            "sector": Column((sweep.level_count,), np.int64),
            "established": Column(dtype=np.bool_),
        }

    def computation(self, sweep: SweepInputs, max_memory: float | None) -> Computation:
        def compute(model: Model, point: Point) -> Row:
            result = qtm.correlation(model, point["temperature"], field_at(point), **sweep.options)
            return correlation_row(result)

        return compute

    def range_check(self, sweep: SweepInputs) -> RangeCheck:
        # The range of J/T is the same in every sector, and does not depend on the levels.
        neutral_sector = (0,) * sweep.level_count
        no_log_weights = ()

        def check(model: Model, point: Point) -> None:
            Sector(model._coupling / point["temperature"], no_log_weights, neutral_sector).checked()

        return check

    def seconds(self, sweep: SweepInputs, points: Points) -> Real:
        sector_count = len(sectors_to_solve(sweep.level_count, sweep.options.get("sector")))
        _, largest_in_range = COUPLINGS
        coupling = np.minimum(coupling_for_cost(sweep, points), largest_in_range)
        per_sector = 0.1 + 3e-4 * coupling**2
        return np.asarray(sector_count * cost_of_levels(sweep) * per_sector)
