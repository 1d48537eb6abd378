"""`qtm.critical_fields`: where a level enters or leaves the ground state."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from bethe._tba import Seas
from qtm._bethe_calls import solving
from qtm._models import Model, require_model
from qtm.thermo._limits import require_few_levels

_FINEST_SCAN = 2e-3  # of J, in the levels' motion
_OCTAVES = 24

Stretch = tuple[float, float, float]
"""From and to which field, and the fastest that the levels that matter there can move apart."""


@dataclass(frozen=True)
class CriticalFields:
    """The positive fields, in tesla and ascending, at which the ground state gains or loses a
    level.
    """

    critical_fields: tuple[float, ...]
    error: tuple[float, ...]


def critical_fields(model: Model) -> CriticalFields:
    """The quantum phase transitions of a model.

    For J ≤ 0 they are crossings of the lowest level.
    """
    require_few_levels(require_model(model))
    stretches = list(_stretches(model))
    with solving():
        found = list((_transitions if model.j > 0.0 else _lowest_crossings)(model, stretches))
    distinct: list[tuple[float, float]] = []
    for field, error in sorted(found):
        if field - (distinct[-1][0] if distinct else 0.0) > 1e-10 * (field + stretches[0][1]):
            distinct.append((float(field), float(error)))
    return CriticalFields(
        tuple(field for field, _ in distinct), tuple(error for _, error in distinct)
    )


def _stretches(model: Model) -> Iterator[Stretch]:
    """Octaves of field, until one set of equal moments is left.

    A level whose moment is short of the largest by δ is frozen out for good once μ_B H δ is three
    times the spread at H = 0. So ever closer moments matter, and all octaves cost about the same.
    """
    scale = float(np.ptp(model.chemical_potentials())) + 4.0 * abs(model.j) or 1.0
    final = np.array([level.moment for level in model._at(1e12 * scale / model._mu_b)])
    behind = final.max() - final
    if not behind.any():
        return
    borders = (
        3.0 * scale / (model._mu_b * behind.max()) * np.append(0.0, 2.0 ** np.arange(_OCTAVES))
    )
    for low, high in pairwise(borders.tolist()):
        alive = model._mu_b * low * behind < 3.0 * scale
        moments = np.array([[level.moment for level in model._at(low)], final])[:, alive]
        if alive.sum() < 2 or not np.ptp(moments):
            return
        yield low, high, model._mu_b * float(np.ptp(moments))


def _transitions(model: Model, stretches: list[Stretch]) -> Iterator[tuple[float, float]]:
    for rank in range(1, len(model.chemical_potentials())):

        @cache
        def gap(field: float, nodes: int = 10, rank: int = rank) -> float:
            """The cost over J of a first site in the level of this rank; negative once it is in."""
            levels = np.sort(model.chemical_potentials(field)) / model.j
            levels -= levels[0]
            return float(levels[rank] - Seas(levels[:rank], nodes).entry_level())

        for start, stop, speed in stretches:
            # A level further down moves the entry level by less than twice its own motion.
            for low, high in _sign_changes(gap, start, stop, 3.0 * speed / model.j):
                coarse, width = brentq(gap, low, high, xtol=1e-14 * stop), 1e-6 * stop
                slope = (gap(coarse + width) - gap(coarse - width)) / (2.0 * width) or 1e-300
                correction = -gap(coarse, 16) / slope
                rounding = 4e-16 * np.abs(model.chemical_potentials(coarse)).max() / model.j
                yield coarse + correction, abs(correction) + rounding / abs(slope) + 1e-13 * stop


def _sign_changes(
    function: Callable[[float], float], start: float, stop: float, steepest: float
) -> list[tuple[float, float]]:
    """Brackets of all zeros: an interval is dropped only if it cannot reach zero."""
    brackets, pending = [], [(start, stop)]
    while pending:
        low, high = pending.pop()
        left, right, reach = function(low), function(high), steepest * (high - low)
        if abs(left) + abs(right) > reach:
            continue
        # Where the gap stays near zero, a parabola's miss at the middle tells when to stop.
        middle = 0.5 * (low + high)
        straight = reach < 0.5 and abs(2.0 * function(middle) - left - right) < 0.2 * max(
            min(abs(left), abs(right)), abs(left - right)
        )
        if reach > _FINEST_SCAN and not straight:
            pending += [(low, middle), (middle, high)]
        elif (left < 0.0) != (right < 0.0):
            brackets.append((low, high))
    return brackets


def _lowest_crossings(model: Model, stretches: list[Stretch]) -> Iterator[tuple[float, float]]:
    def lowest(field: float) -> int:
        return int(np.argmin(model.chemical_potentials(field)))

    # Two curved levels can cross twice, so each octave is sampled before it is bisected.
    for first, last, _ in stretches:
        for start, stop in pairwise(np.linspace(first or 1e-10 * last, last, 65).tolist()):
            while lowest(start) != lowest(stop):
                low, high = start, stop
                while high - low > 1e-15 * last:
                    middle = 0.5 * (low + high)
                    low, high = (middle, high) if lowest(middle) == lowest(start) else (low, middle)
                levels = model._at(high)
                jump = abs(levels[lowest(high)].moment - levels[lowest(start)].moment)
                if jump > 1e-9:
                    yield high, 1e-14 * last * (1.0 + 1.0 / jump)
                start = high
