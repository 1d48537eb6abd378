"""The task thermo: the observables, by any route."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bethe._arrays import Real
from qtm._support.errors import warn
from qtm._support.units import thermo_units
from qtm.batch.tasks._base import Column, Computation, Row, Task, size, strength
from qtm.models._base import Model
from qtm.thermo._estimate import OBSERVABLES, observables_for
from qtm.thermo.routes._table import OPTIONS, choose

if TYPE_CHECKING:
    from qtm.batch._sweep import Sweep


class Thermo(Task):
    axes = ("temperature",)
    options = ("method", *OPTIONS)
    plotted = ("entropy", "specific_heat", "magnetization", "susceptibility")
    reaches_zero = True

    def check(self, model: Model, options: dict[str, Any]) -> None:
        choose(model, **options)

    def columns(self, sweep: Sweep) -> dict[str, Column]:
        units, names = thermo_units(), observables_for(sweep.first_model)
        values = {name: Column(unit=units.get(name, (1.0, "1"))[1]) for name in names}
        if sweep.colours:
            values["populations"] = Column((sweep.colours,))
        return {**values, **{f"{name}_error": column for name, column in values.items()}}

    def computation(self, sweep: Sweep, max_memory: float | None) -> Computation:
        method, count = choose(sweep.first_model, **sweep.options), len(OBSERVABLES)
        solve, error_names = method.solver(), [f"{name}_error" for name in OBSERVABLES]

        def compute(model: Model, at: dict[str, float]) -> Row:
            method.check_range(model, at["temperature"])
            found = solve(model, at["temperature"], at.get("field", 0.0))
            if found.doubt:
                warn(found.doubt)
            values, errors = found.values, found.errors
            row: Row = {"populations": values[count:], "populations_error": errors[count:]}
            row.update(zip(OBSERVABLES, values.tolist(), strict=False))
            row.update(zip(error_names, errors.tolist(), strict=False))
            return row

        return compute

    def seconds(self, sweep: Sweep, at: dict[str, Real]) -> Real:
        method = choose(sweep.first_model, **sweep.options)
        warm = method.route.seconds(strength(sweep, at), method.options)
        return size(sweep) * np.where(at["temperature"] > 0.0, warm, 0.02)
