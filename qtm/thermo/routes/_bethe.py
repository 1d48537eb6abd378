"""Observables from the Bethe roots, at as many Trotter numbers as the tolerance asks for."""

from qtm._support.bethe_calls import use_cached_kernels
from qtm._support.errors import ConvergenceError
from qtm.thermo._estimate import OBSERVABLES, Estimate
from qtm.thermo._point import Point
from qtm.thermo.routes._levels import free_sites, level_solver
from qtm.thermo.routes._table import Progress, Solver, looser
from qtm.thermo.routes._trotter import trotter_limit

_FORGIVEN = 100.0


def solver(progress: Progress | None, tol: float) -> Solver:
    """Each point starts from the roots of the one before."""
    warm = None

    def by_roots(point: Point) -> Estimate:
        if not point.coupling:
            return free_sites(point)
        # T = 0 and frozen points need no Numba.
        from bethe.roots._continuation import Work
        from bethe.roots._trotter import WarmStart, jets

        nonlocal warm
        use_cached_kernels()
        warm, work = warm or WarmStart(), Work(progress=progress)
        rising = jets(point.coupling, point.log_weights, point.tilt, work, warm)
        found = trotter_limit(point, tol, rising, patience=2)
        return _judged(point, tol, found._replace(steps=work.steps))

    return level_solver(by_roots, tol)


def _judged(point: Point, tolerance: float, found: Estimate) -> Estimate:
    excess = found.errors / point.allowed_errors(found.values, tolerance)
    if excess.max() <= 1.0:
        return found
    if excess[0] <= 1.0 and excess.max() <= _FORGIVEN:
        doubt = "rounding leaves a derivative less accurate than 100 × `tol`; its error says more"
        return found._replace(doubt=doubt)
    name = (*OBSERVABLES, "populations")[min(int(excess.argmax()), len(OBSERVABLES))]
    advice = looser(excess.max() * tolerance) or "a higher temperature"
    raise ConvergenceError(
        f"at T = {point.temperature:g}, H = {point.field:g} rounding keeps the error of {name} at "
        f"{excess.max():.2g} times its target; try {advice}"
    )
