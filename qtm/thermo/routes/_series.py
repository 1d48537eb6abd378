"""The paper's own routes: the high-temperature series, and the NLIE on its contours."""

import numpy as np

from bethe.series._nlie import solve_nlie
from bethe.series._sums import magnon_miss, pade_approximants, partial_sums
from qtm._support.errors import ConvergenceError
from qtm.thermo._point import Estimate, Point, Real
from qtm.thermo.routes._table import covers, looser

_BLOCK = 4  # the coefficients oscillate, so they are judged a block of orders at a time
_RADII = (0.45, 0.41, 0.37)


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
    return what + "; use the method bethe there" * covers("bethe", point.coupling)


def by_series(point: Point, order: int) -> Estimate:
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


def by_pade(point: Point, order: int) -> Estimate:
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


def by_nlie(point: Point, tolerance: float) -> Estimate:
    """The integrals do not depend on the contours' radius, so several radii give the error."""
    jets = [solve_nlie(point.coupling, point.log_weights, point.tilt, radius) for radius in _RADII]
    values = np.array([point.observables(jet) for jet in jets])
    errors = 3.0 * np.abs(values[1:] - values[0]).max(axis=0) + point.allowed_errors(
        values[0], 1e-15
    )
    excess = float((errors / point.allowed_errors(values[0], tolerance)).max())
    if not excess <= 1.0:
        raise ConvergenceError(
            f"at J/T = {point.coupling:.3g} the NLIE reaches only a tolerance of "
            f"{excess * tolerance:.0e}; try "
            + ", or ".join(filter(None, [looser(excess * tolerance), "--method bethe"]))
        )
    return Estimate(values[0], errors)
