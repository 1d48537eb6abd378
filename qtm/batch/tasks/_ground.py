"""The tasks of T = 0: ground, ring and critical-fields."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

import qtm
from bethe._arrays import Real
from qtm._support.errors import InputError
from qtm.batch.tasks._base import Column, Computation, RangeCheck, Row, Task, size
from qtm.models._base import Model, require_levels
from qtm.thermo.routes._registry import require_few_levels

if TYPE_CHECKING:
    from qtm.batch._sweep import Sweep


class Ground(Task):
    axes = ("field",)
    options = ("rapidities",)
    plotted = ("gap", "velocities")

    def check(self, model: Model, options: dict[str, Any]) -> None:
        from qtm.ground._seas import checked_rapidities

        require_few_levels(require_levels(model))
        checked_rapidities(options.get("rapidities", 0.0))

    def columns(self, sweep: Sweep) -> dict[str, Column]:
        seas = sweep.colours - 1
        values = {
            "gap": Column(unit="K"),
            "entry_costs": Column((sweep.colours,), unit="K"),
            "fermi_boundaries": Column((seas,)),
            "velocities": Column((seas,), unit="K"),
            "dressed_charge": Column((seas, seas)),
        }
        if "rapidities" in sweep.options:
            shape = (seas, np.size(sweep.options["rapidities"]))
            values.update(dressed_energies=Column(shape, unit="K"), root_densities=Column(shape))
        errors = {f"{name}_error": column for name, column in values.items()}
        return {**values, "order": Column((sweep.colours,), np.int64), **errors}

    def computation(self, sweep: Sweep, max_memory: float | None) -> Computation:
        def compute(model: Model, at: dict[str, float]) -> Row:
            v = sweep.options.get("rapidities", 0.0)
            found = qtm.ground_state(model, at["field"], rapidities=v)
            return {**vars(found), **{f"{name}_error": x for name, x in found.error.items()}}

        return compute

    def seconds(self, sweep: Sweep, at: dict[str, Real]) -> Real:
        return np.full(at["field"].shape, 0.02 * size(sweep))


class Ring(Task):
    axes = ("length",)
    options = ("filling",)
    plotted = ("energy", "magnetization")

    def check(self, model: Model, options: dict[str, Any]) -> None:
        from qtm.ground._ring import checked_filling

        require_few_levels(require_levels(model))
        if "filling" in options:
            checked_filling(options["filling"], model._level_count, None)

    def columns(self, sweep: Sweep) -> dict[str, Column]:
        energy, counts = Column(unit="K"), Column((sweep.colours,), np.int64)
        return {
            "energy": energy,
            "energy_error": energy,
            "magnetization": Column(unit="μ_B"),
            "momentum": Column(unit="1/rung"),
            "filling": counts,
            "multiplet": counts,
            "residual": Column(),
        }

    def computation(self, sweep: Sweep, max_memory: float | None) -> Computation:
        def compute(model: Model, at: dict[str, float]) -> Row:
            found = qtm.ring(model, int(at["length"]), at.get("field", 0.0), **sweep.options)
            return {**vars(found), "energy_error": found.error}

        return compute

    def range_check(self, sweep: Sweep) -> RangeCheck:
        from qtm.ground._ring import checked_filling

        def check(model: Model, at: dict[str, float]) -> None:
            if "filling" in sweep.options:
                checked_filling(sweep.options["filling"], sweep.colours, int(at["length"]))

        return check

    def seconds(self, sweep: Sweep, at: dict[str, Real]) -> Real:
        return np.asarray(size(sweep) * (0.03 + 2e-6 * at["length"] ** 2))


class CriticalFields(Task):
    plotted = ("gap", "critical_fields")

    def check(self, model: Model, options: dict[str, Any]) -> None:
        require_few_levels(model)

    def columns(self, sweep: Sweep) -> dict[str, Column]:
        if "field" in sweep.axes:
            raise InputError("the task critical-fields takes no axis field")
        gap, fields = Column(unit="K"), Column((max(2, 2 * sweep.colours),), unit="T")
        return {
            "gap": gap,
            "gap_error": gap,
            "critical_fields": fields,
            "critical_fields_error": fields,
        }

    def computation(self, sweep: Sweep, max_memory: float | None) -> Computation:
        def compute(model: Model, at: dict[str, float]) -> Row:
            found = qtm.critical_fields(model)
            if len(found.error) > sweep.columns["critical_fields"].shape[0]:
                raise InputError("there are more than a sweep holds; use `qtm.critical_fields`")
            return {**vars(found), "critical_fields_error": found.error}

        return compute

    def seconds(self, sweep: Sweep, at: dict[str, Real]) -> Real:
        return np.full(next(iter(at.values())).shape, 0.2 * size(sweep) if sweep.colours else 5.0)
