"""Guessing a claim for a box: the polynomial ḡ, the inverse A of the Jacobian, and the radii.

Nothing here needs to be trusted. It uses the enclosures of `trusted`, but mostly for their
polynomials alone.

1. Newton's method solves the equations at the centre of the box.
2. Each step g → g - A_0 F(g) with the centre's inverse Jacobian A_0 makes one more degree of ḡ
   right.
3. Each step A → A_0 + (1 - A_0 ∂F/∂g) A does the same for A.
4. The radii solve SHRINKING · radii = |A F(ḡ)| + |1 - A ∂F/∂g| · radii, with room to spare.
"""

import math
from typing import NamedTuple

import numpy as np

from bethe.proof.trusted._box import Claim
from bethe.proof.trusted._enclosure import CONSTANT, Array, Enclosure, listed
from bethe.proof.trusted._setting import SHRINKING, Box, Setting, StepFailed
from bethe.proof.trusted._system import System

# Newton's method ends at a step of this relative size, and converges quadratically until then.
_CONVERGED = 1e-7
_MOST_ITERATIONS = 12
# A step in β of this size has kept Newton's method on its solution in every range that was tried. A
# jump to another solution would be caught by the gluing.
_LONGEST_STEP = 0.25
# The claimed size exceeds the one at ḡ by this factor, which leaves room for the ball around ḡ.
_ROOM_IN_SIZE = 1.25
# The radii are those that would just pass if the Jacobian were the same in the whole ball, times
# this. Since the Jacobian's change grows with the radii, a much larger factor fails too.
_ROOM_IN_RADII = 1.7
_RADII_ITERATIONS = 8


class Degrees(NamedTuple):
    of_centre: int
    of_inverse: int


AT_A_POINT = Degrees(0, 0)


class Solution(NamedTuple):
    """The head of g at a point, and the inverse of the Jacobian there."""

    g: Array
    inverse: Array


def _polynomial(enclosure: Enclosure) -> Enclosure:
    """Without its radius."""
    return Enclosure.exactly(enclosure.monomials, enclosure.coefficients)


def solve(setting: Setting, point: Box, guess: Array) -> Solution:
    """Newton's method at a point."""
    system = System(setting, point, degree=0, size=1.0, numbers=np.asarray)
    # In units of R^k for the k-th coefficient, the Jacobian's entries are of similar sizes.
    units = setting.tails.in_poles / setting.tails.in_poles.T
    g = guess
    for _ in range(_MOST_ITERATIONS):
        descent = system.descend(Enclosure.exactly(CONSTANT, g[None]))
        jacobian = system.jacobian(descent, degree=0).coefficients[0]
        try:
            inverse = np.linalg.inv(jacobian / units) * units
        except np.linalg.LinAlgError:
            break
        step = inverse @ system.residual(descent).coefficients[0]
        g = g - step
        if abs(step).max() < _CONVERGED * (1 + abs(g).max()):
            return Solution(g, inverse)
    raise StepFailed("newton", point)


def followed_from_zero(setting: Setting, point: Box) -> Solution:
    """The solution at a point that starts from g = 0 at β = 0."""
    coupling = point.low[0]
    steps = max(1, math.ceil(abs(coupling) / _LONGEST_STEP))
    g = previous = np.zeros((setting.terms, 1))
    for on_the_way in np.linspace(0.0, coupling, steps + 1)[1:].tolist():
        solution = solve(setting, point.with_range(0, on_the_way, on_the_way), 2 * g - previous)
        previous, g = g, solution.g
    return solution


def value_at(box: Box, polynomial: Enclosure, point: Box) -> Array:
    low, high = np.array(box)
    theta = ((2 * np.array(point.low) - high - low) / (high - low)).tolist()
    values = [math.prod(theta[i] for i in monomial) for monomial in listed(polynomial.monomials)]
    return np.tensordot(values, polynomial.coefficients, axes=1)


def claim_for(setting: Setting, box: Box, at_centre: Solution, degrees: Degrees) -> Claim:
    """Steps 2 to 4. Until the size is known, a system with any size gives the same polynomials."""
    first_inverse = Enclosure.exactly(CONSTANT, at_centre.inverse[None])
    centre = Enclosure.exactly(box.monomials(0), at_centre.g[None])
    for degree in range(1, degrees.of_centre + 1):
        system = System(setting, box, degree, size=1.0, numbers=np.asarray)
        centre = _raised(centre, degree)
        centre = _polynomial(centre - first_inverse @ system.residual(system.descend(centre)))

    system = System(setting, box, degrees.of_centre, size=1.0, numbers=np.asarray)
    size = _ROOM_IN_SIZE * float(system.sizes(system.descend(centre)).max())
    system = System(setting, box, degrees.of_centre, size, numbers=np.asarray)
    descent = system.descend(centre)
    jacobian = system.jacobian(descent, degrees.of_inverse)

    identity = Enclosure.of_rationals(np.eye(setting.terms))
    defect = identity - first_inverse @ jacobian
    inverse = first_inverse
    for degree in range(1, degrees.of_inverse + 1):
        inverse = _polynomial(first_inverse + defect.truncated(degree) @ inverse)

    newton_step = (inverse @ system.residual(descent)).magnitude()
    slope = (identity - inverse @ jacobian).magnitude()
    radii = np.zeros_like(newton_step)
    for _ in range(_RADII_ITERATIONS):
        radii = (newton_step + slope @ radii) / SHRINKING
    return Claim(
        box,
        degrees.of_centre,
        centre.coefficients,
        _ROOM_IN_RADII * radii,
        degrees.of_inverse,
        inverse.coefficients,
        size,
    )


def _raised(polynomial: Enclosure, degree: int) -> Enclosure:
    """The same polynomial, with zeros for the terms up to a higher degree."""
    monomials = polynomial.monomials._replace(degree=degree)
    zeros = np.zeros((len(listed(monomials)), *polynomial.radius.shape))
    return polynomial + Enclosure.exactly(monomials, zeros)
