"""The task thermo: the observables, by any route."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from bethe._arrays import Real
from qtm._support.errors import ConvergenceError, warn
from qtm._support.units import thermo_units
from qtm.batch.tasks._base import Column, Computation, RangeCheck, Row, Task, size, strength
from qtm.models._base import Model
from qtm.thermo._estimate import OBSERVABLES, Estimate, observables_for
from qtm.thermo.routes._registry import OPTIONS, choose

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

        @lru_cache(maxsize=1)
        def curve(model: Model, field: float) -> dict[float, Estimate]:
            """At all T of the grid, so that no point depends on the chunk that it lies in."""
            every = sweep.axes["temperature"].tolist()
            own = [t for t in every if t > 0.0 and method.route.covers(model._coupling / t)]
            return dict(zip(own, solve(model, own, field), strict=True))

        def compute(model: Model, at: dict[str, float]) -> Row:
            method.check_range(model, at["temperature"])
            t, field = at["temperature"], at.get("field", 0.0)
            found = curve(model, field)[t] if method.route.cools else solve(model, t, field)
            if found.failure:
                raise ConvergenceError(f"at {found.failure}")
            if found.doubt:
                warn(found.doubt)
            values, errors = found.values, found.errors
            row: Row = {"populations": values[count:], "populations_error": errors[count:]}
            row.update(zip(OBSERVABLES, values.tolist(), strict=False))
            row.update(zip(error_names, errors.tolist(), strict=False))
            return row

        return compute

    def range_check(self, sweep: Sweep) -> RangeCheck:
        method = choose(sweep.first_model, **sweep.options)
        return lambda model, at: method.check_range(model, at["temperature"])

    def whole_axis(self, sweep: Sweep) -> str | None:
        return "temperature" if choose(sweep.first_model, **sweep.options).route.cools else None

    def memory(self, sweep: Sweep) -> float:
        route = choose(sweep.first_model, **sweep.options).route
        return super().memory(sweep) + route.memory * route.cools

    def seconds(self, sweep: Sweep, at: dict[str, Real]) -> Real:
        method = choose(sweep.first_model, **sweep.options)
        if method.route.cools:
            temperatures = sweep.axes["temperature"]
            sizes = (
                np.abs(at.get(x, sweep.model.get(x, 0.0))) for x in sweep.first_model._between_rungs
            )
            coldest = temperatures[temperatures > 0.0].min(initial=np.inf)
            coupling = np.minimum(sum(sizes) / coldest, method.route.couplings[1])
            each = 3.0 * method.route.seconds(coupling, method.options) / temperatures.size
            return np.full(at["temperature"].shape, each)
        warm = method.route.seconds(strength(sweep, at), method.options)
        return size(sweep) * np.where(at["temperature"] > 0.0, warm, 0.02)
