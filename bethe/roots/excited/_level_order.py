"""The roots of one eigenvector for another order of the levels, and those of its mirror image.

The Bethe equations depend on the order in which the levels are nested, but the eigenvalue does not.
Exchanging the levels a and a + 1 changes only the roots of colour a. With the Baxter polynomials of
`_eigenvalue`, the new polynomial p obeys

    x_a q_a(x + 1) p(x) - x_{a+1} q_a(x) p(x + 1) = q_{a-1}(x) q_{a+1}(x + 1).         (1)

Taking (1) at a root λ of q_a and at λ - 1 gives the Bethe equation of λ, and likewise for a root of
p with the two weights exchanged. We solve (1) in partial fractions,

    p/q_a = s(x) + Σ_λ r_λ/(x - λ),                                                    (2)
    r_λ = q_{a-1}(λ) q_{a+1}(λ + 1)/[x_a q_a(λ + 1) q_a′(λ)],

where x_a s(x) - x_{a+1} s(x + 1) is the polynomial part of the right side over q_a(x) q_a(x + 1).

The roots crowd around x = 0, and there the terms of (2) cancel if the two weights differ much. So
(2) only gives p(x + 1), and the new roots are those of

    x_a q_a(x + 1) p(x) = q_{a-1}(x) q_{a+1}(x + 1) + x_{a+1} q_a(x) p(x + 1),         (3)

apart from the λ - 1. This keeps its digits for x_a > x_{a+1}. The other case is its mirror image.

The mirror image x → -x exchanges the V-sites with the V*-sites. It reverses the order of the levels
and of the colours, and takes a state of the sector w to one of -w with the same eigenvalue.

Both are for states without impurities.
"""

import math
from dataclasses import replace

import numpy as np
from flint import acb, acb_poly, arb, ctx

from bethe._arrays import Complex, Real
from bethe._precision import working_precision
from bethe.roots.excited._state import State

# The coefficients of p determine its crowded roots only if they are far longer than a double. Each
# root takes the bits that resolve its distance to the next, and some to spare. The numbers are
# empirical choices. With too few bits the roots are not isolated, and the exchange fails.
_LEAST_BITS = 256
_SPARE_BITS_PER_ROOT = 8
_CLOSEST_ROOTS = 1e-30  # only keeps the logarithm of a distance finite
_ROOT_TOLERANCE = 1e-30  # the roots may be as small as J/(T N) ≥ 10⁻¹⁰


def mirrored(state: State) -> State:
    parameters = replace(state.parameters, log_weights=state.parameters.log_weights[::-1].copy())
    return State(parameters, tuple(-colour for colour in reversed(state.roots)))


def in_order(state: State, log_weights: Real) -> State | None:
    """For these log-weights, which are the state's own in another order. None if it is lost.

    Equal levels are never exchanged, since (1) would not determine p.
    """
    for place, wanted in enumerate(log_weights):
        found = state.parameters.log_weights.tolist().index(wanted, place)
        for colour in range(found, place, -1):
            exchanged = _exchanged(state, colour)
            if exchanged is None:
                return None
            state = exchanged
    return state


def _exchanged(state: State, a: int) -> State | None:
    """With the levels a and a + 1 exchanged. Newton's method removes the rounding of (2)."""
    parameters = state.parameters
    if parameters.log_weights[a].real > parameters.log_weights[a - 1].real:
        image = _exchanged(mirrored(state), parameters.log_weights.size - a)
        return None if image is None else mirrored(image)

    below, own, above = parameters.baxter_zeros(state.roots)[a - 1 : a + 2]
    log_weights = parameters.log_weights.copy()
    log_ratio = float((log_weights[a] - log_weights[a - 1]).real)
    with working_precision(_bits_for(own)):
        roots = _roots_of(_product(below, own, above, arb(log_ratio).exp()))
    if roots is None:
        return None
    for shifted in own - 1.0:
        roots = np.delete(roots, np.abs(roots - shifted).argmin())
    # If p has a lower degree than q_a, its leading terms cancel only up to rounding. That leaves
    # further roots, which lie far out.
    degree = below.size + above.size - own.size
    kept = roots[np.argsort(np.abs(roots))[:degree]]

    log_weights[[a - 1, a]] = log_weights[[a, a - 1]]
    target = replace(parameters, log_weights=log_weights)
    guess = State(target, (*state.roots[:a], kept, *state.roots[a + 1 :]))
    return guess.followed_to(target, is_guess=True)


def _bits_for(roots: Complex) -> int:
    distances = np.abs(roots[:, None] - roots) + np.eye(roots.size)
    nearest = distances.min(axis=1, initial=1.0).clip(min=_CLOSEST_ROOTS)
    return _LEAST_BITS + int((_SPARE_BITS_PER_ROOT - np.log2(nearest)).sum())


def _product(below: Complex, own: Complex, above: Complex, ratio: arb) -> acb_poly:
    """The right side of (3), for the weights x_a = 1 and x_{a+1} = `ratio`."""
    one_further = acb_poly([1, 1])
    q = acb_poly.from_roots(own.tolist())
    q_further = q(one_further)
    right_side = acb_poly.from_roots(below.tolist())
    right_side *= acb_poly.from_roots(above.tolist())(one_further)

    quotient = (right_side // (q * q_further)).coeffs()
    s = [acb(0)] * len(quotient)
    for k in reversed(range(len(s))):
        from_higher = sum(math.comb(i, k) * s[i] for i in range(k + 1, len(s)))
        s[k] = (quotient[k] + ratio * from_higher) / (1 - ratio)

    p = acb_poly(s) * q
    for root in map(acb, own.tolist()):
        others = q // acb_poly([-root, 1])
        p += others * (right_side(root) / (q_further(root) * others(root)))
    return right_side + q * p(one_further) * ratio


def _roots_of(polynomial: acb_poly) -> Complex | None:
    midpoints = [c.mid() for c in polynomial.coeffs()]
    try:
        roots = acb_poly(midpoints).roots(tol=_ROOT_TOLERANCE, maxprec=4 * ctx.prec)
    except ValueError:
        return None
    return np.array([complex(root) for root in roots], complex)
