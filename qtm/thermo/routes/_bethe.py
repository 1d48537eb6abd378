"""Observables from the Bethe roots, at as many Trotter numbers as the tolerance asks for."""

from collections.abc import Iterator

from bethe._jet import Jet
from qtm._support.errors import ConvergenceError
from qtm.thermo._point import OBSERVABLES, Estimate, Point
from qtm.thermo.routes._table import looser
from qtm.thermo.routes._trotter import trotter_limit

_FORGIVEN = 100.0


def by_bethe(point: Point, tolerance: float, jets: Iterator[tuple[int, Jet, Jet]]) -> Estimate:
    found = trotter_limit(point, tolerance, jets, patience=2)
    excess = found.errors / point.allowed_errors(found.values, tolerance)
    if excess.max() <= 1.0:
        return found
    if excess[0] <= 1.0 and excess.max() <= _FORGIVEN:
        doubt = (
            "rounding leaves a derivative less accurate than 100 × tol (its error says by how much)"
        )
        return found._replace(doubt=doubt)
    name = (*OBSERVABLES, "populations")[min(int(excess.argmax()), len(OBSERVABLES))]
    advice = looser(excess.max() * tolerance) or "a higher temperature"
    raise ConvergenceError(
        f"at T = {point.temperature:g}, H = {point.field:g} rounding keeps the error of {name} at "
        f"{excess.max():.2g} times its target; try {advice}"
    )
