"""The limit N → ∞ of the observables, for a route that gives -f/T at one Trotter number at a time.

The lattice is that route. At each N it gives a `Jet`, which is -f/T with its derivatives. The
observables are linear in it, and are extrapolated by `TrotterLimit`, which also estimates their
errors. This module decides which limit each observable keeps, and when to stop asking for more N.

The Bethe roots have rules of the same kind inside their compiled call. The two routes check each
other, and so share no numerical code; see `qtm._support.extrapolation`.
"""

from collections.abc import Iterable

import numpy as np

from bethe._jet import Jet
from qtm._support.extrapolation import TrotterLimit
from qtm.thermo._estimate import Estimate
from qtm.thermo._point import Point

# An error is estimated from the last two changes of the limit, which takes three Trotter numbers.
_FEWEST_TROTTERS = 3
# An error has gained if it has fallen below this fraction of the least so far. With a larger one,
# larger N are tried for longer. It is a judgement about cost, and does not enter the errors.
_GAIN = 0.7


def trotter_limit(
    point: Point, tolerance: float, jets: Iterable[tuple[int, Jet, Jet]], patience: int
) -> Estimate:
    """Extrapolate `jets`, which yields N, the jet at that N, and the errors of that jet.

    No further jet is asked for once all observables meet the tolerance, or once `patience` of them
    in a row have brought no gain. Noise grows with N, so each observable keeps the limit that had
    the smallest error. The errors are infinite if there were too few jets.
    """
    limit = TrotterLimit()
    values = np.zeros(point.size)
    errors = np.full(point.size, np.inf)
    trotter = 0
    jets_without_gain = 0
    for trotter, jet, noise in jets:
        limit.add(trotter, point.observables(jet), point.errors_of_jet(noise))
        if len(limit.trotters) < _FEWEST_TROTTERS:
            continue
        allowed = point.allowed_errors(limit.value, tolerance)
        has_gained = ((errors > allowed) & (limit.error < _GAIN * errors)).any()
        jets_without_gain = 0 if has_gained else jets_without_gain + 1

        # If the new limit contradicts a kept one, the error of the kept one was too small. By the
        # triangle inequality it is at least their distance, less the new error.
        errors = np.maximum(errors, np.abs(limit.value - values) - limit.error)
        is_better = limit.error < errors
        values = np.where(is_better, limit.value, values)
        errors = np.where(is_better, limit.error, errors)
        if (errors <= allowed).all() or jets_without_gain == patience:
            break
    return Estimate(values, errors, trotter)
