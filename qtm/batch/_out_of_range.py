"""Counting the points that a run would refuse, without computing any. A dry run reports them.

A grid may have millions of points, but only a few of its axes decide whether a point is in range.
The task's check is made for every combination of those, and holds for all values of the rest.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qtm._support import bars
from qtm._support.errors import InputError
from qtm.batch._inputs import Point
from qtm.batch._plan import Plan
from qtm.batch._sweep import Sweep
from qtm.batch.tasks._base import RangeCheck
from qtm.models._base import Model

_LIMITED_CONDITIONS = ("temperature", "trotter", "length")
"""These axes and the couplings between rungs are all that a solver's range depends on."""

Place = dict[str, int]
"""A point's position on each axis."""


class OutOfRange(NamedTuple):
    point_count: int
    first_reason: str | None
    """Why the first such point in the grid would be refused."""


def out_of_range(sweep: Sweep, plan: Plan, chunks: list[int]) -> OutOfRange:
    """Count among the points of `chunks`, which may be those of one shard."""
    check = sweep.task.range_check(sweep)
    is_refused = _refused_on_the_grid(sweep, check)
    count = 0
    first_index = sweep.size
    for number in chunks:
        index = plan.indices(sweep, number)
        refused = index[is_refused.flat[index]]
        count += refused.size
        first_index = refused.min(initial=first_index)
    if count == 0:
        return OutOfRange(0, None)
    point = {name: x.item() for name, x in sweep.points(np.array([first_index])).items()}
    return OutOfRange(count, _refusal(check, sweep.model_at(point), point))


def _refused_on_the_grid(sweep: Sweep, check: RangeCheck) -> NDArray[np.bool_]:
    """An axis that does not limit the range, such as the field, is checked at its first value."""
    couplings = [name for name in sweep.axes if name in sweep.first_model._between_rungs]
    conditions = [name for name in sweep.axes if name in _LIMITED_CONDITIONS]
    limiting = couplings + conditions
    shape = [values.size if name in limiting else 1 for name, values in sweep.axes.items()]
    is_refused = np.zeros(shape, bool)

    origin = dict.fromkeys(sweep.axes, 0)
    checked = 0
    with bars.bar("ranges", is_refused.size) as advance:
        # The couplings are the outer loop, so that each model is built only once.
        for model_place in _places(sweep, origin, couplings):
            model = sweep.model_at(_point(sweep, model_place))
            for place in _places(sweep, model_place, conditions):
                reason = _refusal(check, model, _point(sweep, place))
                is_refused[tuple(place.values())] = reason is not None
                checked += 1
                advance(checked)
    return np.broadcast_to(is_refused, sweep.shape)


def _places(sweep: Sweep, start: Place, varied: list[str]) -> Iterator[Place]:
    """Every place in the grid that differs from `start` on the axes `varied` alone."""
    for positions in itertools.product(*(range(sweep.axes[name].size) for name in varied)):
        yield start | dict(zip(varied, positions, strict=True))


def _point(sweep: Sweep, place: Place) -> Point:
    return {name: float(sweep.axes[name][position]) for name, position in place.items()}


def _refusal(check: RangeCheck, model: Model, point: Point) -> str | None:
    try:
        check(model, point)
    except InputError as refusal:
        return str(refusal)
    return None
