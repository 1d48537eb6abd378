"""T = 0: the observables, and the fields at which a level enters or leaves the ground state."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq

from bethe._tba import Seas
from qtm._bethe_calls import solving
from qtm._models import Model, require_model
from qtm.thermo._limits import require_few_levels
from qtm.thermo._point import Estimate, Point, Real

_FINEST_SCAN = 2e-3  # of J, in the levels' motion


def at_zero_temperature(point: Point) -> Estimate:
    j = point.model.j
    if j <= 0.0:
        return _fully_polarised(point)
    levels = point.gaps / j

    def observables(levels: Real, nodes: int) -> Real:
        state = Seas(levels, nodes).ground_state()
        response = point.tilt @ state.response @ point.tilt / j
        return point.assemble(
            (j * state.energy, j * state.energy, 0.0, 0.0), state.populations, response
        )

    # Another quadrature, and levels moved by their own rounding, which matters beside a critical
    # field.
    rounding = 1e-15 * max(abs(level.potential) for level in point.model._at(point.field)) / j
    values = observables(levels, 16)
    moved = observables(
        np.where(levels > 1e3 * rounding, levels * (1.0 - 1e-15) - rounding, levels), 13
    )
    errors = 3.0 * np.abs(values - moved) + point.allowed_errors(values, 1e-15)
    errors[5] += 1e-10 * abs(values[5])  # ε' comes from a difference of the kernels
    return Estimate(values, errors)


def _fully_polarised(point: Point) -> Estimate:
    """For J ≤ 0 every site takes a lowest level; equal ones share alike, as they do for T → 0."""
    lowest = point.gaps <= 1e-14 * point.gaps.max()
    entropy = 0.0 if point.model.j else math.log(lowest.sum())
    response = np.inf if point.tilt[lowest].any() else 0.0
    values = point.assemble(
        (point.model.j, point.model.j, entropy, 0.0), lowest / lowest.sum(), response
    )
    return Estimate(values, np.zeros(point.size))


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
    top, speed = _field_range(model)
    if not top:
        return CriticalFields((), ())
    with solving():
        found = _transitions(model, top, speed) if model.j > 0.0 else _lowest_crossings(model, top)
    distinct: list[tuple[float, float]] = []
    for field, error in sorted(found):
        if field > 1e-11 * top and (not distinct or field - distinct[-1][0] > 1e-10 * top):
            distinct.append((float(field), float(error)))
    return CriticalFields(
        tuple(field for field, _ in distinct), tuple(error for _, error in distinct)
    )


def _field_range(model: Model) -> tuple[float, float]:
    """A field beyond every transition, and the fastest that two levels can move apart."""
    scale = float(np.ptp(model.chemical_potentials())) + 4.0 * abs(model.j) or 1.0
    moments = np.sort([level.moment for level in model._at(1e9 * scale / model._mu_b)])
    behind = moments[-1] - moments
    behind = behind[behind > 1e-9 * np.abs(moments).max()]
    if not behind.size:
        return 0.0, 0.0
    return 3.0 * scale / (model._mu_b * behind.min()), model._mu_b * float(behind.max())


def _transitions(model: Model, top: float, speed: float) -> list[tuple[float, float]]:
    found = []
    for rank in range(1, len(model.chemical_potentials())):

        @cache
        def gap(field: float, nodes: int = 10, rank: int = rank) -> float:
            """The cost, in units of J, of a first site in the level of this rank; negative once
            in.
            """
            levels = np.sort(model.chemical_potentials(field)) / model.j
            return float(
                levels[rank] - levels[0] - Seas(levels[:rank] - levels[0], nodes).entry_level()
            )

        # A level further down moves the entry level by less than twice its own motion.
        for low, high in _sign_changes(gap, top, 3.0 * speed / model.j):
            coarse = brentq(gap, low, high, xtol=1e-14 * top)
            width = 1e-7 * top
            slope = (gap(coarse + width) - gap(coarse - width)) / (2.0 * width)
            correction = -gap(coarse, 16) / slope if slope else 0.0
            found.append((coarse + correction, abs(correction) + 1e-13 * top))
    return found


def _sign_changes(
    function: Callable[[float], float], top: float, steepest: float
) -> list[tuple[float, float]]:
    """Brackets of all zeros on [0, top]: an interval is dropped only if it cannot reach zero."""
    brackets, pending = [], [(0.0, top)]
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


def _lowest_crossings(model: Model, top: float) -> list[tuple[float, float]]:
    def lowest(field: float) -> int:
        return int(np.argmin(model.chemical_potentials(field)))

    # The lowest level is concave in H, so a level that has left never comes back.
    found, start = [], 1e-10 * top
    while lowest(start) != lowest(top):
        low, high = start, top
        while high - low > 1e-15 * top:
            middle = 0.5 * (low + high)
            low, high = (middle, high) if lowest(middle) == lowest(start) else (low, middle)
        if model._at(high)[lowest(high)].moment != model._at(high)[lowest(start)].moment:
            found.append((high, 1e-14 * top))
        start = high
    return found
