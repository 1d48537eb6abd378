"""The default route: the Bethe roots where they cost less, and otherwise the string equations.

The cost of the roots grows like the fourth power of |J|/T. That of the strings does not grow. But
it is higher for a ferromagnet, and twenty times higher if two levels are close, since levels a gap
δ apart need strings of lengths up to about 30 T/δ. So the choice is:

    |J|/T up to 20      the roots
    from 20 to 40       the roots if J < 0 or two levels are close, and otherwise the strings
    above 40            the strings

Where the roots fail or miss their target, the strings are tried as well.
"""

from contextlib import suppress

import numpy as np

from qtm._support.errors import ConvergenceError
from qtm.models._base import LevelModel
from qtm.thermo._estimate import Estimate
from qtm.thermo.routes import _roots, _tba
from qtm.thermo.routes._registry import Progress, Solver

# These three are judgements from the costs above. Both routes meet the same targets, so a change
# affects the speed and the digits within the error. Only the strings give a tiny S, C or χ to its
# own precision, though, and the roots are not meant for |J|/T above 60.
_ALWAYS_ROOTS = 20.0
_NEVER_ROOTS = 40.0
_CLOSE_GAP = 2.0  # in units of T


def _prefers_roots(model: LevelModel, temperature: float, field: float) -> bool:
    if abs(model._coupling) <= _ALWAYS_ROOTS * temperature:
        return True
    if abs(model._coupling) > _NEVER_ROOTS * temperature:
        return False
    gaps = np.diff(np.sort(model.chemical_potentials(field)))
    return bool(model._coupling < 0.0 or gaps.min() < _CLOSE_GAP * temperature)


def solver(progress: Progress | None, tol: float) -> Solver:
    by_roots = _roots.solver(progress, tol)
    by_strings = _tba.solver(progress, tol)

    def solve(model: LevelModel, temperature: float, field: float) -> Estimate:
        if not _prefers_roots(model, temperature, field):
            return by_strings(model, temperature, field)
        try:
            from_roots = by_roots(model, temperature, field)
        except ConvergenceError:
            return by_strings(model, temperature, field)
        if from_roots.doubt:
            # If the strings fail too, a result with a warning is better than none.
            with suppress(ConvergenceError):
                return by_strings(model, temperature, field)
        return from_roots

    return solve
