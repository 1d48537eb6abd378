"""The zero sector when all levels but the lowest are frozen.

Λ₁ then belongs to the empty chain. The next state holds a magnon and its absence, which are two
impurities (see `_parameters`) of the same frozen level. Unlike those of two different levels, the
pair can turn into a pair of any other frozen level, so its equations have a matrix.

Let x and x′ be the place of one impurity and the mirror image of the other's, and d = x + x′. With
E as in `_parameters`, both obey

    E(x)/E(x - 1) = 1/κ(d),    where κ is an eigenvalue of -W (1 - d + K)/d.           (1)

W is the diagonal matrix of the frozen levels' weights, and K is the matrix of ones. The eigenvalue
of the QTM is then

    Λ/Λ₁ = x/(1 - x) · x′/(1 - x′).                                                    (2)

The κ of largest modulus gives the largest Λ. For a given κ, (1) is quadratic in x. Since
d enters only through ln κ, which the high levels dominate, iterating between κ and x converges.
"""

import numpy as np

from bethe._arrays import Complex, Real
from bethe._errors import SolverError

# The sign of κ gives each magnon the phase ±π in ln(1/κ). The two move with or against each other,
# and either pair can lead. Further branches, with ±3π and so on, are not tried.
_PHASES = np.pi * np.array([[1j, 1j], [1j, -1j]])
# The relative change of d at which the iteration stops; it is a little above rounding.
_CONVERGED = 1e-14
_MOST_ITERATIONS = 200


def magnon_pairs(coupling: float, levels: Real, m: int | None) -> list[complex]:
    """ln(Λ₁/Λ) of the two states that can lead, at N = 2m or, if m is None, for N → ∞.

    The `levels` are the frozen ones, over T and counted from the lowest level.
    """
    return [_magnon_pair(coupling, levels, m, phases) for phases in _PHASES]


def _magnon_pair(coupling: float, levels: Real, m: int | None, phases: Complex) -> complex:
    weights = np.exp(levels.min() - levels)  # W, scaled so that it cannot underflow as a whole
    d = 0.5 + 0j
    for _ in range(_MOST_ITERATIONS):
        eigenvalues = np.linalg.eigvals(weights[:, None] * ((1.0 - d) * np.eye(levels.size) + 1.0))
        largest = eigenvalues[np.abs(eigenvalues).argmax()]
        costs = levels.min() - np.log(largest / d) + phases  # ln(1/κ), for x and for x′
        x = _places(coupling, costs, m)
        previous = d
        d = x.sum()
        if abs(d - previous) < _CONVERGED * abs(d):
            return complex(np.log(1.0 / x - 1.0).sum())
    raise SolverError("the magnons' equations did not converge; try another temperature")


def _places(coupling: float, costs: Complex, m: int | None) -> Complex:
    """The solutions of E(x)/E(x - 1) = e^cost that lie nearer to 0 than to 1."""
    product: Complex
    if m:
        u = 0.5 * coupling / m  # only its modulus
        product = np.asarray(u / np.tanh(0.5 * costs / m) - u * u)
    else:
        product = np.asarray(coupling / costs)
    # This solves x(1 - x) = product, in the form that does not cancel for a small product.
    return np.asarray(2.0 * product / (1.0 + np.sqrt(1.0 - 4.0 * product)))
