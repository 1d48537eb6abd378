"""The O(m²) sums of the Bethe equations, compiled.

A root is λ = -iu + i c p with c = 2u and p = 1/(1 - e^s). The zeros of q_0 sit at p = 1 and
those of q_n at p = 0. With d = p - p_j running over the colour below, the same colour and the
colour above, every equation reads

    (x_a/x_{a+1}) · Π (1 - c d)/d · Π (1 + c d)/(1 - c d) · Π d/(1 + c d) = -1.

Roots collapse exponentially onto p = 0 or 1, so p is held as anchor + offset, with one anchor
(0 or 1) a colour. Roots pair up as p ↔ p̄: a row of `offsets` holds the ⌈m/2⌉ independent roots
and then the mirror images of the first ⌊m/2⌋.

`rows` lists the labels whose equations are wanted. `skip[a - 1, i, side + 1]` names up to two
labels (-1 for none) whose factors are left out of an equation, for `_ties` to supply.
"""

import cmath
import math
from functools import partial

import numba
import numpy as np

from bethe._arrays import Complex, Index, Real

# No "nnan" or "ninf": a diverging Newton step must surface as a non-finite residual.
# Without forceinline, a process that compiles a kernel calls other copies of its helpers than one
# that loads it from the cache, and the two round differently.
_compiled = partial(numba.njit, nogil=True, error_model="numpy", forceinline=True)
_kernel = _compiled(fastmath={"contract"})
# Sums vectorise only if they may be reordered; products of small differences must not be.
_summing_kernel = _compiled(fastmath={"reassoc", "contract"})


@_kernel
def _reciprocal(z: complex) -> complex:
    """Branch-free, so that loops over it vectorise."""
    scale = 1.0 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * scale, -z.imag * scale)


@_kernel
def _expm1(z: complex) -> complex:
    half_sine = math.sin(0.5 * z.imag)
    real = math.expm1(z.real) * math.cos(z.imag) - 2.0 * half_sine * half_sine
    return complex(real, math.exp(z.real) * math.sin(z.imag))


@_kernel
def place(shifts: Complex, m: int) -> tuple[Real, Complex, Complex]:
    """Anchors, offsets and dp/ds of q_0 … q_n, from shifts_k = m s_k - iπ(2k + 1)."""
    rank, half = shifts.shape
    anchors = np.zeros(rank + 2)
    anchors[0] = 1.0
    offsets = np.zeros((rank + 2, m), np.complex128)
    slopes = np.zeros((rank + 2, m), np.complex128)
    for a in range(1, rank + 1):
        near_one = shifts[a - 1, half - 1].real < 0.0
        anchors[a] = 1.0 if near_one else 0.0
        sign = -1.0 if near_one else 1.0
        for k in range(half):
            s = (shifts[a - 1, k] + 1j * math.pi * (2 * k + 1)) * (1.0 / m)
            offset = -sign * _reciprocal(_expm1(sign * s))
            offsets[a, k] = offset
            slopes[a, k] = offset * (offset - sign)  # dp/ds = p (p - 1)
            if half + k < m:
                offsets[a, half + k] = offset.conjugate()
                slopes[a, half + k] = slopes[a, k].conjugate()
    return anchors, offsets, slopes


@_summing_kernel
def _sum(terms: Complex) -> complex:
    real, imag = 0.0, 0.0
    for j in range(terms.size):
        real += terms[j].real
        imag += terms[j].imag
    return complex(real, imag)


