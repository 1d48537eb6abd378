"""Follow one solution while the sites and the weights move along an arc."""

import math

import numpy as np

from bethe._arrays import Complex, Real
from bethe.roots._compiled import LAPACK_INT, entry, kernel, lapack, reciprocal, spoil
from bethe.roots.excited._equations import linearise
from bethe.roots.excited._ties import Layout, choose_ties

_getrf, _getrs = lapack("lapack", "zgetrf", 6), lapack("lapack", "zgetrs", 9)
_TRANSPOSED = ord("T")

# Motions are in units of the distance to a neighbouring solution.
_LARGEST_CORRECTION = 0.15
_CONTRACTION = 0.6  # a step that shrinks less than this is outside Newton's basin
_STALE = 0.15  # an old factorisation serves while the steps shrink by this much
_ON_PATH = 1e-5  # a far cluster of roots moves so easily that its tangent needs this
_NOISE = 1e-3  # a root near infinity may be known no better
_AIMED_CORRECTION = 0.05
_MOST_SHORT_STEPS = 25
_FAR = 3.0  # beyond it a root is moved in 1/x, since for equal levels it runs to infinity
_MOST_STEPS = 2000
_SMALLEST_STEP = 1e-9  # of the path that is left


@kernel
def _solve(matrix: Complex, pivots: np.ndarray, vector: Complex, factorise: bool) -> None:
    sizes, how = np.empty(3, LAPACK_INT), np.full(1, _TRANSPOSED, np.uint8)
    sizes[0], sizes[1] = vector.size, 1
    n, one, status = sizes.ctypes, sizes[1:].ctypes, sizes[2:].ctypes
    if factorise:
        for i in range(vector.size):  # subnormal numbers would slow LAPACK down
            for j in range(vector.size):
                if abs(matrix[i, j].real) + abs(matrix[i, j].imag) < 1e-100:
                    matrix[i, j] = 0j
        _getrf(n, n, matrix.ctypes, n, pivots.ctypes, status)
        if sizes[2]:
            spoil(matrix)
    _getrs(how.ctypes, n, one, matrix.ctypes, n, pivots.ctypes, vector.ctypes, n, status)


@kernel
def _motion(step: Complex, units: Real, first: int) -> float:
    largest = 0.0
    for i in range(step.size):
        size = abs(step[i]) / units[first + i]
        largest = max(largest, size) if size == size else math.inf
    return largest


@kernel
def _retreat(x: Complex, first: int, step: Complex, share: float) -> None:
    for i in range(step.size):
        here, move = x[first + i], share * step[i]
        x[first + i] = here * here * reciprocal(here + move) if abs(here) > _FAR else here - move


@kernel
def _approach(x: Complex, drives: Complex, layout: Layout, rates: Complex, matrix: Complex) -> None:
    """Newton's method with short steps, towards whichever solution is near."""
    step, drift = np.empty(len(matrix), np.complex128), np.empty(len(matrix), np.complex128)
    pivots = np.empty(len(matrix), LAPACK_INT)
    for _ in range(_MOST_SHORT_STEPS):
        forest = choose_ties(x, layout)
        linearise(x, drives, layout, forest, rates, step, matrix, drift)
        _solve(matrix, pivots, step, True)
        motion = _motion(step, forest.units, layout.first)
        _retreat(x, layout.first, step, min(1.0, 2.0 * _LARGEST_CORRECTION / motion))
        if not _AIMED_CORRECTION < motion < math.inf:
            return


@kernel
def _correct(
    x: Complex,
    drives: Complex,
    layout: Layout,
    rates: Complex,
    matrix: Complex,
    tolerance: float,
    units: Real,
) -> float:
    """Newton's method on x. Its first motion, or ∞ unless it contracts from there.

    It leaves the tangent in the unknowns' `rates`.
    """
    first, count = layout.first, layout.stop - layout.first
    step, drift = np.empty(count, np.complex128), np.empty(count, np.complex128)
    pivots, forest = np.empty(count, LAPACK_INT), choose_ties(x, layout)
    allowed, opening, previous, is_fresh = _LARGEST_CORRECTION, -1.0, math.inf, True
    was_fresh = False
    for _ in range(30):
        linearise(x, drives, layout, forest, rates, step, matrix[: count * is_fresh], drift)
        _solve(matrix, pivots, step, is_fresh)
        motion = _motion(step, forest.units, first)
        has_stalled = is_fresh and was_fresh and _NOISE > motion > 0.25 * previous
        if not motion < allowed:
            return math.inf
        _retreat(x, first, step, 1.0)
        opening = motion if opening < 0.0 else opening
        if is_fresh and (motion < tolerance or has_stalled):
            _solve(matrix, pivots, drift, False)
            for i in range(count):
                rates[first + i], units[first + i] = -drift[i], forest.units[first + i]
            return opening
        was_fresh = is_fresh
        is_fresh = motion * motion < _ON_PATH * min(previous, 1.0) or motion > _STALE * previous
        allowed, previous = max(_CONTRACTION * motion, _NOISE), motion
    return math.inf


