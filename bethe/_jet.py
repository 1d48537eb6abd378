"""What every finite-temperature route reports."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Jet(NamedTuple):
    """φ(β, ℓ) = -f/T of J ΣP + Σμ, with β = J/T and ℓ = -μ/T, and the derivatives physics needs."""

    value: float
    by_coupling: float
    """β ∂φ/∂β."""
    populations: NDArray[np.float64]
    """∂φ/∂ℓ_a."""
    specific_heat: float
    """d²φ(tβ, tℓ)/dt² at t = 1."""
    tilt_curvature: float
    """d²φ(β, ℓ + t·tilt)/dt² at t = 0. With the moments as the tilt it is χT/μ_B."""


def free_row(log_weights: NDArray[np.float64], tilt: NDArray[np.float64]) -> NDArray[np.float64]:
    """The row of J = 0, for log-weights that fall from 0.

    A *row* is what the roots and the strings report: φ, the entropy, the specific heat, the tilt's
    curvature, and then the populations. Unlike in a `Jet`, a tiny entropy is no difference.
    """
    weights = np.exp(log_weights)
    log_sum, shares = np.log1p(weights[1:].sum()), weights / weights.sum()
    spreads = (shares @ (x - shares @ x) ** 2 for x in (log_weights, tilt))
    return np.array([log_sum, log_sum - shares @ log_weights, *spreads, *shares])