@_kernel
def _log_product(factors: Complex) -> complex:
    """ln Π factors, modulo 2πi, without overflow; `factors` is overwritten."""
    product, log_scale, count = 1.0 + 0.0j, 0.0, factors.size
    # Folding the list onto itself vectorises; it must stop before a product can overflow.
    size = abs(factors[count - 1]) * abs(factors[count // 3]) * abs(factors[count // 4])
    for _ in range(4 if count > 32 and 1e-8 < size < 1e8 else 0):
        upper = factors[(count + 1) // 2 : count]
        for j in range(upper.size):
            factors[j] *= upper[j]
        count = (count + 1) // 2
    for j in range(count):
        product *= factors[j]
        size = abs(product.real) + abs(product.imag)
        if not 1e-25 < size < 1e25:
            product *= 1.0 / size
            log_scale += math.log(size)
    return cmath.log(product) + log_scale


@_kernel
def _pair_terms(
    side: int, c: float, base: float, own: complex, others: Complex, factor: Complex, by_d: Complex
) -> None:
    """Each factor (a0 + a1 d)/(b0 + b1 d) against one colour, and ∂ ln(factor)/∂d."""
    a0, a1, b0, b1 = 1.0, c, 1.0, -c
    if side < 0:
        a1, b0, b1 = -c, 0.0, 1.0
    elif side > 0:
        a0, a1, b1 = 0.0, 1.0, c
    determinant = a1 * b0 - a0 * b1
    a0, b0 = a0 + a1 * base, b0 + b1 * base  # first, since at u = -½ these cancel exactly
    for j in range(others.size):
        real, imag = own.real - others[j].real, own.imag - others[j].imag
        top, bottom = complex(a0 + a1 * real, a1 * imag), complex(b0 + b1 * real, b1 * imag)
        inverse = _reciprocal(top * bottom)
        factor[j] = top * (top * inverse)
        by_d[j] = complex(determinant * inverse.real, determinant * inverse.imag)


@_summing_kernel
def coupling_derivatives(
    anchors: Real, offsets: Complex, rows: Index, skip: Index, c: float
) -> Complex:
    """∂F/∂c at fixed roots."""
    rank, m = offsets.shape[0] - 2, offsets.shape[1]
    result = np.zeros((rank, rows.size), np.complex128)
    for a in range(1, rank + 1):
        for side in range(-1, 2):
            base, others = anchors[a] - anchors[a + side], offsets[a + side]
            # ∂/∂c is -d/(1 + side c d) for a neighbour and 2d/(1 - c²d²) within the colour
            weight, square = (-1.0, 0.0) if side else (2.0, 1.0)
            constant = 1.0 + side * c * base
            for i in range(rows.size):
                own = offsets[a, rows[i]]
                skip0, skip1 = skip[a - 1, i, side + 1, 0], skip[a - 1, i, side + 1, 1]
                real, imag = 0.0, 0.0
                for j in range(m):
                    d = (own - others[j]) + base
                    linear = constant + side * c * (own - others[j])
                    term = d * _reciprocal(linear - square * (c * d) * (c * d))
                    keep = (j != skip0) & (j != skip1)
                    real += term.real if keep else 0.0
                    imag += term.imag if keep else 0.0
                result[a - 1, i] += weight * complex(real, imag)
    return result


@_kernel
def _real_derivatives(by_d: Complex, start: int, lines: Real, slope: Complex) -> None:
    """Moving root j moves its mirror image too: dF = -by_d dp - by_d' conj(dp)."""
    half = by_d.size // 2
    own, image, slope = by_d[start:], by_d[half + start :], slope[start:]
    first, second, third, fourth = lines[0], lines[1], lines[2], lines[3]
    for j in range(lines.shape[1]):
        direct, mirror = own[j] * slope[j], image[j] * slope[j].conjugate()
        first[j] = -(direct.real + mirror.real)
        second[j] = direct.imag - mirror.imag
        third[j] = -(direct.imag + mirror.imag)
        fourth[j] = mirror.real - direct.real


@_summing_kernel
def residuals(
    anchors: Real,
    offsets: Complex,
    slopes: Complex,
    rows: Index,
    skip: Index,
    c: float,
    log_weights: Real,
    panels: Index,
    interpolation: Real,
    jacobian: Real,
) -> Complex:
    """F = ln(-left side) for the labels `rows`; fills `jacobian` unless that is empty.

    The unknowns are the shifts at `rows`, real and imaginary parts interleaved; `panels` and
    `interpolation` are those of `Labels`.
    """
    rank, m, count = offsets.shape[0] - 2, offsets.shape[1], rows.size
    half = (m + 1) // 2
    result = np.zeros((rank, count), np.complex128)
    factor = np.empty(m, np.complex128)
    by_d = np.zeros(2 * half, np.complex128)  # stays 0 where there is no mirror image
    # ∂(Re F, Im F)/∂(Re shift, Im shift): four lines a row, stored panel after panel
    lines = 4 * count if jacobian.size else 0
    store = np.empty(lines * half)
    for a in range(1, rank + 1):
        diagonal = np.zeros(count, np.complex128)
        for side in range(-1, 2):
            b = a + side
            is_colour = 1 <= b <= rank
            base = anchors[a] - anchors[b]
            others, slope = offsets[b], slopes[b]
            for i in range(count):
                k = rows[i]
                _pair_terms(side, c, base, offsets[a, k], others, factor, by_d)
                for j in skip[a - 1, i, side + 1]:
                    if j >= 0:
                        factor[j], by_d[j] = 1.0, 0.0
                result[a - 1, i] += _log_product(factor)
                if jacobian.size == 0:
                    continue
                diagonal[i] += _sum(by_d) * slopes[a, k]
                if not is_colour:
                    continue
                for low, high, _, _ in panels:
                    at = lines * low + 4 * i * (high - low)
                    _real_derivatives(
                        by_d, low, store[at : at + 4 * (high - low)].reshape(4, -1), slope
                    )
            for low, high, first, end in panels[: panels.shape[0] if lines and is_colour else 0]:
                block = store[lines * low : lines * high].reshape(lines, -1)
                if end - first < high - low:
                    block = np.dot(block, interpolation[low:high])
                top, left = 2 * count * (a - 1), 2 * (count * (b - 1) + first)
                for i in range(lines):
                    for j in range(end - first):
                        jacobian[top + i // 2, left + 2 * j + i % 2] = block[i, j] / m
        for i in range(count):
            value = result[a - 1, i] + (log_weights[a - 1] - log_weights[a])
            result[a - 1, i] = complex(value.real, value.imag % (2.0 * math.pi) - math.pi)
            if jacobian.size:
                at = 2 * (count * (a - 1) + i)
                jacobian[at, at] += diagonal[i].real / m
                jacobian[at, at + 1] -= diagonal[i].imag / m
                jacobian[at + 1, at] += diagonal[i].imag / m
                jacobian[at + 1, at + 1] += diagonal[i].real / m
    return result


@_kernel
def _spacings(points: Complex, rows: Index, m: int) -> Real:
    """The distance from each of `rows` to the nearest other root of its colour, or its mirror."""
    half = (m + 1) // 2
    result = np.empty(rows.size)
    for i in range(rows.size):
        k = rows[i]
        nearest = 4.0 * points[k].imag ** 2 if half + k < m else math.inf
        for j in range(half):
            apart = points[k] - points[j]
            nearest = min(nearest, apart.real**2 + apart.imag**2 if j != k else math.inf)
        result[i] = math.sqrt(nearest)
    return result


@_kernel
def shift_spacings(offsets: Complex, slopes: Complex, rows: Index) -> Real:
    """The spacing of the roots in units of the shifts: 2π where they lie evenly on a curve."""
    rank, m = offsets.shape[0] - 2, offsets.shape[1]
    result = np.empty((rank, rows.size))
    for a in range(1, rank + 1):
        spacing = _spacings(offsets[a], rows, m)
        for i in range(rows.size):
            result[a - 1, i] = min(2.0 * math.pi, m * spacing[i] / abs(slopes[a, rows[i]]))
    return result


@_kernel
def small_factors(
    anchors: Real, offsets: Complex, rows: Index, c: float, reach: Real
) -> list[tuple[int, int, int]]:
    """Every (first, second, t) with d + t/c below both roots' `reach`; roots as flat indices."""
    rank, count = reach.shape
    found = [(0, 0, 0)][:0]
    inverse = 1.0 / c if c != 0.0 else math.inf
    for a in range(1, rank + 1):
        for b, t in ((a, 1), (a + 1, 0), (a + 1, 1)):
            if b > rank:
                continue
            base = anchors[a] - anchors[b] + (inverse if t else 0.0)
            for i in range(count):
                for j in range(count):
                    factor = (offsets[a, rows[i]] - offsets[b, rows[j]]) + base
                    limit = min(reach[a - 1, i], reach[b - 1, j])
                    if factor.real**2 + factor.imag**2 < limit * limit:
                        found.append(((a - 1) * count + i, (b - 1) * count + j, t))
    return found
