"""The inputs of a sweep: a model, a grid and options. A task sees no more of a sweep than these.

The grid is the product of its axes, in the order of the sweep file. A point of the grid is
addressed in three ways. For temperature = [1, 2] and field = [0, 5, 9], the last one has

    the index   5                                  its flat position, in C order
    the place   (1, 2)                             its position on each axis
    the point   {"temperature": 2, "field": 9}     its value on each axis
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bethe._arrays import Index, Real
from qtm.batch._axes import CONDITION_UNITS
from qtm.models._base import Model
from qtm.models._registry import build_model

Point = dict[str, float]
"""The value of each axis at one point."""
Points = dict[str, Real]
"""The value of each axis at several points, as arrays of one length."""


@dataclass(frozen=True, eq=False)
class SweepInputs:
    model: dict[str, Any]
    """The model's `kind`, and every parameter of it that is not an axis."""
    axes: dict[str, Real]
    options: dict[str, Any]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(values.size for values in self.axes.values())

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def points(self, index: Index) -> Points:
        """The points at these flat indices of the grid."""
        places = np.unravel_index(index, self.shape)
        return {
            name: values[positions]
            for (name, values), positions in zip(self.axes.items(), places, strict=True)
        }

    def model_at(self, point: Point) -> Model:
        """The model whose varied parameters have their values at this point."""
        varied = {name: value for name, value in point.items() if name not in CONDITION_UNITS}
        values = {**self.model, **varied}
        kind = values.pop("kind")
        return build_model(kind, None, values)

    @cached_property
    def first_model(self) -> Model:
        """It stands for all models of the grid in what no axis changes, such as their kind."""
        return self.model_at({name: float(values[0]) for name, values in self.axes.items()})

    @property
    def level_count(self) -> int:
        """The n of su(n), or 0 for a model that is not J ΣP plus levels."""
        return self.first_model._level_count
