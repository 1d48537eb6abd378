"""The sums over all roots in the Bethe equations (§4.2) and in their derivatives, compiled.

The paper's root v of colour a is written as v + ia/2 = -iu + i c p, with c = 2u. The vacuum counts
as the colours 0 and n, with m fixed roots at p = 1 and at p = 0. Let d = p - p' run over the roots
p' of the colour below, of the same colour and of the colour above (`side` = -1, 0 and 1). Then

    F = ln[-(x_a/x_{a+1}) · Π (1 - c d)/d · Π (1 + c d)/(1 - c d) · Π d/(1 + c d)] = 0

for every root p. docs/variables.md derives this. The unknowns are the shifts z, which give
p = 1/(1 - e^s) with m s = z + iπ(2k + 1) for the label k. The arguments that recur are:

    anchors, offsets    p = anchors[a] + offsets[a, j] for the colours a = 0 … n. A row of offsets
                        holds the ⌈m/2⌉ independent roots, and then their mirror images p̄.
    slopes              dp/ds, in the same layout.
    labels              The labels k whose equations are wanted. The equation of the label
                        labels[i] and colour a is the entry [a - 1, i] of a result.
    tied                tied[a - 1, i, side + 1] names up to two labels j (-1 for none) whose
                        factors are left out of that equation, because `_ties` supplies them.

These kernels use fastmath, so rearranging their arithmetic can change the last bits of the roots.
"""

import cmath
import math

import numpy as np

from bethe._arrays import Complex, Index, Real
from bethe.roots._compiled import fused_kernel, fused_reciprocal, summing_kernel

# A long product is first folded: its upper half is multiplied onto its lower half, which can be
# vectorised. After four folds an entry is a product of 16 factors. Folding is skipped unless three
# sample factors multiply to a moderate size, at which 16 like them stay within 10^±43. More folds,
# or wider bounds, would risk an overflow; fewer, or narrower ones, would only cost time.
_FOLDS = 4
_FOLD_MORE_THAN = 32  # factors
_SMALLEST_SAMPLE, _LARGEST_SAMPLE = 1e-8, 1e8
# Outside these bounds the size of the running product moves into its logarithm. They leave room for
# one more factor of 10^±280.
_SMALLEST_PRODUCT, _LARGEST_PRODUCT = 1e-25, 1e25


@summing_kernel
def _sum(terms: Complex) -> complex:
    real, imag = 0.0, 0.0
    for j in range(terms.size):
        real += terms[j].real
        imag += terms[j].imag
    return complex(real, imag)


