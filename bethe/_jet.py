"""The two forms in which a solver reports the thermodynamics at one temperature.

Both hold φ(β, ℓ) = -f/T of the chain J ΣP + Σμ, where β = J/T and ℓ_a = -μ_a/T, and the derivatives
of φ that the observables need. A field moves the ℓ_a along a direction that is called the *tilt*.

- The series, the NLIE and the lattice give a `Jet`, from which the caller forms the entropy.
- The roots and the strings give a *row*: an array with the entries that are named below. It holds
  the entropy itself, so that a solver which knows a tiny entropy does not lose it in a difference.
"""

from typing import NamedTuple

import numpy as np

from bethe._arrays import Real

# The entries of a row. They are plain integers so that compiled kernels can use them.
PHI = 0
ENTROPY = 1  # φ - dφ(tβ, tℓ)/dt at t = 1
SPECIFIC_HEAT = 2
TILT_CURVATURE = 3
FIRST_POPULATION = 4  # the populations of the n levels fill the rest of the row
POPULATIONS = slice(FIRST_POPULATION, None)


class Jet(NamedTuple):
    """φ and its derivatives at one point."""

    value: float
    by_coupling: float
    """β ∂φ/∂β."""
    populations: Real
    """∂φ/∂ℓ_a."""
    specific_heat: float
    """d²φ(tβ, tℓ)/dt² at t = 1."""
    tilt_curvature: float
    """d²φ(β, ℓ + t·tilt)/dt² at t = 0. With the moments as the tilt it is χT/μ_B."""


def free_row(log_weights: Real, tilt: Real) -> Real:
    """The row at J = 0, where φ = ln Σ e^ℓ. The first log-weight must be 0, and the largest."""
    weights = np.exp(log_weights)
    populations = weights / weights.sum()

    def variance(values: Real) -> float:
        return float(populations @ (values - populations @ values) ** 2)

    row = np.empty(FIRST_POPULATION + weights.size)
    row[PHI] = np.log1p(weights[1:].sum())  # log1p keeps the digits of a tiny φ
    row[ENTROPY] = row[PHI] - populations @ log_weights
    row[SPECIFIC_HEAT] = variance(log_weights)
    row[TILT_CURVATURE] = variance(tilt)
    row[FIRST_POPULATION:] = populations
    return row
