"""What one mode of energy x = ε/T = ln η contributes. Nothing here underflows or cancels."""

import numpy as np

from bethe._arrays import Real

LARGEST_EXPONENT = 500.0
"""e^-500 stands for anything smaller, so that products of it stay normal numbers."""


def _rarer(x: Real) -> Real:
    return np.exp(-np.minimum(np.abs(x), LARGEST_EXPONENT))


def filling(x: Real) -> Real:
    """1/(1 + η)."""
    small = _rarer(x)
    return np.asarray(np.where(x > 0.0, small, 1.0) / (1.0 + small))


def pressure(x: Real) -> Real:
    """ln(1 + 1/η)."""
    return np.asarray(np.maximum(-x, 0.0) + np.log1p(_rarer(x)))


def entropy(x: Real) -> Real:
    small = _rarer(x)
    return np.asarray(np.log1p(small) - np.log(small) * small / (1.0 + small))


def variance(x: Real) -> Real:
    """Of the filling."""
    small = _rarer(x)
    return np.asarray(small / (1.0 + small) ** 2)
