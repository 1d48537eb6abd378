"""The task roots: the Bethe roots."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import qtm
from qtm.batch.tasks._base import Column, Computation, FiniteTask

if TYPE_CHECKING:
    from qtm.batch._sweep import Sweep


class Roots(FiniteTask):
    plotted = ("residual",)

    def columns(self, sweep: Sweep) -> dict[str, Column]:
        shape = (sweep.colours - 1, self.widest(sweep) // 2)
        return {"roots": Column(shape, np.complex128), "residual": Column()}

    def computation(self, sweep: Sweep, max_memory: float | None) -> Computation:
        return lambda model, at: vars(qtm.bethe_roots(*self.point(model, at)))