@kernel
def _cubic(
    x: complex, rate: complex, old: complex, old_rate: complex, back: float, t: float
) -> complex:
    """At t, through x at 0 and `old` at -`back`, with their rates; a line if `back` is 0."""
    is_far = abs(x) > _FAR and abs(old) > 1.0
    if is_far:
        x, old = reciprocal(x), reciprocal(old)
        rate, old_rate = -rate * x * x, -old_rate * old * old
    value = x + t * rate
    if back:
        chord, share = (x - old) * (1.0 / back), t / back
        value += t * share * (2.0 * rate + old_rate - 3.0 * chord)
        value += t * share * share * (rate + old_rate - 2.0 * chord)
    result: complex = reciprocal(value) if is_far else value
    return result


@entry
def follow(points: Complex, target: Complex, layout: Layout, bend: float, is_rough: bool) -> bool:
    """Carry `points`, which is x and then the drives, to the sites and drives of `target`.

    The path leaves the straight line by i·`bend`·t(1 - t), and so passes the places where two real
    eigenvalues meet. A step stands only if Newton contracts from the prediction, and the new
    tangent leads back to the last point. With `is_rough` the points are only a guess of the start.
    False if the path is lost.
    """
    first, stop, count = layout.first, layout.stop, layout.starts[-1]
    matrix, units = np.empty((stop - first, stop - first), np.complex128), np.ones(count)
    whole, trial, old = np.empty_like(points), np.empty_like(points), np.empty_like(points)
    rates, new_rates = np.zeros_like(points), np.zeros_like(points)
    old_rates = np.zeros_like(points)
    if is_rough:
        _approach(points[:count], points[count:], layout, rates, matrix)
    for i in range(points.size):
        whole[i], old[i] = target[i] - points[i], points[i]
    left, step, back, is_start = 1.0, 0.0, 0.0, True
    for _ in range(_MOST_STEPS):
        step = left if 1.1 * step >= left else step
        after = left - step
        arc, slope = (
            after * complex(1.0, -bend * (1.0 - after)),
            complex(1.0, bend * (2 * after - 1)),
        )
        for i in range(points.size):
            if first <= i < stop:
                trial[i] = _cubic(points[i], rates[i], old[i], old_rates[i], back, step)
            else:
                trial[i], new_rates[i] = target[i] - arc * whole[i], slope * whole[i]
        tolerance = _ON_PATH if after else 1e-9
        missed = _correct(trial[:count], trial[count:], layout, new_rates, matrix, tolerance, units)
        speed = 0.0
        for i in range(first, stop if missed < math.inf else first):
            speed = max(speed, abs(new_rates[i]) / units[i])
            if step and not back:
                line = _cubic(trial[i], new_rates[i], trial[i], 0j, 0.0, -step)
                missed = max(missed, abs(line - points[i]) / units[i])
            elif step:  # the old cubic's rate, which a jump would not share
                ahead = _cubic(points[i], rates[i], old[i], old_rates[i], back, 1.01 * step)
                behind = _cubic(points[i], rates[i], old[i], old_rates[i], back, 0.99 * step)
                change = 0.02 * step * new_rates[i] - (ahead - behind)
                missed = max(missed, 12.0 * abs(change) / units[i])
        if not missed < _LARGEST_CORRECTION:
            step *= 0.5
            back *= step > 0.03 * back  # the cubic itself is at fault
            if step <= _SMALLEST_STEP * left:
                return False
            continue
        for i in range(points.size):
            old[i], old_rates[i], points[i], rates[i] = points[i], rates[i], trial[i], new_rates[i]
        left, back = after, step
        if not left:
            return True
        growth = min(2.5, (_AIMED_CORRECTION / max(missed, 1e-12)) ** 0.25)
        step, is_start = min(1.0, 0.5 / max(speed, 1e-9)) if is_start else growth * step, False
    return False
