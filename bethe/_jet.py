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