@fused_kernel
def _fold_to_log_product(factors: Complex) -> complex:
    """ln Π factors, modulo 2πi and without overflow. It overwrites `factors`."""
    count = factors.size
    sample = abs(factors[count - 1]) * abs(factors[count // 3]) * abs(factors[count // 4])
    if count > _FOLD_MORE_THAN and _SMALLEST_SAMPLE < sample < _LARGEST_SAMPLE:
        for _ in range(_FOLDS):
            upper = factors[(count + 1) // 2 : count]
            for j in range(upper.size):
                factors[j] *= upper[j]
            count = (count + 1) // 2
    product = 1.0 + 0.0j
    log_scale = 0.0
    for j in range(count):
        product *= factors[j]
        size = abs(product.real) + abs(product.imag)
        if not _SMALLEST_PRODUCT < size < _LARGEST_PRODUCT:
            product *= 1.0 / size
            log_scale += math.log(size)
    return cmath.log(product) + log_scale


@fused_kernel
def _fill_factors(
    side: int,
    c: float,
    anchor_gap: float,
    offset: complex,
    partners: Complex,
    factors: Complex,
    by_d: Complex,
) -> None:
    """Fill in the `factors` of one root with each root of one colour, and by_d = ∂ ln(factor)/∂d.

    d = anchor_gap + offset - partners[j], and every factor has the form (a0 + a1 d)/(b0 + b1 d).
    """
    a0, a1, b0, b1 = 1.0, c, 1.0, -c  # (1 + c d)/(1 - c d)
    if side < 0:
        a0, a1, b0, b1 = 1.0, -c, 0.0, 1.0  # (1 - c d)/d
    elif side > 0:
        a0, a1, b0, b1 = 0.0, 1.0, 1.0, c  # d/(1 + c d)
    determinant = a1 * b0 - a0 * b1
    # The anchors go in first. At u = -½ they can cancel the constant exactly, and the offsets would
    # be lost if they had been added to them before.
    a0 = a0 + a1 * anchor_gap
    b0 = b0 + b1 * anchor_gap
    for j in range(partners.size):
        real = offset.real - partners[j].real
        imag = offset.imag - partners[j].imag
        top = complex(a0 + a1 * real, a1 * imag)
        bottom = complex(b0 + b1 * real, b1 * imag)
        inverse = fused_reciprocal(top * bottom)  # one division serves both results
        factors[j] = top * (top * inverse)
        by_d[j] = complex(determinant * inverse.real, determinant * inverse.imag)


@fused_kernel
def _fill_real_derivatives(by_d: Complex, slopes: Complex, start: int, lines: Real) -> None:
    """Fill four `lines` with ∂(Re F, Im F)/∂(Re s', Im s'), for the partners from `start` on.

    A partner p' and its mirror image move together: dF = -by_d dp' - by_d[image] conj(dp').
    """
    half = by_d.size // 2
    of_root = by_d[start:]
    of_image = by_d[half + start :]
    slopes = slopes[start:]
    real_by_real, real_by_imag, imag_by_real, imag_by_imag = lines[0], lines[1], lines[2], lines[3]
    for j in range(lines.shape[1]):
        direct = of_root[j] * slopes[j]
        mirrored = of_image[j] * slopes[j].conjugate()
        real_by_real[j] = -(direct.real + mirrored.real)
        real_by_imag[j] = direct.imag - mirrored.imag
        imag_by_real[j] = -(direct.imag + mirrored.imag)
        imag_by_imag[j] = mirrored.real - direct.real


@summing_kernel
def residuals(
    anchors: Real,
    offsets: Complex,
    slopes: Complex,
    labels: Index,
    tied: Index,
    c: float,
    log_weights: Real,
    panels: Index,
    interpolation: Real,
    jacobian: Real,
) -> Complex:
    """F for these `labels`, with |Im F| ≤ π. It also fills `jacobian`, unless that is empty.

    The Jacobian must come in as zeros. It is real, since a mirror image moves with conj(dz). Its
    rows are Re F and Im F in turn, and its columns Re z and Im z, by colour and then by label.

    Only the shifts at `labels` are unknowns. A row (low, high, first, end) of `panels` says that
    the labels low … high - 1 follow from labels[first:end] through the matrix
    `interpolation[low:high]`. So the derivatives by all shifts of a colour are first collected, in
    one contiguous block a panel, and each block is then multiplied by its matrix:

                            labels low … high - 1          labels[first:end]
        equation 0       4 lines [ . . . . . . . . ]            [ . . . ]
        equation 1       4 lines [ . . . . . . . . ]     →      [ . . . ]
        …
    """
    rank = offsets.shape[0] - 2
    m = offsets.shape[1]
    half = (m + 1) // 2
    count = labels.size
    wants_jacobian = jacobian.size > 0
    result = np.zeros((rank, count), np.complex128)
    factors = np.empty(m, np.complex128)
    by_d = np.zeros(2 * half, np.complex128)  # for odd m the last root has no image, which stays 0
    lines = 4 * count if wants_jacobian else 0
    blocks = np.empty(lines * half)
    for a in range(1, rank + 1):
        by_own_s = np.zeros(count, np.complex128)  # ∂F/∂s of the equation's own root
        for side in range(-1, 2):
            b = a + side
            partners_move = wants_jacobian and 1 <= b <= rank  # those of the vacuum are fixed
            anchor_gap = anchors[a] - anchors[b]
            partners = offsets[b]
            partner_slopes = slopes[b]
            for i in range(count):
                k = labels[i]
                _fill_factors(side, c, anchor_gap, offsets[a, k], partners, factors, by_d)
                for j in tied[a - 1, i, side + 1]:
                    if j >= 0:
                        factors[j] = 1.0
                        by_d[j] = 0.0
                result[a - 1, i] += _fold_to_log_product(factors)
                if wants_jacobian:
                    by_own_s[i] += _sum(by_d) * slopes[a, k]
                if partners_move:
                    for low, high, _, _ in panels:
                        start = lines * low + 4 * i * (high - low)
                        four_lines = blocks[start : start + 4 * (high - low)].reshape(4, -1)
                        _fill_real_derivatives(by_d, partner_slopes, low, four_lines)
            if not partners_move:
                continue
            for low, high, first, end in panels:
                block = blocks[lines * low : lines * high].reshape(lines, -1)
                if end - first < high - low:
                    block = np.dot(block, interpolation[low:high])
                # An equation's four lines become 2 × 2 squares of the Jacobian, and ds = dz/m.
                top = 2 * count * (a - 1)
                left = 2 * (count * (b - 1) + first)
                for line in range(lines):
                    for j in range(end - first):
                        jacobian[top + line // 2, left + 2 * j + line % 2] = block[line, j] / m
        for i in range(count):
            value = result[a - 1, i] + (log_weights[a - 1] - log_weights[a])
            # Taking π from the phase supplies the minus sign in F.
            result[a - 1, i] = complex(value.real, value.imag % (2.0 * math.pi) - math.pi)
            if wants_jacobian:
                row = 2 * (count * (a - 1) + i)
                jacobian[row, row] += by_own_s[i].real / m
                jacobian[row, row + 1] -= by_own_s[i].imag / m
                jacobian[row + 1, row] += by_own_s[i].imag / m
                jacobian[row + 1, row + 1] += by_own_s[i].real / m
    return result


@summing_kernel
def coupling_derivatives(
    anchors: Real, offsets: Complex, labels: Index, tied: Index, c: float
) -> Complex:
    """∂F/∂c at fixed roots.

    A partner of an adjacent colour adds -d/(1 + side·c d), and one of the same colour adds
    2d/(1 - c²d²). Both are weight·d/(1 + side·c d - quadratic·c²d²), so that one loop serves.
    """
    rank = offsets.shape[0] - 2
    m = offsets.shape[1]
    result = np.zeros((rank, labels.size), np.complex128)
    for a in range(1, rank + 1):
        for side in range(-1, 2):
            anchor_gap = anchors[a] - anchors[a + side]
            partners = offsets[a + side]
            weight, quadratic = (-1.0, 0.0) if side != 0 else (2.0, 1.0)
            constant = 1.0 + side * c * anchor_gap
            for i in range(labels.size):
                offset = offsets[a, labels[i]]
                one_tied = tied[a - 1, i, side + 1, 0]
                other_tied = tied[a - 1, i, side + 1, 1]
                real, imag = 0.0, 0.0
                for j in range(m):
                    d = (offset - partners[j]) + anchor_gap
                    linear = constant + side * c * (offset - partners[j])
                    term = d * fused_reciprocal(linear - quadratic * (c * d) * (c * d))
                    # Adding zero, instead of branching, lets the loop be vectorised.
                    is_untied = (j != one_tied) & (j != other_tied)
                    real += term.real if is_untied else 0.0
                    imag += term.imag if is_untied else 0.0
                result[a - 1, i] += weight * complex(real, imag)
    return result
