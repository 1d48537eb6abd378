"""The fields at which another level becomes the lowest.

For J ≤ 0 every rung is in the lowest level, so these crossings are the critical fields. For J > 0
they are the inflection fields (§3.2), and the new level takes over gradually: if no third level
takes part, both are occupied for as long as they are less than 4J apart.

The constants are empirical choices, which the rows "critical fields" of
`python -m benchmarks range_sweep` check.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bethe.tba._levels import EQUAL_WITHIN
from qtm.ground._transitions import SAME_FIELD, Interval, Transition, level_rounding
from qtm.models._base import LevelModel

# Two curved levels can cross twice, so each octave is cut into this many parts before it is
# bisected. Two crossings of the same pair within one part are missed; more parts only cost time.
_PARTS_PER_OCTAVE = 64
# Bisection ends at this relative width, which is a few roundings.
_RELATIVE_WIDTH = 1e-15
# A crossing at H = 0 never reaches that, and ends at this share of the octave's upper end.
_WIDTH_AT_ZERO = 1e-30
# Levels whose moments agree to this share of the largest run side by side. If they change places,
# that is taken for rounding and is not a crossing.
_SAME_MOMENT = 1e-9
# The error of a crossing allows for this multiple of the levels' rounding.
_ROUNDINGS_IN_ERROR = 4.0
# For J > 0, `_entries` may fail to resolve the two transitions around a crossing if they lie within
# this share of `SAME_FIELD` or this multiple of the crossing's error. Larger values would merge
# transitions that can be told apart.
_UNRESOLVED_SHARE = 0.1
_UNRESOLVED_ERRORS = 10.0


class Crossing(NamedTuple):
    field: float
    error: float
    parting_rate: float
    """How fast the two levels part, in K/T."""


def lowest_crossings(model: LevelModel, octaves: list[Interval]) -> Iterator[Crossing]:
    """Every change of the lowest level within the `octaves`, in ascending order."""
    for octave in octaves:
        samples = np.linspace(octave.low, octave.high, _PARTS_PER_OCTAVE + 1).tolist()
        for start, stop in pairwise(samples):
            # Several levels may take over, one after the other, within one part.
            while _lowest(model, start) != _lowest(model, stop):
                bracket = _bisected(model, start, stop, _WIDTH_AT_ZERO * octave.high)
                crossing = _crossing_in(model, bracket)
                if crossing is not None:
                    yield crossing
                start = bracket.high


def _lowest(model: LevelModel, field: float) -> int:
    return int(np.argmin([level.potential for level in model._at(field)]))


def _bisected(model: LevelModel, low: float, high: float, least_width: float) -> Interval:
    """A narrow interval in which the level that is the lowest at `low` ceases to be so."""
    old_lowest = _lowest(model, low)
    while high - low > _RELATIVE_WIDTH * high + least_width:
        middle = 0.5 * (low + high)
        if _lowest(model, middle) == old_lowest:
            low = middle
        else:
            high = middle
    return Interval(low, high)


def _crossing_in(model: LevelModel, bracket: Interval) -> Crossing | None:
    """The crossing with its error, or None if the two levels have the same moment."""
    low, high = bracket
    moments = [level.moment for level in model._at(high)]
    moment_change = abs(moments[_lowest(model, high)] - moments[_lowest(model, low)])
    if moment_change <= _SAME_MOMENT * max(map(abs, moments)):
        return None
    parting_rate = model._mu_b * moment_change
    error = high - low + _ROUNDINGS_IN_ERROR * level_rounding(model, high) / parting_rate
    return Crossing(high, error, parting_rate)


def jumps(model: LevelModel, crossings: list[Crossing]) -> Iterator[Transition]:
    """The crossings that count as critical fields, because the ground state changes at once.

    For J ≤ 0 all do. For J > 0 only those do whose two transitions are too close to resolve.
    """
    for field, error, parting_rate in crossings:
        half_window = 4.0 * model._coupling / parting_rate  # from the crossing to either transition
        if half_window <= 0.0:
            # The ground state treats levels as equal, and both as occupied, within this margin.
            yield Transition(field, error + EQUAL_WITHIN * abs(model._coupling) / parting_rate)
        elif half_window < max(_UNRESOLVED_SHARE * SAME_FIELD * field, _UNRESOLVED_ERRORS * error):
            yield Transition(field, error + half_window)
