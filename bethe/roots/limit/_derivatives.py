"""φ = -f/T and its derivatives at one Trotter number N = 2m, from the solved Bethe roots.

At v = iu only the first term of the eigenvalue T(v) (§4.2) is left. In the variables of
docs/variables.md, with c = 2u, the largest weight x_1 = 1, and p over the first colour,

    L = ln T(iu) = Σ ln[(1 + c (1 - p))/(1 - p)].

T(iu) belongs to m slices of imaginary time with the gates 1 + cP. For β = J/T and c = -tanh(β/m),
such a gate is exactly e^(-βP/m)/cosh(β/m). Therefore

    φ = L + m ln cosh(β/m)

is even in 1/m, and tends to -f/T.

The roots move with the parameters, as the Bethe equations F = 0 dictate. Let K = ∂F/∂p be their
Jacobian, which is symmetric, and let y = K⁻¹ ∂L/∂p be the *adjoint*. Then for any parameter t

    dL/dt = ∂L/∂t - y·∂F/∂t,        d²L/dt² = L'' - y·F''.

The primes are derivatives along a line on which the roots keep the velocity -K⁻¹ ∂F/∂t. So three
linear solutions give everything: the adjoint, and the velocities along two lines.

- On the *thermal* line β and the log-weights ℓ are all multiplied by t, as when T changes. At t = 1
  the entropy is φ - dφ/dt, and the specific heat is d²φ/dt².
- On the line ℓ + t·tilt, which a field follows, d²φ/dt² gives the susceptibility.

Vectors such as p, y and F have the shape (colour, real or imaginary part, m/2). They leave out the
mirror images p̄, and hold Re F and -Im F, so that y·F is Σ Re(y F). Colours count from 0.
"""

import math
from typing import NamedTuple

import numpy as np

from bethe._arrays import Real
from bethe._jet import ENTROPY, FIRST_POPULATION, PHI, SPECIFIC_HEAT, TILT_CURVATURE
from bethe.roots._compiled import kernel, reciprocal
from bethe.roots.limit._equations import fill_drive, fill_jacobian
from bethe.roots.limit._linear import (
    IMAG,
    REAL,
    add_multiple,
    copy_into,
    largest_entry,
    solve_in_place,
    subtract_image,
)
from bethe.roots.limit._newton import Workspace

# Iterative refinement ends when the next correction would be below the rounding of a double, or
# when a correction is more than `_STALL_RATIO` of the one before, so that only rounding is left.
# The last two are empirical. Ending sooner would leave errors that `_error_model` does not count.
_ROUNDING = 1e-16
_STALL_RATIO = 0.3
_MOST_REFINEMENTS = 12


class _Coupling(NamedTuple):
    """c, dc/dt and d²c/dt² on a line."""

    c: float
    rate: float
    acceleration: float


@kernel
def _solve_refined(work: Workspace, diagonal: Real, right_side: Real) -> Real:
    """K⁻¹ right_side, where K has the blocks `diagonal` and `work.beside`.

    The factors in `work` are those of an earlier Newton step. Iterative refinement makes up for the
    difference, and is cheaper than another factorisation.
    """
    solution = np.zeros(right_side.shape)
    correction = np.empty(right_side.shape)
    previous_size = math.inf
    for iteration in range(_MOST_REFINEMENTS):
        copy_into(correction, right_side)
        if iteration > 0:
            subtract_image(diagonal, work.beside, solution, correction)
        solve_in_place(work.diagonal, work.eliminated, work.pivots, correction)
        add_multiple(solution, 1.0, correction)
        size = largest_entry(correction)
        whole = largest_entry(solution)
        # The corrections fall geometrically, so the next would be size²/previous_size.
        has_converged = size * size <= _ROUNDING * whole * min(previous_size, whole)
        if has_converged or size > _STALL_RATIO * previous_size:
            break
        previous_size = size
    return solution


@kernel
def _log_curvature(d: complex, d_rate: complex, coupling: _Coupling) -> complex:
    """[ln(1 + c d)]'', where d moves at a constant rate."""
    inverse: complex = reciprocal(1.0 + coupling.c * d)
    slope = (coupling.rate * d + coupling.c * d_rate) * inverse
    return (coupling.acceleration * d + 2.0 * coupling.rate * d_rate) * inverse - slope * slope


@kernel
def _ratio_curvature(d: complex, d_rate: complex, coupling: _Coupling) -> complex:
    """[ln((1 + c d)/d)]'', where d moves at a constant rate."""
    relative_rate: complex = d_rate * reciprocal(d)
    of_numerator: complex = _log_curvature(d, d_rate, coupling)
    return of_numerator + relative_rate * relative_rate


