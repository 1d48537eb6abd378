"""The error model of a fit: from the noise of the data to the covariance of the parameters.

The fit minimises Σ ((f_i(x) - y_i)/w_i)². Near the minimum f is taken to be linear in x, with the
weighted slopes J_ik = (∂f_i/∂x_k)/w_i. A change δy of the data then moves the minimum by
δx = J⁺ (δy/w), where J⁺ is the pseudo-inverse. So independent noise σ_i gives the covariance

    V₀ = J⁺ diag(σ/w)² J⁺ᵀ.                                                            (1)

This holds for any weights, and for w = σ it is the familiar (JᵀJ)⁻¹. What is reported is

    V = max(1, χ²/ν) V₀ + Σ_s s sᵀ,    χ² = Σ ((f_i - y_i)/σ_i)²,                      (2)

with ν = points - parameters. The factor widens the uncertainties if the residuals exceed the noise,
and never narrows them. The vectors s are the shifts of x that the solver's own error may cause;
only a Heisenberg ladder has any. A parameter's uncertainty is √V_kk.

With w ≠ σ, a fit may miss a very precise point by many σ only because its parameters are uncertain.
That is in V₀ already. So for stated σ, χ² is then taken without its part along the slopes.

J⁺ comes from the singular values of J, with its columns scaled to length 1 so that the parameters'
units do not matter. A singular value below the accuracy of the slopes belongs to a direction in
which the data say nothing. Each parameter that takes part in it has an infinite uncertainty.

`python -m benchmarks fit_coverage` measures how often the truth lies within these uncertainties.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bethe._arrays import Real
from qtm.fit._misfit import orthonormal_basis, without_part_along
from qtm.fit._problem import TINY_NORM, Problem
from qtm.fit._weights import Weights

# A singular value is raised to this before it is inverted, so that V stays finite. It is far below
# the accuracy of any slopes, and so changes only directions that count as undetermined anyway.
_SMALLEST_SINGULAR_VALUE = 1e-8
# A parameter takes part in a direction, a unit vector, if its component exceeds this. With a
# smaller value, errors of the slopes would make sound parameters look undetermined. It is an
# empirical choice, which the tests of undetermined parameters in tests/fit/test_fitting.py check.
_TAKES_PART = 0.05


class ErrorAnalysis(NamedTuple):
    fitted: Real
    """f at each point."""
    slopes: Real
    """∂f_i/∂x_k, without weights."""
    noise: Real
    """σ at each point."""
    solver_error: Real
    """The estimated error of f at each point."""
    degrees_of_freedom: int
    reduced_chi_squared: float
    covariance: Real
    """V, which is finite also for undetermined parameters."""
    uncertainties: Real
    correlations: Real


def analyse_errors(problem: Problem, x: Real, weights: Weights) -> ErrorAnalysis:
    """Equation (2) and its ingredients, at the minimum `x`."""
    fitted = problem.curve(x)
    slopes = problem.jacobian(x)
    noise = weights.noise(fitted, x.size)
    scale = weights.scale(noise)
    freedom = fitted.size - x.size
    pulls = (problem.measured - fitted) / noise
    if not weights.follow_noise and not all(weights.is_estimated):
        pulls = without_part_along(pulls, orthonormal_basis(slopes / noise[:, None]))
    reduced_chi_squared = float(np.sum(pulls**2) / freedom)

    from_noise, is_undetermined = _covariance_from_noise(slopes, scale, noise, problem.resolution)
    solver_error, shifts = problem.solver_error(x, scale)
    covariance = max(1.0, reduced_chi_squared) * from_noise + shifts.T @ shifts
    deviations = np.sqrt(np.diag(covariance))
    return ErrorAnalysis(
        fitted=fitted,
        slopes=slopes,
        noise=noise,
        solver_error=solver_error,
        degrees_of_freedom=freedom,
        reduced_chi_squared=reduced_chi_squared,
        covariance=covariance,
        uncertainties=np.where(is_undetermined, np.inf, deviations),
        correlations=covariance / np.outer(deviations, deviations),
    )


def _covariance_from_noise(
    slopes: Real, scale: Real, noise: Real, resolution: float
) -> tuple[Real, NDArray[np.bool_]]:
    """Equation (1), and for each parameter whether the data leave it undetermined."""
    jacobian = slopes / scale[:, None]
    norms = np.linalg.norm(jacobian, axis=0) + TINY_NORM
    # J/norms = U diag(singular values) Wᵀ, where the rows of Wᵀ are directions in the parameters.
    u, singular_values, directions = np.linalg.svd(jacobian / norms, full_matrices=False)
    invertible = np.maximum(singular_values, _SMALLEST_SINGULAR_VALUE)
    pseudo_inverse = (directions.T / invertible / norms[:, None]) @ u.T
    root = pseudo_inverse * (noise / scale)

    unseen_directions = directions[singular_values < resolution]
    is_undetermined = (np.abs(unseen_directions) > _TAKES_PART).any(axis=0)
    return root @ root.T, np.asarray(is_undetermined)
