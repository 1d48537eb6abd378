"""The tasks `roots` and `zeros`, which both start from the Bethe roots at a finite N.

`roots` stores the roots of the largest eigenvalue. `zeros` stores the zeros of the functions
T̃^(a)_1 that follow from them, and whether the physical strip is free of those. `_base` says what
the methods of a task mean, and what the estimates of time are worth.
"""

from typing import Any

import numpy as np

import qtm
from bethe._arrays import Real
from qtm._support import validation
from qtm._support.errors import warn
from qtm.batch._inputs import Point, Points, SweepInputs
from qtm.batch.tasks._base import (
    Column,
    Computation,
    FiniteTask,
    RangeCheck,
    Row,
    cost_of_levels,
    coupling_for_cost,
    finite_arguments,
    largest_solvable_trotter,
    trotter_for_cost,
)
from qtm.finite._problem import finite
from qtm.models._base import Model


class Roots(FiniteTask):
    plotted = ("residual",)

    def columns(self, sweep: SweepInputs) -> dict[str, Column]:
        colours = sweep.level_count - 1
        roots_per_colour = largest_solvable_trotter(sweep) // 2
        return {"roots": Column((colours, roots_per_colour), np.complex128), "residual": Column()}

    def computation(self, sweep: SweepInputs, max_memory: float | None) -> Computation:
        return lambda model, point: vars(qtm.bethe_roots(*finite_arguments(model, point)))


class Zeros(FiniteTask):
    options = ("half_width", "certify")
    plotted = ("margin",)

    def check(self, model: Model, options: dict[str, Any]) -> None:
        super().check(model, options)
        validation.flag("certify", options.get("certify", False))
        if "half_width" in options:
            validation.positive("half_width", options["half_width"])

    def columns(self, sweep: SweepInputs) -> dict[str, Column]:
        functions = sweep.level_count - 1  # T̃^(a)_1 for a = 1 … n - 1, each with N zeros
        columns = {
            "margin": Column((functions,)),
            "holds": Column(dtype=np.bool_),
            "certified": Column(dtype=np.bool_),
            "error": Column(),
        }
        if sweep.options.get("certify"):
            columns["certified_margin"] = Column((functions,))
        columns["zeros"] = Column((functions, largest_solvable_trotter(sweep)), np.complex128)
        return columns

    def computation(self, sweep: SweepInputs, max_memory: float | None) -> Computation:
        def compute(model: Model, point: Point) -> Row:
            result = qtm.zeros(*finite_arguments(model, point), **sweep.options)
            if sweep.options.get("certify") and not result.certified:
                warn(f"not certified: {result.reason}")  # this becomes the point's note
            return vars(result)

        return compute

    def range_check(self, sweep: SweepInputs) -> RangeCheck:
        def check(model: Model, point: Point) -> None:
            problem = finite(*finite_arguments(model, point))
            problem.require_bethe_size()
            if sweep.options.get("certify"):
                problem.require_certifiable_size()

        return check

    def seconds(self, sweep: SweepInputs, points: Points) -> Real:
        trotter = trotter_for_cost(points)
        coupling = coupling_for_cost(sweep, points)
        scale = cost_of_levels(sweep)
        for_roots = super().seconds(sweep, points)
        for_zeros = scale * (5e-3 + 3e-7 * trotter**2 * (3.0 + coupling**0.6))
        for_certificate = scale * 1e-4 * trotter**2 if sweep.options.get("certify") else 0.0
        return np.asarray(for_roots + for_zeros + for_certificate)
