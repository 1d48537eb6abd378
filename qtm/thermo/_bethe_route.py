"""Observables from the Bethe roots, at as many Trotter numbers as the tolerance asks for."""

from collections.abc import Iterator

import numpy as np

from bethe._jet import Jet
from qtm._errors import ConvergenceError
from qtm.thermo._extrapolation import TrotterLimit
from qtm.thermo._point import OBSERVABLES, Estimate, Point

_FEWEST_TROTTERS = 3
_PATIENCE = 2  # Trotter numbers in a row that bring no gain
_FORGIVEN = 100.0


def by_bethe(point: Point, tolerance: float, jets: Iterator[tuple[int, Jet, Jet]]) -> Estimate:
    limit = TrotterLimit()
    values, errors = np.zeros(point.size), np.full(point.size, np.inf)
    stale = 0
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
        if (errors <= allowed).all() or stale == _PATIENCE:
            break
    excess = errors / allowed
    if excess.max() <= 1.0:
        return Estimate(values, errors, trotter)
    if excess[0] <= 1.0 and excess.max() <= _FORGIVEN:
        doubt = (
            "rounding leaves a derivative less accurate than 100 × tol (its error says by how much)"
        )
        return Estimate(values, errors, trotter, doubt=doubt)
    name = (*OBSERVABLES, "populations")[min(int(excess.argmax()), len(OBSERVABLES))]
    raise ConvergenceError(
        f"at T = {point.temperature:g}, H = {point.field:g} rounding keeps the error of {name} at "
        f"{excess.max():.2g} times its target; try --tol {2.0 * excess.max() * tolerance:.0e}"
    )
