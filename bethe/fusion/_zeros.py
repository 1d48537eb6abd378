"""All N zeros of T̃^(a)_1, by Aberth's simultaneous iteration on the function itself.

T̃ times its denominator is a polynomial of degree N, but its coefficients are useless in double
precision, so only values and slopes from the Bethe roots are used.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import logsumexp

from bethe._arrays import Complex, Real
from bethe._errors import SolverError
from bethe.fusion._t_functions import TFunction

_MAX_SWEEPS = 2000
_ROWS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Zeros:
    """y = v/i = side·pole + offset, which resolves zeros that have collapsed onto a pole."""

    pole: float
    sides: Real
    offsets: Complex
    errors: Real

    @property
    def v(self) -> Complex:
        return np.asarray(1j * (self.sides * self.pole + self.offsets))


def find_zeros(function: TFunction) -> Zeros:
    state, pole = function.state, function.pole
    m = state.m
    sides, offsets = np.repeat([1.0, -1.0], m), _free_zeros(function)
    if abs(state.u) * m < 1e-16:  # at J = 0 the zeros cancel the poles
        return Zeros(pole, sides, offsets, np.abs(offsets) * 1e-8)
    errors = np.full(2 * m, np.inf)
    moving = np.arange(2 * m)
    for _ in range(_MAX_SWEEPS):
        side, offset = sides[moving], offsets[moving]
        found = function.direct(offset, side)
        # P'/P = T̃'/T̃ + m/(y - pole) + m/(y + pole), less the pull of the other zeros
        pull = (
            m / offset + m / (offset + 2.0 * pole * side) - _repulsion(pole, sides, offsets, moving)
        )
        slope = found.slope + pull * found.value
        if not slope.all():
            break
        step = found.value / slope
        noise = found.error / np.abs(slope) + 4e-16 * np.abs(offset)
        settled = np.abs(step) <= noise
        errors[moving] = np.abs(step) + noise
        offset = offset - step
        crossed = (side * pole + offset.real) * side * pole < 0.0
        offsets[moving] = np.where(crossed, offset + 2.0 * pole * side, offset)
        sides[moving] = np.where(crossed, -side, side)
        moving = moving[~settled]
        if not np.isfinite(offsets).all():
            break
        if not moving.size:
            return Zeros(pole, sides, offsets, errors + 2e-16 * abs(pole))
    raise SolverError(
        f"the zeros of T^({function.height}) did not converge at N = {2 * m}; try a larger N"
    )


def _repulsion(pole: float, sides: Real, offsets: Complex, moving: np.ndarray) -> Complex:
    """Σ_{j≠k} 1/(y_k - y_j) for the moving k."""
    result = np.empty(moving.size, np.complex128)
    for start in range(0, moving.size, _ROWS_AT_ONCE):
        rows = moving[start : start + _ROWS_AT_ONCE]
        apart = (offsets[rows, None] - offsets) + pole * (sides[rows, None] - sides)
        apart[np.arange(rows.size), rows] = np.inf
        result[start : start + rows.size] = (1.0 / apart).sum(axis=1)
    return result


def _free_zeros(function: TFunction) -> Complex:
    """The zeros as J → 0, as offsets from the upper and then the lower pole.

    Near the upper pole only q_b with b = (least letter) - 1 varies, near the lower one only that of
    the greatest letter, and q_b ∝ X_b + Y_b e^{ms} with X_b = Σ_{d≤b} x_d and Y_b = Σ_{d>b} x_d.
    """
    state = function.state
    log_x = np.append(state.log_weights, -np.inf)
    below = np.append(-np.inf, np.logaddexp.accumulate(log_x[:-1]))
    above = np.logaddexp.accumulate(log_x[::-1])[::-1]
    columns = np.array(list(combinations(range(state.colours), function.height)))
    weights = log_x[columns].sum(axis=1)
    # The small turn breaks the mirror symmetry, which would keep zeros off the imaginary axis.
    angles = np.pi * (2.0 * np.arange(state.m) + 1.01)
    halves = []
    for side, b in ((1.0, columns[:, 0]), (-1.0, columns[:, -1] + 1)):
        log_ratio = logsumexp(weights + below[b]) - logsumexp(weights + above[b])
        s = (log_ratio + 1j * angles) / state.m
        halves.append(2.0 * state.u * side / np.expm1(-side * s))
    return np.concatenate(halves)
