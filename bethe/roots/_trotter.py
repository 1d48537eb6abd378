"""ln Λ and its derivatives at a rising sequence of Trotter numbers, for the limit N → ∞.

With u = -½ tanh(β/m) and β = J/T, φ_m = ln T(iu) + m ln cosh(β/m) is even in 1/m and tends to
-f/T of J ΣP + Σμ. This u also makes the bandwidth exactly 4J at every N.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bethe._arrays import Real
from bethe._errors import SolverError
from bethe._jet import Jet
from bethe.roots import _kernels
from bethe.roots._climb import Climb
from bethe.roots._continuation import Solution, Work, from_high_temperature, polish, track
from bethe.roots._equations import Parameters
from bethe.roots._linear import DenseFactors

_LARGEST_M = 60_000
_MEASURED_FROM = 5e-11


@dataclass
class WarmStart:
    """The first solution of the previous point on a curve."""

    solution: Solution | None = None


def first_m(coupling: float) -> int:
    """Where the expansion in 1/N² starts to converge.

    For J > 0 a finite N moves the edge of a second Fermi sea by about 3u²J, which must be small
    against T: hence the power 3/2. Values come from a coarse list so that neighbours share one.
    """
    wanted = max(1.5 * abs(coupling), 0.55 * max(coupling, 0.0) ** 1.5)
    m = 2 if wanted < 0.5 else 4
    while m < wanted:
        m = _next_m(m)
    return m


def _next_m(m: int) -> int:
    """Values too close together would amplify rounding."""
    return m + 2 * max(1, min(m // 4, 3), m // 8)


def jets(
    coupling: float, log_weights: Real, tilt: Real, work: Work, warm: WarmStart
) -> Iterator[tuple[int, Jet, Jet]]:
    """(N, jet of φ_m, its rounding errors) for ever larger N; the weights are in falling order."""

    def u_of(m: int) -> float:
        return -0.5 * math.tanh(coupling / m)

    m = first_m(coupling)
    warm.solution = _first_solution(m, Parameters(u_of(m), log_weights), work, warm)
    climb = Climb(warm.solution, u_of, work)
    while m <= _LARGEST_M:
        solution = climb.to(m)
        jet, noise = _differentiate(solution, coupling, tilt)
        if noise.specific_heat > _MEASURED_FROM:
            # The estimate errs high by up to a thousand: one more Newton step draws the rounding
            # anew.
            again = _differentiate(polish(solution, work), coupling, tilt)[0]
            noise = noise._replace(
                populations=noise.populations + np.abs(again.populations - jet.populations),
                specific_heat=max(
                    2.0 * abs(again.specific_heat - jet.specific_heat), 0.05 * noise.specific_heat
                ),
                tilt_curvature=max(
                    3.0 * abs(again.tilt_curvature - jet.tilt_curvature),
                    0.01 * noise.tilt_curvature,
                ),
            )
        yield 2 * m, jet, noise
        m = _next_m(m)


def _first_solution(m: int, target: Parameters, work: Work, warm: WarmStart) -> Solution:
    near = warm.solution
    if (
        near is not None
        and near.labels.m == m
        and near.at.log_weights.size == target.log_weights.size
    ):
        distance = np.abs(near.at.log_weights - target.log_weights).max()
        if distance < 3.0 and near.at.u * target.u > 0.0:
            try:
                return track(near, target, work)
            except SolverError:
                pass  # the path from high temperature does not depend on the neighbour
    return from_high_temperature(m, target, work)


def _differentiate(solution: Solution, beta: float, tilt: Real) -> tuple[Jet, Jet]:
    """Implicit differentiation with Newton's own factorisation.

    With the adjoint y = J⁻ᵀ ∇L of L = ln T(iu), dL = ∂L - y·∂F; along a line with velocity
    ẋ = -J⁻¹ ∂F, the second derivative is L'' - y·F'' and needs no further solve.
    """
    equations, labels, linear, at = (
        solution.equations,
        solution.labels,
        solution.linear,
        solution.at,
    )
    # All at the point of the factorisation: then these are exact derivatives of a problem whose
    # weights differ by the residual, however close two roots are.
    m, unknowns, placed = labels.m, linear.unknowns, linear.placed
    value, by_c, slope = _kernels.edge_eigenvalue(*placed, 2.0 * at.u)
    gradient = np.zeros_like(unknowns)
    gradient[: labels.rows.size] = labels.reduce(slope)
    assert isinstance(linear.factors, DenseFactors)  # `polish` ends on these
    adjoint = linear.factors.solve(gradient, adjoint=True)

    by_ratio = -equations.shifts(adjoint).real.sum(axis=1)  # ∂φ/∂ln(x_a/x_{a+1})
    populations = np.zeros(by_ratio.size + 1)
    populations[0] = 1.0
    populations[:-1] += by_ratio
    populations[1:] -= by_ratio

    # Under β → tβ at t = 1: u' = -½ θ sech²θ and u'' = θ² tanh θ sech²θ, with θ = β/m.
    theta = beta / m
    tanh = math.tanh(theta)
    sech2 = 1.0 - tanh * tanh
    u_under_scaling = np.array([at.u, -0.5 * theta * sech2, theta * theta * tanh * sech2])
    by_u = equations.by_u(placed, unknowns, at)

    unit = 1e-16 * (m + 6.0)  # each equation is a product of 3m factors
    # The residual at each label; a sampled label's terms stand for many, whose errors average out.
    disturbance = np.abs(equations.shifts(linear.residual)).max(axis=0)
    if not labels.complete:
        disturbance /= np.gradient(labels.rows) ** 2

    def second_derivative(u: Real, weights: Real) -> tuple[float, float]:
        """And its rounding error: the residual disturbs the terms that cancel in it."""
        velocity = -linear.factors.solve(u[1] * by_u + equations.by_weights(weights))
        bend, eigenvalue = equations.curvature(placed, unknowns, velocity, u)
        cancelling = np.abs(equations.shifts(adjoint * bend)) * disturbance
        noise = 0.1 * unit * abs(eigenvalue) + 5.0 * float(cancelling.max())
        return eigenvalue - float(np.vdot(adjoint, bend).real), noise

    of_heat = second_derivative(u_under_scaling, at.log_weights)
    of_tilt = second_derivative(np.array([at.u, 0.0, 0.0]), tilt) if tilt.any() else (0.0, 0.0)
    jet = Jet(
        value=at.log_weights[0]
        + value
        - np.vdot(adjoint, linear.residual).real
        - 0.5 * m * math.log1p(-tanh * tanh),
        by_coupling=u_under_scaling[1] * (2.0 * by_c - np.vdot(adjoint, by_u).real) + beta * tanh,
        populations=populations,
        specific_heat=of_heat[0] + m * theta * theta * sech2,
        tilt_curvature=of_tilt[0],
    )
    # The prefactors are calibrated by the range sweep.
    soft = 1.0 + max(-beta, 0.0)  # a ferromagnet is easy to polarise
    noise = Jet(
        value=unit * (1.0 + 0.3 * abs(beta) ** 0.7),
        by_coupling=unit * (1.0 + abs(beta) ** 0.5) + 0.1 * of_heat[1] / (1.0 + abs(beta)),
        populations=unit * (1.0 + soft * (0.1 + 2.0 * np.sqrt(np.abs(populations)))),
        specific_heat=unit * (1.0 + abs(beta) ** 0.5) + of_heat[1],
        tilt_curvature=unit
        * (soft * abs(jet.tilt_curvature) + 0.1 * float(tilt @ tilt) / (1.0 + abs(beta)))
        + of_tilt[1],
    )
    return jet, noise
