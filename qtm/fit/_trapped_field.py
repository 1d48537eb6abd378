"""Flux that is trapped in the magnet, which a fit allows for only if the data demand it.

A superconducting magnet keeps some tens of oersted, so the sample feels H - H₀ where the instrument
reports H. Near zero field M is tiny, and so are its stated errors. A few such points can then pull
the whole fit away. To first order the reading is

    M(H - H₀) = M(H) - H₀ dM/dH.

H₀ depends on where the magnet comes from. So each *sweep* of M(H), a run of points in one direction
that comes near zero field, has its own.

The fit is first made without any H₀. An F-test then asks whether adding them would remove far more
of χ² than noise could. Only then is the fit repeated with them, so that sound data never feel this.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc

from bethe._arrays import Real
from qtm._support.scans import scans_of
from qtm.fit._misfit import orthonormal_basis, without_part_along
from qtm.measurements._results import Curve

NO_TRAPPED_FIELD = ""

# The constants are judgements. tests/fit/test_faults.py has cases on both sides of them, and
# `python -m benchmarks misfit_rates` counts the false alarms. Fields are in tesla.
#
# A sweep must come so near to zero. A step against its direction below the second number is jitter.
_NEAR_ZERO = 0.2
_JITTER = 5e-4
# Each sweep adds a parameter, so a curve with more sweeps than this is left alone.
_MOST_SWEEPS = 40
# The H₀ must be this unlikely to come from noise, and leave at most this share of the sweeps' χ².
_SIGNIFICANCE = 1e-5
SHARE_LEFT = 0.5
# The largest |H₀| must lie in this range. Less is rounding, and more is something else.
PLAUSIBLE = (1e-5, 1e-2)


def sweep_numbers(curve: Curve) -> NDArray[np.int_]:
    """For each point the number of its sweep, counted from 1, or 0 if it is in none."""
    none = np.zeros(curve.field.size, int)
    if curve.quantity != "magnetization" or not scans_of(curve.temperature, curve.field).by_field:
        return none
    steps = np.diff(curve.field)
    moves = np.flatnonzero(np.abs(steps) > _JITTER)
    directions = np.sign(steps[moves])
    turns = moves[1:][directions[1:] != directions[:-1]]

    numbers = none.copy()
    for run in np.split(np.arange(curve.field.size), turns + 1):
        if np.abs(curve.field[run]).min() <= _NEAR_ZERO:
            numbers[run] = numbers.max() + 1
    return numbers if numbers.max() <= _MOST_SWEEPS else none


def is_demanded(pulls: Real, slopes: Real, slopes_by_trapped: Real) -> bool:
    """The F-test. All three are divided by the noise, and the slopes have a column a parameter."""
    old_space = orthonormal_basis(slopes)
    new_space = orthonormal_basis(np.hstack([slopes, slopes_by_trapped]))
    added = new_space.shape[1] - old_space.shape[1]
    freedom = pulls.size - new_space.shape[1]
    if added < 1 or freedom < 1:
        return False
    before = without_part_along(pulls, old_space)
    after = without_part_along(pulls, new_space)

    in_sweeps = slopes_by_trapped.any(axis=1)
    if not np.sum(after[in_sweeps] ** 2) < SHARE_LEFT * np.sum(before[in_sweeps] ** 2):
        return False
    left = max(after @ after, np.finfo(float).eps * (before @ before))
    ratio = ((before @ before - left) / added) / (left / freedom)
    return bool(fdtrc(added, freedom, ratio) < _SIGNIFICANCE)