@kernel
def _second_derivative(
    roots: Real, adjoint: Real, velocity: Real, coupling: _Coupling
) -> tuple[float, float]:
    """L'' - y·F'', and the sum of the sizes of its terms, from which its rounding is estimated.

    With d = p - p', the roots p and p' put opposite terms into each other's equations. So each such
    term is taken once, with the weight y - y'. It is ln(1 + c d) within a colour, and
    -ln[(1 + c d)/d] if p' is of the colour above.
    """
    rank, _, half = roots.shape
    m = 2 * half
    # There is one partial sum for each k, so that the inner loop can be vectorised.
    totals = np.zeros(half)
    sizes = np.zeros(half)
    for a in range(rank):
        p, y, v = roots[a], adjoint[a], velocity[a]
        for b in range(a, min(a + 2, rank)):
            for partner in range(m):  # each independent root, and then its mirror image
                j = partner // 2
                mirror = 1.0 if partner % 2 == 0 else -1.0
                partner_p = complex(roots[b, REAL, j], mirror * roots[b, IMAG, j])
                partner_y = complex(adjoint[b, REAL, j], mirror * adjoint[b, IMAG, j])
                partner_v = complex(velocity[b, REAL, j], mirror * velocity[b, IMAG, j])
                for k in range(half):
                    d = complex(p[REAL, k], p[IMAG, k]) - partner_p
                    d_rate = complex(v[REAL, k], v[IMAG, k]) - partner_v
                    if b == a:
                        curvature = _log_curvature(d, d_rate, coupling)
                    else:
                        curvature = -_ratio_curvature(d, d_rate, coupling)
                    term = ((complex(y[REAL, k], y[IMAG, k]) - partner_y) * curvature).real
                    totals[k] -= term
                    sizes[k] += abs(term)

        # The vacuum adds m ln[(1 + c d)/d] with d = 1 - p to the F of the first colour, and takes
        # the same with d = p from that of the last. L has the first logarithm too, for p and for p̄.
        for k in range(half):
            root = complex(p[REAL, k], p[IMAG, k])
            root_rate = complex(v[REAL, k], v[IMAG, k])
            weight = m * complex(y[REAL, k], y[IMAG, k])
            of_vacuum = 0j
            if a == 0:
                of_vacuum += (2.0 - weight) * _ratio_curvature(1.0 - root, -root_rate, coupling)
            if a == rank - 1:
                of_vacuum += weight * _ratio_curvature(root, root_rate, coupling)
            totals[k] += of_vacuum.real
            sizes[k] += abs(of_vacuum.real)

    total = 0.0
    size = 0.0
    for k in range(half):
        total += totals[k]
        size += sizes[k]
    return total, size


@kernel
def _log_eigenvalue(roots: Real, coupling: _Coupling, gradient: Real) -> tuple[float, float]:
    """L, and ∂L/∂t at fixed roots. It fills the first colour of `gradient` with ∂L/∂p."""
    c = coupling.c
    value = 0.0
    by_t = 0.0
    for k in range(roots.shape[2]):
        p = complex(roots[0, REAL, k], roots[0, IMAG, k])
        d = 1.0 - p
        # (1 + c d)/d = 1 + w. The root and its image give ln|1 + w|², where w may be tiny.
        w = c + p * reciprocal(d)
        value += math.log1p(w.real * (2.0 + w.real) + w.imag * w.imag)
        by_t += 2.0 * coupling.rate * (d * reciprocal(1.0 + c * d)).real
        by_p = 2.0 * reciprocal(d * (1.0 + c * d))
        gradient[0, REAL, k] = by_p.real
        gradient[0, IMAG, k] = -by_p.imag
    return value, by_t


@kernel
def fill_row(
    work: Workspace, beta: float, log_weights: Real, tilt: Real, row: Real
) -> tuple[float, float]:
    """Fill a `row` of `bethe._jet` with φ and its derivatives, for the roots in `work`.

    Returns the summed sizes of the terms of the specific heat, and those of the tilt's curvature.
    It overwrites `work.beside`, which the factors no longer need.
    """
    roots = work.roots
    rank, _, half = roots.shape
    m = 2 * half
    theta = beta / m
    c = -math.tanh(theta)
    # On the thermal line c = -tanh(tθ), and on that of the tilt it is constant.
    thermal = _Coupling(c, -theta * (1.0 - c * c), -2.0 * theta * theta * c * (1.0 - c * c))
    constant = _Coupling(c, 0.0, 0.0)
    diagonal = np.empty(work.diagonal.shape)
    fill_jacobian(roots, c, diagonal, work.beside)

    gradient = np.zeros(roots.shape)
    log_eigenvalue, by_t = _log_eigenvalue(roots, thermal, gradient)
    adjoint = _solve_refined(work, diagonal, gradient)
    row[PHI] = log_eigenvalue - 0.5 * m * math.log1p(-c * c)  # cosh²θ = 1/(1 - c²)

    # The log-weights enter F as ℓ_a - ℓ_{a+1}. So the adjoint, summed over a colour, is the
    # population of all levels above that colour.
    from_this_level = 1.0
    for a in range(rank):
        from_next_level = 0.0
        for k in range(half):
            from_next_level += adjoint[a, REAL, k]
        row[FIRST_POPULATION + a] = from_this_level - from_next_level
        from_this_level = from_next_level
    row[FIRST_POPULATION + rank] = from_this_level

    # On the thermal line m ln cosh(tθ) has the derivatives -βc and mθ²(1 - c²).
    drive = np.empty(roots.shape)  # -∂F/∂t
    fill_drive(roots, c, thermal.rate, log_weights, drive)
    slope = by_t - beta * c
    for a in range(rank):
        for k in range(half):
            slope += (
                adjoint[a, REAL, k] * drive[a, REAL, k] + adjoint[a, IMAG, k] * drive[a, IMAG, k]
            )
    row[ENTROPY] = row[PHI] - slope
    velocity = _solve_refined(work, diagonal, drive)
    curvature, heat_terms = _second_derivative(roots, adjoint, velocity, thermal)
    row[SPECIFIC_HEAT] = curvature + m * theta * theta * (1.0 - c * c)

    fill_drive(roots, c, constant.rate, tilt, drive)
    velocity = _solve_refined(work, diagonal, drive)
    row[TILT_CURVATURE], tilt_terms = _second_derivative(roots, adjoint, velocity, constant)
    return heat_terms, tilt_terms
