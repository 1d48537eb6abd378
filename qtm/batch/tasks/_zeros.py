"""The task zeros: the zeros of the T-functions, and the verdict on the strip."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

import qtm
from bethe._arrays import Real
from qtm._support import validation
from qtm._support.errors import warn
from qtm.batch.tasks._base import Column, Computation, FiniteTask, RangeCheck, Row, size, strength
from qtm.finite._problem import finite
from qtm.models._base import Model

if TYPE_CHECKING:
    from qtm.batch._sweep import Sweep


class Zeros(FiniteTask):
    options = ("half_width", "certify")
    plotted = ("margin",)

    def check(self, model: Model, options: dict[str, Any]) -> None:
        super().check(model, options)
        validation.flag("certify", options.get("certify", False))
        validation.positive("half_width", options.get("half_width", 0.5))

    def columns(self, sweep: Sweep) -> dict[str, Column]:
        rank = sweep.colours - 1
        return {
            "margin": Column((rank,)),
            "holds": Column(dtype=np.bool_),
            "certified": Column(dtype=np.bool_),
            "error": Column(),
            **({"certified_margin": Column((rank,))} if sweep.options.get("certify") else {}),
            "zeros": Column((rank, self.widest(sweep)), np.complex128),
        }

    def computation(self, sweep: Sweep, max_memory: float | None) -> Computation:
        def compute(model: Model, at: dict[str, float]) -> Row:
            found = qtm.zeros(*self.point(model, at), **sweep.options)
            if sweep.options.get("certify") and not found.certified:
                warn(f"not certified: {found.reason}")
            return vars(found)

        return compute

    def range_check(self, sweep: Sweep) -> RangeCheck:
        def check(model: Model, at: dict[str, float]) -> None:
            problem = finite(*self.point(model, at)).require_bethe_size()
            if sweep.options.get("certify"):
                problem.require_certifiable_size()

        return check

    def seconds(self, sweep: Sweep, at: dict[str, Real]) -> Real:
        trotter, scale = self.trotter(at), size(sweep)
        seconds = super().seconds(sweep, at)
        seconds += scale * (5e-3 + 3e-7 * trotter**2 * (3.0 + strength(sweep, at) ** 0.6))
        return np.asarray(seconds + scale * 1e-4 * trotter**2 * sweep.options.get("certify", False))
