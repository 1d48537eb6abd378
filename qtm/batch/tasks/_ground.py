"""The tasks at T = 0: `ground` (the Fermi seas), `ring` (a finite ring) and `critical-fields`.

`_base` says what the methods of a task mean, and what the estimates of time are worth. The package
`qtm.ground` is imported only where it is used, so that the other tasks do not wait for it.
"""

from typing import Any

import numpy as np

import qtm
from bethe._arrays import Real
from qtm._support.errors import InputError
from qtm.batch._inputs import Point, Points, SweepInputs
from qtm.batch.tasks._base import (
    Column,
    Computation,
    RangeCheck,
    Row,
    Task,
    cost_of_levels,
    error_columns,
    field_at,
)
from qtm.models._base import Model, require_levels
from qtm.thermo.routes._registry import require_few_levels

# Without rapidities from the user, the functions of v are not stored. One value is then asked for,
# since the default of `qtm.ground_state` is a whole grid of them.
_ONE_RAPIDITY = 0.0


class Ground(Task):
    required_axes = ("field",)
    options = ("rapidities",)
    plotted = ("gap", "velocities")

    def check(self, model: Model, options: dict[str, Any]) -> None:
        from qtm.ground._seas import checked_rapidities

        require_few_levels(require_levels(model))
        checked_rapidities(options.get("rapidities", _ONE_RAPIDITY))

    def columns(self, sweep: SweepInputs) -> dict[str, Column]:
        levels = sweep.level_count
        colours = levels - 1  # each colour of roots can have a Fermi sea
        values = {
            "gap": Column(unit="K"),
            "entry_costs": Column((levels,), unit="K"),
            "fermi_boundaries": Column((colours,)),
            "velocities": Column((colours,), unit="K"),
            "dressed_charge": Column((colours, colours)),
        }
        if "rapidities" in sweep.options:
            shape = (colours, np.size(sweep.options["rapidities"]))
            values["dressed_energies"] = Column(shape, unit="K")
            values["root_densities"] = Column(shape)
        return {**values, "order": Column((levels,), np.int64), **error_columns(values)}

    def computation(self, sweep: SweepInputs, max_memory: float | None) -> Computation:
        rapidities = sweep.options.get("rapidities", _ONE_RAPIDITY)

        def compute(model: Model, point: Point) -> Row:
            state = qtm.ground_state(model, point["field"], rapidities=rapidities)
            errors = {f"{name}_error": error for name, error in state.error.items()}
            return {**vars(state), **errors}

        return compute

    def seconds(self, sweep: SweepInputs, points: Points) -> Real:
        return _same_for_all(points, 0.02 * cost_of_levels(sweep))


class Ring(Task):
    required_axes = ("length",)
    options = ("filling",)
    plotted = ("energy", "magnetization")

    def check(self, model: Model, options: dict[str, Any]) -> None:
        from qtm.ground._ring import checked_filling

        require_few_levels(require_levels(model))
        if "filling" in options:
            any_length = None  # the length is an axis, and is checked point by point
            checked_filling(options["filling"], model._level_count, any_length)

    def columns(self, sweep: SweepInputs) -> dict[str, Column]:
        count_per_level = Column((sweep.level_count,), np.int64)
        return {
            "energy": Column(unit="K"),
            "energy_error": Column(unit="K"),
            "magnetization": Column(unit="μ_B"),
            "momentum": Column(unit="1/rung"),
            "filling": count_per_level,
            "multiplet": count_per_level,
            "residual": Column(),
        }

    def computation(self, sweep: SweepInputs, max_memory: float | None) -> Computation:
        def compute(model: Model, point: Point) -> Row:
            state = qtm.ring(model, int(point["length"]), field_at(point), **sweep.options)
            return {**vars(state), "energy_error": state.error}

        return compute

    def range_check(self, sweep: SweepInputs) -> RangeCheck:
        from qtm.ground._ring import checked_filling

        def check(model: Model, point: Point) -> None:
            if "filling" in sweep.options:
                checked_filling(sweep.options["filling"], sweep.level_count, int(point["length"]))

        return check

    def seconds(self, sweep: SweepInputs, points: Points) -> Real:
        return np.asarray(cost_of_levels(sweep) * (0.03 + 2e-6 * points["length"] ** 2))


class CriticalFields(Task):
    """The only task at T = 0 that also takes the Heisenberg ladder, whose `level_count` is 0."""

    plotted = ("gap", "critical_fields")

    def check(self, model: Model, options: dict[str, Any]) -> None:
        require_few_levels(model)

    def columns(self, sweep: SweepInputs) -> dict[str, Column]:
        if "field" in sweep.axes:
            raise InputError("the task critical-fields takes no axis field")
        fields = Column((_most_critical_fields(sweep),), unit="T")
        return {
            "gap": Column(unit="K"),
            "gap_error": Column(unit="K"),
            "critical_fields": fields,
            "critical_fields_error": fields,
        }

    def computation(self, sweep: SweepInputs, max_memory: float | None) -> Computation:
        def compute(model: Model, point: Point) -> Row:
            result = qtm.critical_fields(model)
            if len(result.critical_fields) > _most_critical_fields(sweep):
                raise InputError("there are more than a sweep holds; use `qtm.critical_fields`")
            return {**vars(result), "critical_fields_error": result.error}

        return compute

    def seconds(self, sweep: SweepInputs, points: Points) -> Real:
        if sweep.level_count == 0:  # the Heisenberg ladder has to diagonalise rings
            return _same_for_all(points, 5.0)
        return _same_for_all(points, 0.2 * cost_of_levels(sweep))


def _most_critical_fields(sweep: SweepInputs) -> int:
    """The width of the column, which is padded with NaN. Stores rely on it, so it cannot change.

    It leaves room for each level to enter once and to leave once, or for the two fields of the
    Heisenberg ladder.
    """
    return max(2, 2 * sweep.level_count)


def _same_for_all(points: Points, seconds: float) -> Real:
    any_axis = next(iter(points.values()))
    return np.full(any_axis.shape, seconds)
