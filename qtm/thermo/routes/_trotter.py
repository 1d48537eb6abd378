"""Observables from jets at rising Trotter numbers, for as long as the tolerance asks for more."""

from collections.abc import Iterable

import numpy as np

from bethe._jet import Jet
from qtm._support.extrapolation import TrotterLimit
from qtm.thermo._estimate import Estimate
from qtm.thermo._point import Point

_FEWEST_TROTTERS = 3


def trotter_limit(
    point: Point, tolerance: float, jets: Iterable[tuple[int, Jet, Jet]], patience: int
) -> Estimate:
    """The best that was reached, once `patience` Trotter numbers in a row have brought no gain.

    The errors are infinite if there were too few jets.
    """
    limit = TrotterLimit()
    values, errors = np.zeros(point.size), np.full(point.size, np.inf)
    stale = trotter = 0
    for trotter, jet, noise in jets:
        limit.add(trotter, point.observables(jet), point.uncertainty(noise))
        if len(limit.trotters) < _FEWEST_TROTTERS:
            continue
        allowed = point.allowed_errors(limit.value, tolerance)
        gained = ((limit.error < 0.7 * errors) & (errors > allowed)).any()
        # Rounding grows with N, so each observable keeps its best limit, if later ones confirm it.
        errors = np.maximum(errors, np.abs(limit.value - values) - limit.error)
        better = limit.error < errors
        values, errors = (
            np.where(better, limit.value, values),
            np.where(better, limit.error, errors),
        )
        stale = 0 if gained else stale + 1
        if (errors <= allowed).all() or stale == patience:
            break
    return Estimate(values, errors, trotter)
