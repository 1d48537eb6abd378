"""The observables at T = 0, which every route for J ΣP plus levels takes from here.

For J > 0 they come from the Fermi seas of `bethe.tba._seas` (§3.2), which works in units of J. For
J ≤ 0 every rung takes a lowest level.

The seas are solved twice, and the second time both the quadrature and the rounding of the levels
are different. The error is a multiple of the change, plus the terms of `_errors`. The prefactors
are empirical choices, which the rows "T = 0" of `python -m benchmarks range_sweep` check. Raising
one only widens the errors.
"""

import math
from typing import NamedTuple

import numpy as np

from bethe._arrays import Real
from bethe.tba._levels import EQUAL_WITHIN
from bethe.tba._seas import Seas
from qtm.thermo._estimate import SUSCEPTIBILITY, Estimate
from qtm.thermo._point import Point

# The Gauss nodes a panel of the two solutions. Each node gains about a digit, so the first is at
# rounding, and the second is just coarse enough to show the quadrature's error. With fewer nodes in
# the second, the reported errors would grow.
_NODES = 16
_NODES_OF_CHECK = 13
# The second solution narrows each gap by this multiple of the roundings of its two levels.
_ROUNDINGS_MOVED = 3.0
# It narrows no gap below this share of J, so that close levels cannot become equal. Their χ would
# jump, since it approaches that of equal levels only logarithmically.
_NARROWEST_MOVED_GAP = 1e-6
# An error is this multiple of the change between the two solutions.
ERROR_PER_CHANGE = 3.0
_FEW_ROUNDINGS = 1e-15  # of a double
# χ needs ε' at the edge of each sea, and has at least this relative error.
_RELATIVE_ERROR_OF_CHI = 1e-10
# That slope is of the size of the gap, but comes from terms of order J. So χ has a further relative
# error of this times J over the narrowest gap.
_ROUNDING_OF_EDGE_SLOPE = 2e-15

# For J ≤ 0, levels within this multiple of their roundings count as equal. With less, rounding
# would decide which of two equal levels takes every rung.
_ROUNDINGS_OF_EQUAL_LEVELS = 25.0
# No energy counts as more than this many J, or dividing by a tiny J would overflow.
_LARGEST_IN_UNITS_OF_J = 1e30


class TwoSolutions(NamedTuple):
    seas: Seas
    check: Seas
    """With fewer nodes, and levels moved by their rounding, which tells beside a critical field."""


class Observables(NamedTuple):
    values: Real
    population_slopes: Real
    """The derivatives of the populations with respect to μ_B H/J, for the rising levels."""


def at_zero_temperature(point: Point) -> Estimate:
    if point.model._coupling <= 0.0:
        return _fully_polarised(point)
    seas, check = solved_twice(point)
    observables = observables_of(point, seas)
    change = observables.values - observables_of(point, check).values
    return Estimate(observables.values, _errors(point, observables, change, seas.narrowest_gap))


def solved_twice(point: Point) -> TwoSolutions:
    """The Fermi seas for J > 0, and a second solution by which to judge their errors."""
    j = point.model._coupling
    gaps = np.diff(point.gaps)  # between neighbouring levels
    seas = Seas(_levels_over_j(gaps, j), _NODES)

    rounding = _ROUNDINGS_MOVED * (point.roundings[1:] + point.roundings[:-1])
    narrowest_allowed = np.minimum(gaps, _NARROWEST_MOVED_GAP * j)
    narrowed_gaps = np.maximum(gaps - rounding, narrowest_allowed)
    check = Seas(_levels_over_j(narrowed_gaps, j), _NODES_OF_CHECK, near=seas)
    return TwoSolutions(seas, check)


def _levels_over_j(gaps: Real, j: float) -> Real:
    return np.append(0.0, np.cumsum(_over_j(gaps, j)))


def _over_j(energy: Real | float, j: float) -> Real:
    return np.asarray(np.minimum(energy, _LARGEST_IN_UNITS_OF_J * j) / j)


def observables_of(point: Point, seas: Seas) -> Observables:
    j = point.model._coupling
    bulk = seas.bulk()
    # The field lowers each level in proportion to its moment, which is the tilt.
    population_slopes = bulk.response @ point.tilt
    magnetization_slope = float(point.tilt @ population_slopes) / j
    thermal = _thermal(energy=j * bulk.energy, entropy=0.0)
    values = point.assemble(thermal, bulk.populations, magnetization_slope)
    return Observables(values, population_slopes)


def _thermal(energy: float, entropy: float) -> tuple[float, float, float, float]:
    """f, E, S and C. At T = 0, f is E and C vanishes."""
    return energy, energy, entropy, 0.0


def _errors(point: Point, observables: Observables, change: Real, narrowest_gap: float) -> Real:
    """The error model for J > 0, from the `change` of the values between the two solutions."""
    values, population_slopes = observables
    errors = ERROR_PER_CHANGE * np.abs(change) + point.allowed_errors(values, _FEW_ROUNDINGS)

    relative_error = _RELATIVE_ERROR_OF_CHI + _ROUNDING_OF_EDGE_SLOPE / narrowest_gap
    errors[SUSCEPTIBILITY] += relative_error * abs(values[SUSCEPTIBILITY])

    # Levels that were too close to be moved still feel the rounding of the field.
    zeeman_rounding = _FEW_ROUNDINGS * abs(point.model._mu_b * point.field)
    population_errors = np.abs(population_slopes) * _over_j(zeeman_rounding, point.model._coupling)
    errors += point.population_bound(np.minimum(population_errors, 1.0))
    return np.asarray(errors)


def _fully_polarised(point: Point) -> Estimate:
    """For J ≤ 0 every rung takes a lowest level. Equal ones share alike, as they do for T → 0."""
    j = point.model._coupling
    rounding = _ROUNDINGS_OF_EQUAL_LEVELS * (point.roundings + point.roundings[0])
    is_lowest = point.gaps <= np.maximum(rounding, EQUAL_WITHIN * abs(j))
    count = np.count_nonzero(is_lowest)
    populations = np.where(is_lowest, 1.0 / count, 0.0)
    # Free rungs choose their levels one by one. A ferromagnet has a single multiplet, with P = 1 on
    # every bond, and so no entropy for each rung.
    entropy = math.log(count) if j == 0.0 else 0.0
    # If the lowest levels differ in their moments, the least change of the field selects one.
    magnetization_jumps = point.tilt[is_lowest].any()
    magnetization_slope = np.inf if magnetization_jumps else 0.0
    values = point.assemble(_thermal(j, entropy), populations, magnetization_slope)

    errors = np.zeros(point.size)
    if magnetization_jumps and point.field != 0.0:
        # At H ≠ 0 such levels are equal only to rounding, so any of them may have all the rungs.
        errors += point.population_bound(np.where(is_lowest, 1.0, 0.0))
    return Estimate(values, errors)
