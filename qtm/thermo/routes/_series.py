"""The paper's high-temperature series, truncated or resummed."""

from functools import partial

import numpy as np

from bethe._arrays import Real
from bethe.series._sums import magnon_miss, pade_approximants, partial_sums
from qtm.thermo._estimate import Estimate
from qtm.thermo._point import Point
from qtm.thermo.routes._levels import level_solver
from qtm.thermo.routes._registry import ROUTES, Progress, Solver

_BLOCK = 4  # the coefficients oscillate, so they are judged a block of orders at a time


def solver(progress: Progress | None, order: int, pade: bool) -> Solver:
    return level_solver(partial(_by_pade if pade else _by_series, order=order))


def _too_short(point: Point, order: int) -> bool:
    """A single magnon adds terms like x (4J/T)^k/k!, which grow up to k = 4|J|/T.

    With a small weight x they start so far below rounding that the sums look settled.
    """
    return 4.0 * abs(point.coupling) > 0.9 * order


def _unseen(point: Point, order: int, *, pade: bool) -> Real:
    """A bound on what rare levels add beyond the highest order that was looked at."""
    miss = magnon_miss(point.coupling, point.log_weights, point.tilt, order, pade=pade)
    return 3.0 * np.abs(point.observables(miss))


def _doubt(point: Point, what: str) -> str:
    return what + "; use the method bethe there" * ROUTES["bethe"].covers(point.coupling)


def _by_series(point: Point, order: int) -> Estimate:
    """The truncated series; the orders beyond it give the error, and say whether it converges."""
    jets = partial_sums(
        point.coupling, point.log_weights, point.tilt, max(order + 2 * _BLOCK, 4 * _BLOCK)
    )
    sums = np.array([point.observables(jet) for jet in jets])
    terms = np.abs(np.diff(sums, axis=0))
    last, before = terms[-_BLOCK:].sum(axis=0), terms[-2 * _BLOCK : -_BLOCK].sum(axis=0)
    # One radius of convergence governs every observable; terms lost in rounding have no say.
    telling = last > point.allowed_errors(sums[0], 1e-17)
    ratio = float(np.median(last[telling] / (before[telling] + 1e-300))) if telling.any() else 0.0
    if not ratio < 0.9 or _too_short(point, len(terms)):
        doubt = _doubt(point, "the high-temperature series does not converge")
        return Estimate(sums[order], np.full(point.size, np.inf), doubt=doubt)
    remainder = 2.0 * np.maximum(last, ratio * before) / (1.0 - ratio)
    remainder += _unseen(point, len(terms), pade=False)
    return Estimate(
        sums[order], np.abs(sums[-1] - sums[order]) + remainder + 2e-15 * terms.sum(axis=0)
    )


def _by_pade(point: Point, order: int) -> Estimate:
    """The error is the spread of the neighbouring approximants."""
    orders = [
        order,
        *(k for k in (order - 2, order - 1, order + 1, order + 2, order + 4) if k >= 0),
    ]
    jets = pade_approximants(point.coupling, point.log_weights, point.tilt, orders)
    values = np.array([point.observables(jet) for jet in jets])
    errors = 3.0 * np.abs(values[1:] - values[0]).max(axis=0)
    errors += 1e-15 * (1.0 + np.abs(values[0]))
    errors += np.inf if _too_short(point, order + 4) else _unseen(point, order + 4, pade=True)
    if (errors > point.allowed_errors(values[0], 1e-3)).any():
        return Estimate(
            values[0], errors, doubt=_doubt(point, "the Padé approximants have not settled")
        )
    return Estimate(values[0], errors)
