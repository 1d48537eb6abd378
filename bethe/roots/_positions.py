"""Where the Bethe roots lie, given the unknowns, and how close they come to each other.

The paper's root v of colour a (§4.2) is written as v + ia/2 = -iu + i c p, with c = 2u, and

    p = 1/(1 - e^s),    m s = z_k + iπ(2k + 1).

The unknown z_k is the *shift* of the root with the label k. At J = 0 all shifts of a colour are
equal, so neighbouring roots lie 2π apart in m s. docs/variables.md derives this. The two factors of
the vacuum count as the colours 0 and n, with m fixed roots at p = 1 and at p = 0.

For levels far apart the roots of a colour collapse exponentially onto p = 0 or 1. To keep the
digits of their differences, p is held as *anchor + offset*, with one anchor, 0 or 1, a colour.

The roots come in mirror pairs p and p̄, so only the labels k < ⌈m/2⌉ are independent. For odd m the
last of them is real, and its own mirror image. For m = 5 the arrays are:

                    anchors    offsets and slopes
    colour 0           1       zeros
    colour 1 … n-1   0 or 1    k = 0,  k = 1,  k = 2,  image of k = 0,  image of k = 1
    colour n           0       zeros

Arrays of unknowns, such as `shifts`, leave out the vacuum, so colour a is their row a - 1.
"""

import math
from typing import NamedTuple

import numpy as np

from bethe._arrays import Complex, Index, Real
from bethe.roots._compiled import fused_kernel, fused_reciprocal


class Positions(NamedTuple):
    """The roots p = anchor + offset of the colours 0 … n."""

    anchors: Real
    offsets: Complex
    slopes: Complex
    """dp/ds, which is m dp/dz."""


def place(shifts: Complex, m: int) -> Positions:
    """The positions of all roots, from the shifts of all independent labels."""
    return Positions(*_place(shifts, m))


@fused_kernel
def _expm1(z: complex) -> complex:
    """e^z - 1, with all its digits for small z too."""
    half_sine = math.sin(0.5 * z.imag)
    real = math.expm1(z.real) * math.cos(z.imag) - 2.0 * half_sine * half_sine
    return complex(real, math.exp(z.real) * math.sin(z.imag))


@fused_kernel
def _place(shifts: Complex, m: int) -> tuple[Real, Complex, Complex]:
    rank, half = shifts.shape
    anchors = np.zeros(rank + 2)
    anchors[0] = 1.0
    offsets = np.zeros((rank + 2, m), np.complex128)
    slopes = np.zeros((rank + 2, m), np.complex128)
    for a in range(1, rank + 1):
        # The last label lies in the middle of its colour, so it chooses the anchor.
        is_near_one = shifts[a - 1, half - 1].real < 0.0
        anchors[a] = 1.0 if is_near_one else 0.0
        sign = -1.0 if is_near_one else 1.0
        for k in range(half):
            s = (shifts[a - 1, k] + 1j * math.pi * (2 * k + 1)) * (1.0 / m)
            # p - 0 = -1/(e^s - 1), and p - 1 = 1/(e^-s - 1).
            offset = -sign * fused_reciprocal(_expm1(sign * s))
            offsets[a, k] = offset
            slopes[a, k] = offset * (offset - sign)  # dp/ds = p (p - 1)
            if half + k < m:
                offsets[a, half + k] = offset.conjugate()
                slopes[a, half + k] = slopes[a, k].conjugate()
    return anchors, offsets, slopes


@fused_kernel
def _nearest_distances(colour: Complex, labels: Index, m: int) -> Real:
    """From each of these roots to the nearest independent root of its colour, or to its image."""
    half = (m + 1) // 2
    distances = np.empty(labels.size)
    for i in range(labels.size):
        k = labels[i]
        has_image = half + k < m
        least_square = 4.0 * colour[k].imag ** 2 if has_image else math.inf
        for j in range(half):
            apart = colour[k] - colour[j]
            square = apart.real**2 + apart.imag**2 if j != k else math.inf
            least_square = min(least_square, square)
        distances[i] = math.sqrt(least_square)
    return distances


@fused_kernel
def shift_spacings(offsets: Complex, slopes: Complex, labels: Index) -> Real:
    """By colour and label, the change of a shift that would carry its root to the nearest one.

    It is about 2π where the roots lie evenly on a curve, and is capped at that.
    """
    rank = offsets.shape[0] - 2
    m = offsets.shape[1]
    spacings = np.empty((rank, labels.size))
    for a in range(1, rank + 1):
        distances = _nearest_distances(offsets[a], labels, m)
        for i in range(labels.size):
            spacings[a - 1, i] = min(2.0 * math.pi, m * distances[i] / abs(slopes[a, labels[i]]))
    return spacings


@fused_kernel
def small_factors(
    anchors: Real, offsets: Complex, labels: Index, c: float, reach: Real
) -> list[tuple[int, int, int]]:
    """Every (first, second, t) for which |p_first - p_second + t/c| is within both roots' `reach`.

    A factor of the Bethe equations vanishes if roots of adjacent colours coincide (t = 0), or if
    roots of the same or of adjacent colours lie i apart in v + ia/2 (t = 1). Only roots with these
    `labels` are tried. `first` and `second` index the flattened array `reach[a - 1, i]`.
    """
    rank, count = reach.shape
    pairs = [(0, 0, 0)][:0]  # an empty list whose type Numba can infer
    string_distance = 1.0 / c if c != 0.0 else math.inf
    for a in range(1, rank + 1):
        for b, t in ((a, 1), (a + 1, 0), (a + 1, 1)):
            if b > rank:
                continue
            constant = anchors[a] - anchors[b] + (string_distance if t == 1 else 0.0)
            for i in range(count):
                for j in range(count):
                    factor = (offsets[a, labels[i]] - offsets[b, labels[j]]) + constant
                    limit = min(reach[a - 1, i], reach[b - 1, j])
                    if factor.real**2 + factor.imag**2 < limit * limit:
                        pairs.append(((a - 1) * count + i, (b - 1) * count + j, t))
    return pairs
