"""What one fermionic mode contributes to the thermodynamics, as a function of ln η = ε/T.

A string of given length, colour and rapidity is either present or absent, and η is the ratio of
holes to strings (§3.1). Everything is written with e^(-|ln η|) ≤ 1, so that nothing overflows or
cancels, and exponentially small values keep their digits.
"""

import numpy as np

from bethe._arrays import Real

# e^-500 ≈ 10⁻²¹⁷ stands for anything smaller. Doubles end near e^-708, so this leaves room to
# multiply it by weights and densities. It also keeps every filling above 0, and `_dressing` divides
# by them. `qtm.thermo` drops the levels whose weight comes near this floor.
LARGEST_EXPONENT = 500.0


def _minority_ratio(log_eta: Real) -> Real:
    """The smaller of η and 1/η."""
    return np.exp(-np.minimum(np.abs(log_eta), LARGEST_EXPONENT))


def filling(log_eta: Real) -> Real:
    """The probability f = 1/(1 + η) that the mode is occupied."""
    ratio = _minority_ratio(log_eta)
    return np.asarray(np.where(log_eta > 0.0, ratio, 1.0) / (1.0 + ratio))


def pressure(log_eta: Real) -> Real:
    """L = ln(1 + 1/η), which is the mode's share of -F/T."""
    return np.asarray(np.maximum(-log_eta, 0.0) + np.log1p(_minority_ratio(log_eta)))


def entropy(log_eta: Real) -> Real:
    """-f ln f - (1 - f) ln(1 - f), which is even in ln η."""
    ratio = _minority_ratio(log_eta)
    return np.asarray(np.log1p(ratio) - np.log(ratio) * ratio / (1.0 + ratio))


def variance(log_eta: Real) -> Real:
    """The variance f (1 - f) of the mode's occupation."""
    ratio = _minority_ratio(log_eta)
    return np.asarray(ratio / (1.0 + ratio) ** 2)
