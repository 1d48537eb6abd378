"""The kernels of the dressed-energy equations (§3.2), once the full Fermi seas are eliminated.

Between k equal levels lie k - 1 seas that fill the whole line, and so can be solved for by Fourier
transformation. The paper's a_j(v) has the transform e^(-j|ω|/2). What the full seas leave of a_1
and a_2 belongs to the family

    D_{k,α}(ω) = e^(-α|ω|) (1 - e^(-|ω|))/(1 - e^(-k|ω|)),
    D_{k,α}(v) = Re [ψ((z + 1)/k) - ψ(z/k)]/(πk),    z = α + iv,                         (1)

where ψ is the digamma function. D_{k,k} acts within a sea that borders on the k levels, and
σ_k = D_{k,k/2} between the two seas on either side of them. For a single level these are the
paper's kernels, D_{1,1} = a_2 and σ_1 = a_1.

Wide seas need millions of values, and a complex digamma costs fifty times as much as a polynomial.
So (1) is interpolated once for each k and α, and far out it is replaced by its tail.
"""

from functools import cache

import numpy as np
from scipy.interpolate import PPoly
from scipy.special import digamma

from bethe._arrays import Real

# The interpolant has eight equal pieces up to v = ½, and then each is an eighth of its distance
# from 0. The poles of D lie on the imaginary axis, at ±i/2 or beyond. So every piece is at least
# eight widths away from them, and this degree reaches rounding. Wider pieces would need a higher
# one. The last piece ends near v = 1000, from where the two terms of the tail are as good.
_BREAKS = np.append(np.arange(8) / 16.0, 0.5 * 1.125 ** np.arange(66))
_DEGREE = 10
_LARGEST_COSH_ARGUMENT = 700.0  # cosh overflows at 710


def kernel(k: int, alpha: float, v: Real, slope: bool = False) -> Real:
    """D_{k,α}(v), or its derivative."""
    if k == 1:
        return _lorentzian(alpha, v, slope)
    distance = np.abs(v)
    derivative_order = 1 if slope else 0
    values = _interpolant(k, alpha)(np.minimum(distance, _BREAKS[-1]), nu=derivative_order)
    is_far = distance > _BREAKS[-1]
    if is_far.any():
        values[is_far] = _tail(k, alpha, distance[is_far], slope)
    # D is even, so its derivative is odd.
    return np.asarray(np.sign(v) * values if slope else values)


def sigma(k: int, v: Real, slope: bool = False) -> Real:
    """σ_k(v), or its derivative."""
    return kernel(k, 0.5 * k, v, slope)


def full_sea_green(k: int, depth: int, v: Real) -> Real:
    """The response of the full seas of k equal levels to a source a_1 in the first of them.

    The first sea has the `depth` j = 1. The response is sinh((k - j)ω/2)/sinh(kω/2), which is the
    transform of sin(πj/k)/(k [cosh(2πv/k) - cos(πj/k)]).
    """
    angle = np.pi * depth / k
    cosh = np.cosh(np.minimum(2.0 * np.pi * np.abs(v) / k, _LARGEST_COSH_ARGUMENT))
    return np.asarray(np.sin(angle) / (k * (cosh - np.cos(angle))))


def _lorentzian(alpha: float, v: Real, slope: bool) -> Real:
    """D_{1,α}(v) = α/(π (α² + v²)), or its derivative."""
    value = alpha / (np.pi * (alpha * alpha + v * v))
    if slope:
        return np.asarray(-2.0 * v * value / (alpha * alpha + v * v))
    return np.asarray(value)


def _tail(k: int, alpha: float, v: Real, slope: bool) -> Real:
    """The terms v⁻² and v⁻⁴ of D for a large positive v, or their derivative.

    They come from the terms |ω| and |ω|³ of D(ω) = e^(-b|ω|) sinh(ω/2)/sinh(kω/2).
    """
    b = alpha - 0.5 * (k - 1)
    leading = b / v**2
    correction = -(b**3 - 0.25 * b * (k * k - 1)) / v**2 / v**2
    tail = -(2.0 * leading + 4.0 * correction) / v if slope else leading + correction
    return np.asarray(tail / (np.pi * k))


@cache
def _interpolant(k: int, alpha: float) -> PPoly:
    """(1) for v ≥ 0, as polynomials through its values at the Chebyshev nodes of each piece."""
    nodes = 0.5 - 0.5 * np.cos(np.pi * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1))  # in [0, 1]
    widths = np.diff(_BREAKS)
    z = alpha + 1j * (_BREAKS[:-1] + widths * nodes[:, None])
    values = (digamma((z + 1.0) / k) - digamma(z / k)).real / (np.pi * k)
    # SciPy wants the coefficients of the falling powers of v less the start of the piece.
    powers = np.arange(_DEGREE, -1, -1)[:, None]
    coefficients = np.linalg.solve(np.vander(nodes), values) / widths**powers
    return PPoly(coefficients, _BREAKS)
