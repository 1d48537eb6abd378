"""The default: the Bethe roots where they cost less, and otherwise the string equations."""

from contextlib import suppress

import numpy as np

from qtm._support.errors import ConvergenceError
from qtm.models._base import LevelModel
from qtm.thermo._estimate import Estimate
from qtm.thermo.routes import _roots, _tba
from qtm.thermo.routes._registry import Progress, Solver

# The roots' cost grows like the fourth power of |J|/T. That of the strings does not grow, but is
# higher for a ferromagnet, and twenty times higher where levels are so close as to need long ones.
_ALWAYS_ROOTS, _NEVER_ROOTS = 20.0, 40.0
_CLOSE = 2.0  # T


def _prefers_roots(model: LevelModel, temperature: float, field: float) -> bool:
    if abs(model.j) <= _ALWAYS_ROOTS * temperature or abs(model.j) > _NEVER_ROOTS * temperature:
        return abs(model.j) <= _ALWAYS_ROOTS * temperature
    gaps = np.diff(np.sort(model.chemical_potentials(field)))
    return bool(model.j < 0.0 or gaps.min() < _CLOSE * temperature)


def solver(progress: Progress | None, tol: float) -> Solver:
    by_roots, by_strings = _roots.solver(progress, tol), _tba.solver(progress, tol)

    def solve(model: LevelModel, temperature: float, field: float) -> Estimate:
        if not _prefers_roots(model, temperature, field):
            return by_strings(model, temperature, field)
        try:
            found = by_roots(model, temperature, field)
        except ConvergenceError:
            return by_strings(model, temperature, field)
        if found.doubt:
            with suppress(ConvergenceError):
                return by_strings(model, temperature, field)
        return found

    return solve
