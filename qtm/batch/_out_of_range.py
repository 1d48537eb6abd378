"""Counting the points that a run would refuse, without computing any."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qtm._support import bars
from qtm._support.errors import InputError
from qtm.batch._plan import Plan
from qtm.batch._sweep import Sweep
from qtm.batch.tasks._base import RangeCheck
from qtm.models._base import Model

_LIMITED_AXES = ("temperature", "trotter", "length")
"""With the couplings between rungs, these decide whether a point is in range."""


class OutOfRange(NamedTuple):
    points: int
    reason: str | None
    """Of the first such point in the grid."""


def out_of_range(sweep: Sweep, plan: Plan, chunks: list[int]) -> OutOfRange:
    """Among the points of `chunks`."""
    check = sweep.kind.range_check(sweep)
    is_refused = _refused_on_the_grid(sweep, check)
    count, first = 0, sweep.size
    for number in chunks:
        index = plan.chunk(sweep, number)
        refused = index[is_refused.flat[index]]
        count += refused.size
        first = refused.min(initial=first)
    if not count:
        return OutOfRange(0, None)
    point = {name: x.item() for name, x in sweep.coordinates(np.array([first])).items()}
    return OutOfRange(count, _refusal(check, sweep.model_at(point), point))


def _refused_on_the_grid(sweep: Sweep, check: RangeCheck) -> NDArray[np.bool_]:
    """The other axes, such as the field, stay at their first value: it stands for all of them."""
    couplings = [name for name in sweep.axes if name in sweep.first_model._between_rungs]
    others = [name for name in sweep.axes if name in _LIMITED_AXES]
    shape = [x.size if name in couplings + others else 1 for name, x in sweep.axes.items()]
    is_refused = np.zeros(shape, bool)
    origin = dict.fromkeys(sweep.axes, 0)
    checked = 0
    with bars.bar("ranges", is_refused.size) as advance:
        for model_place in _places(sweep, origin, couplings):
            model = sweep.model_at(_point(sweep, model_place))
            for place in _places(sweep, model_place, others):
                reason = _refusal(check, model, _point(sweep, place))
                is_refused[tuple(place.values())] = reason is not None
                checked += 1
                advance(checked)
    return np.broadcast_to(is_refused, sweep.shape)


def _places(sweep: Sweep, start: dict[str, int], varied: list[str]) -> Iterator[dict[str, int]]:
    """Every place in the grid that differs from `start` on the axes `varied` alone."""
    for steps in itertools.product(*(range(sweep.axes[name].size) for name in varied)):
        yield start | dict(zip(varied, steps, strict=True))


def _point(sweep: Sweep, place: dict[str, int]) -> dict[str, float]:
    return {name: float(sweep.axes[name][k]) for name, k in place.items()}


def _refusal(check: RangeCheck, model: Model, point: dict[str, float]) -> str | None:
    try:
        check(model, point)
    except InputError as refusal:
        return str(refusal)
    return None
