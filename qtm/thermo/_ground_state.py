"""The observables at T = 0."""

import math

import numpy as np

from bethe._tba import Seas
from qtm.thermo._point import Estimate, Point, Real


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
