"""The route `hte`: the paper's high-temperature series (§4.5), cut or as a Padé approximant.

`bethe.series._sums` gives the approximations, free of rounding. This file holds their error model.

- A cut series is compared with the sum to a higher order. What lies beyond that is estimated as a
  geometric series. If the terms do not shrink, the error is infinite.
- A Padé approximant is compared with those of neighbouring orders.

Both can be deceived in a gapped phase. A magnon of small weight x adds terms like x (4β)^k/k!, with
β = J/T. They start far below rounding and grow up to k = 4|β|, so the sums look settled although
they are not. Hence the orders that are looked at must reach beyond 4|β|, and what the same
approximation misses of a gas of free magnons is added to the error.

The errors are estimates and no bounds. The constants are empirical choices, which the rows `hte`
and `hte --pade` of `python -m benchmarks range_sweep` check. None of them changes a value.
"""

from functools import partial

import numpy as np

from bethe._arrays import Real
from bethe.series._sums import magnon_miss, pade_approximants, partial_sums
from qtm.thermo._estimate import Estimate
from qtm.thermo._point import Point
from qtm.thermo.routes._levels import level_solver
from qtm.thermo.routes._registry import ROUTES, Progress, Solver

# The terms oscillate, so their moduli are summed over blocks of so many orders. Longer blocks are
# less easily deceived, and cost more orders.
_BLOCK = 4
# The two blocks that are compared lie beyond the order that was asked for.
_FURTHER_ORDERS = 2 * _BLOCK
# They also lie beyond the first two blocks, which tell little about the convergence.
_LEAST_ORDER = 4 * _BLOCK
# The series counts as convergent if the last block is below this share of the one before. Closer to
# 1, the remainder would hang on a ratio that is only roughly known.
_LARGEST_RATIO = 0.9
# As a `tol`, this is below rounding. An observable whose last block is smaller tells no ratio.
_NEGLIGIBLE_TERMS = 1e-17
# The magnons' largest term must come within this share of the orders that are looked at.
_LATEST_PEAK = 0.9
# The neighbours of a Padé approximant differ from it in their order by these numbers.
_NEIGHBOURS = (-2, -1, 1, 2, 4)
# A Padé approximant comes with a warning if its error misses this `tol`.
_PADE_SETTLED = 1e-3

# Safety factors. Larger ones widen the errors, and smaller ones risk errors that are too small.
_SAFETY_OF_REMAINDER = 2.0
_SAFETY_OF_SPREAD = 3.0
_SAFETY_OF_MAGNONS = 3.0
# The observables are formed from a jet in doubles. These allow for a few roundings: relative to the
# sum of the moduli of a series' terms, and to 1 + |value| of an approximant.
_ROUNDING_OF_SERIES = 2e-15
_ROUNDING_OF_PADE = 1e-15
_TINY = 1e-300  # keeps a divisor from being 0


def solver(progress: Progress | None, order: int, pade: bool) -> Solver:
    return level_solver(partial(_by_pade if pade else _by_series, order=order))


def _by_series(point: Point, order: int) -> Estimate:
    """The series cut at `order`. The orders beyond it give the error, and say if it converges."""
    highest = max(order + _FURTHER_ORDERS, _LEAST_ORDER)
    jets = partial_sums(point.coupling, point.log_weights, point.tilt, highest)
    # Both arrays have a row for each order, and a column for each observable.
    sums = np.array([point.observables(jet) for jet in jets])
    term_sizes = np.abs(np.diff(sums, axis=0))
    last_block = term_sizes[-_BLOCK:].sum(axis=0)
    previous_block = term_sizes[-2 * _BLOCK : -_BLOCK].sum(axis=0)

    negligible = point.allowed_errors(sums[0], _NEGLIGIBLE_TERMS)
    ratio = _ratio_of_blocks(last_block, previous_block, negligible)
    converges = ratio < _LARGEST_RATIO and not _ends_before_magnons_peak(point, highest)
    if not converges:
        doubt = _with_advice(point, "the high-temperature series does not converge")
        return Estimate(sums[order], np.full(point.size, np.inf), doubt=doubt)

    # A last block can be small by accident, so it counts for at least what the ratio predicts.
    block = np.maximum(last_block, ratio * previous_block)
    remainder = _SAFETY_OF_REMAINDER * block / (1.0 - ratio)
    remainder += _error_from_magnons(point, highest, pade=False)
    known_terms = np.abs(sums[highest] - sums[order])
    rounding = _ROUNDING_OF_SERIES * term_sizes.sum(axis=0)
    return Estimate(sums[order], known_terms + remainder + rounding)


def _ratio_of_blocks(last_block: Real, previous_block: Real, negligible: Real) -> float:
    """The median over the observables, since one radius of convergence governs them all."""
    is_resolved = last_block > negligible
    if not is_resolved.any():
        return 0.0
    return float(np.median(last_block[is_resolved] / (previous_block[is_resolved] + _TINY)))


def _by_pade(point: Point, order: int) -> Estimate:
    """The approximant of `order`. Its error comes from the spread of its neighbours."""
    neighbour_orders = [order + change for change in _NEIGHBOURS if order + change >= 0]
    highest = max(neighbour_orders)
    orders = [order, *neighbour_orders]
    jets = pade_approximants(point.coupling, point.log_weights, point.tilt, orders)
    values, *neighbours = (point.observables(jet) for jet in jets)

    errors = _SAFETY_OF_SPREAD * np.abs(np.array(neighbours) - values).max(axis=0)
    errors += _ROUNDING_OF_PADE * (1.0 + np.abs(values))
    if _ends_before_magnons_peak(point, highest):
        errors += np.inf
    else:
        errors += _error_from_magnons(point, highest, pade=True)

    if (errors > point.allowed_errors(values, _PADE_SETTLED)).any():
        doubt = _with_advice(point, "the Padé approximants have not settled")
        return Estimate(values, errors, doubt=doubt)
    return Estimate(values, errors)


def _ends_before_magnons_peak(point: Point, highest_order: int) -> bool:
    """Whether the terms (4β)^k/k! of a single magnon may still grow beyond the highest order."""
    return 4.0 * abs(point.coupling) > _LATEST_PEAK * highest_order


def _error_from_magnons(point: Point, highest_order: int, *, pade: bool) -> Real:
    """What rare levels may add beyond the highest order that was looked at."""
    miss = magnon_miss(point.coupling, point.log_weights, point.tilt, highest_order, pade=pade)
    return _SAFETY_OF_MAGNONS * np.abs(point.observables(miss))


def _with_advice(point: Point, doubt: str) -> str:
    if ROUTES["bethe"].covers(point.coupling):
        return f"{doubt}; use the method bethe there"
    return doubt
