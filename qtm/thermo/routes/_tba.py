"""Observables from the string equations, on as fine a grid as the tolerance asks for."""

import numpy as np

from bethe._arrays import Real
from qtm.thermo._estimate import OBSERVABLES, Estimate
from qtm.thermo._point import Point
from qtm.thermo.routes._levels import free_sites, judged, level_solver
from qtm.thermo.routes._registry import Progress, Solver

# A finer grid gains a factor of a hundred or more. A change can vanish by accident, and then the
# one before it is the guide.
_OF_CHANGE, _OF_EARLIER_CHANGE = 0.1, 5e-5
_THERMAL = 3.0  # f, S and C converge less regularly than the rest
_OF_OTHERS = 0.7  # the populations sum to 1, and so share their errors
_OWN_SIZE = 5e4  # times `tol`, which by default is five digits


def solver(progress: Progress | None, tol: float) -> Solver:
    def by_strings(point: Point) -> Estimate:
        if not point.coupling:
            return free_sites(point)
        from bethe.tba._strings import refinements

        rows: list[Real] = []
        best, least, steps = None, np.inf, 0
        for row, rounding, taken in refinements(
            point.coupling, np.diff(point.gaps) / point.temperature, point.tilt
        ):
            rows.append(row)
            steps += taken
            if progress is not None:
                progress(1.0 - 0.7 ** len(rows))
            if len(rows) < 3:
                continue
            earlier, change = np.abs(np.diff(rows[-3:], axis=0))
            errors = _OF_CHANGE * change + _OF_EARLIER_CHANGE * earlier
            errors[:3] *= _THERMAL
            errors[4:] = np.maximum(errors[4:], _OF_OTHERS * errors[4:].max())
            found = point.estimate(row, errors + rounding, 0, steps)
            excess = (found.errors / _allowed(point, found.values, tol)).max()
            has_gained = excess < 0.3 * least
            if best is None or excess < least:
                best, least = found, excess
            if excess <= 1.0 or not has_gained:
                break
        assert best is not None
        return judged(point, best, _allowed(point, best.values, tol), tol)

    return level_solver(by_strings, "tba", keeps_faint=True)


def _allowed(point: Point, values: Real, tol: float) -> Real:
    allowed = point.allowed_errors(values, tol)
    allowed[5] *= 1.0 + 1e-3 * abs(point.coupling)  # χ feels the rounding of J/T
    # C at high T, and χ where only almost empty levels have other moments, are small remainders.
    excited = np.full(point.gaps.size, 1.0 - values[len(OBSERVABLES) :].max() + abs(values[2]))
    scale = abs(values[2]) * point.model._mu_b * float(point.tilt @ point.tilt) / point.temperature
    scale += point.population_bound(excited)[5]
    for k, floor in ((2, 0.0), (3, 1e-5 * abs(values[2])), (5, 1e-6 * scale)):
        allowed[k] = min(
            allowed[k], _OWN_SIZE * tol * (abs(values[k]) + floor) + point.faint_errors()[k]
        )
    return allowed
