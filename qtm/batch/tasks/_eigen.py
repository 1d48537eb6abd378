"""The task eigen: the largest eigenvalue, and on request the correlation length."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

import qtm
from bethe._arrays import Real
from qtm._support import machine, validation
from qtm._support.bethe_calls import solving
from qtm._support.errors import InputError
from qtm.batch.tasks._base import Column, Computation, FiniteTask, RangeCheck, Row, size, strength
from qtm.batch.tasks._correlation import length_row
from qtm.finite._eigenvalues import check_method
from qtm.finite._problem import finite
from qtm.lattice import _sizes
from qtm.lengths._excited import Sector
from qtm.models._base import Model
from qtm.thermo.routes._registry import require_few_levels

if TYPE_CHECKING:
    from qtm.batch._sweep import Sweep

_HOPELESS_BYTES = 1e12  # more than all but a few nodes have


class Eigen(FiniteTask):
    options = ("method", "correlation_length", "max_memory", "tol", "max_bond")
    plotted = ("log_eigenvalue", "correlation_length")

    def check(self, model: Model, options: dict[str, Any]) -> None:
        super().check(model, options)
        method = options.get("method", "lattice")
        check_method(method, options.get("tol"), options.get("max_bond"))
        machine.memory_limit(options.get("max_memory"))
        wanted = validation.flag("correlation_length", options.get("correlation_length", False))
        if wanted and method not in ("lattice", "bethe"):
            raise InputError("correlation_length belongs to the methods lattice and bethe")

    def columns(self, sweep: Sweep) -> dict[str, Column]:
        result = {"log_eigenvalue": Column(), "error": Column()}
        if sweep.options.get("correlation_length"):
            length = Column(unit="rungs")
            result.update(
                correlation_length=length,
                correlation_length_error=length,
                wave_number=Column(unit="1/rung"),
            )
        return result

    def computation(self, sweep: Sweep, max_memory: float | None) -> Computation:
        settings = {**sweep.options, "max_memory": max_memory}
        with_length = settings.pop("correlation_length", False)
        method = settings.get("method", "lattice")

        def compute(model: Model, at: dict[str, float]) -> Row:
            point = self.point(model, at)
            row: Row = {}
            with solving():  # one BLAS thread, so that rounding does not depend on the workers
                if with_length:
                    length = qtm.correlation_length(*point, method=method, max_memory=max_memory)
                    row = length_row(length)
                return {**row, **vars(qtm.largest_eigenvalue(*point, **settings))}

        return compute

    def range_check(self, sweep: Sweep) -> RangeCheck:
        method = sweep.options.get("method", "lattice")
        with_length = sweep.options.get("correlation_length", False)
        budget = min(machine.memory_limit(sweep.options.get("max_memory")), _HOPELESS_BYTES)

        def check(model: Model, at: dict[str, float]) -> None:
            problem = finite(*self.point(model, at))
            m, n = problem.m, problem.colours
            neutral = (0,) * n
            if method == "lattice" and with_length:
                problem.require_memory(_sizes.spectrum_bytes(m, neutral, 2), budget)
            elif method == "lattice":
                problem.require_memory(_sizes.leading_bytes(m, n, problem.u), budget)
            elif method == "bethe" and with_length:
                Sector(problem.coupling, problem.log_weights, neutral, m).checked()
            elif method == "bethe":
                problem.require_bethe_size()
            elif method == "nlie":
                require_few_levels(model)
                problem.require_nlie_range()
            else:
                problem.require_mps_range()

        return check

    def seconds(self, sweep: Sweep, at: dict[str, Real]) -> Real:
        method = sweep.options.get("method", "lattice")
        if method == "bethe":
            dear = 0.3 * size(sweep) ** 2 * (1.0 + np.minimum(self.trotter(at), 200) ** 2 / 1e3)
            return np.asarray(
                super().seconds(sweep, at) + dear * sweep.options.get("correlation_length", False)
            )
        if method == "nlie":
            return 0.1 * size(sweep) * (1.0 + np.minimum(strength(sweep, at), 6.0))
        if method == "mps":
            return 0.3 * self.trotter(at) * size(sweep) ** 3
        sizes, which = np.unique(self.trotter(at), return_inverse=True)
        states = (
            np.array([_lattice_bytes(int(value), sweep.colours) for value in sizes])[which] / 16.0
        )
        dear = 2000.0 if sweep.options.get("correlation_length") else 1.0
        return np.asarray(
            2e-3 + 1e-7 * dear * states * (1.0 + np.minimum(strength(sweep, at), 10.0))
        )

    def memory(self, sweep: Sweep) -> float:
        if sweep.options.get("method", "lattice") != "lattice":
            return super().memory(sweep)
        vectors = 15.0 if sweep.options.get("correlation_length") else 1.0
        largest = max(_lattice_bytes(int(n), sweep.colours) for n in set(sweep.axes["trotter"]))
        return super().memory(sweep) + vectors * largest


def _lattice_bytes(trotter: int, n: int) -> float:
    """Zero for a size that will be refused at once."""
    try:
        needed = _sizes.cheap_bytes(trotter // 2, n)
    except InputError:
        return 0.0
    return needed if needed < _HOPELESS_BYTES else 0.0
