"""The functions 𝒯^(a)(v) of §4.4, the limits of T̃^(a)_1(v) for N → ∞, at any complex v.

In the notation of `_nlie`, with v = ix and c = (a + 1)/2,

    𝒯^(a)(ix) = Q_a + P_a(x - c) + P_a(-x - c).                                        (1)

For N → ∞ the series P_a(y) in 1/y does not end, and y = 0 is an essential singularity. The terms
that `_nlie` solves for would not suffice near it. But its equations give all of them, from the
Taylor series S_a alone. With g = PP[P_0/S_1], and -β/(y (1 + y)) = -β/y + β/(1 + y),

    P_a(y) = PP[e^(-β/y) h(y)],    h(y) = e^(β/(1 + y)) S_{a+1}(y)/S_1(y).             (2)

So the singularity is known in closed form, and only the regular function h is cut. Far from y = 0
we sum the negative powers of this product. Near it we take the whole product, and subtract its
other powers. The two ends need no solving: 𝒯^(0) = exp(β/(¼ - x²)), and 𝒯^(n) = Q_n.

The error has two parts. That of the cut is the change from a solution with more terms. That of
rounding comes from β and the log-weights, which are doubles; all else is done in long numbers.
"""

import math
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, arb, arb_poly

from bethe._arrays import Complex, Real
from bethe._precision import working_precision
from bethe.series._expansion import characters_of
from bethe.series._nlie import LimitSolution, limit_solutions

# These are 77 digits, as in `_nlie`. The sum of the negative powers loses at most 2·30/ln 10 = 26.
_BITS = 256
# A point is near the singularity if |β/y| exceeds this. For |β| ≤ 6 that means |y| < 0.2, where the
# Taylor series of h converges quickly.
_NEAR = 30.0
# So many negative powers are kept. The first that is left out is about 30^160/160! = 10⁻⁴⁸.
_POWERS = 160
# The relative rounding of β, of a log-weight and of the result: two units in the last place.
_ROUNDING = 4e-16
# Apart from the factor e^(-β/y), a relative change of β or of the gaps between the levels changes a
# term of (1) by up to this times |β| as much. It is an empirical allowance, which
# `test_the_error_covers_the_rounding_of_the_input` checks.
_SLOPE_BY_COUPLING = 6.0


class _PrincipalPart(NamedTuple):
    """P_a of (2). The product e^(-β/y) h(y) is poles(1/y) + regular(y)."""

    coupling: float
    h: acb_poly
    poles: acb_poly
    regular: acb_poly

    def __call__(self, y: acb) -> acb:
        if abs(self.coupling) > _NEAR * abs(complex(y)):
            return (-self.coupling / y).exp() * self.h(y) - self.regular(y)
        return self.poles(1 / y)


def _quotient(numerator: list[arb], denominator: list[arb]) -> list[arb]:
    """Of two Taylor series of one length, by long division."""
    quotient: list[arb] = []
    for j, term in enumerate(numerator):
        known = sum(quotient[i] * denominator[j - i] for i in range(j))
        quotient.append(((term - known) / denominator[0]).mid())
    return quotient


def _regular_factor(coupling: float, solution: LimitSolution, a: int) -> arb_poly:
    """h of (2), to as many terms as the solution has."""
    ratio = _quotient(solution.series[a + 1], solution.series[1])
    # R = e^(β/(1 + y)) obeys (1 + y)² R′ = -β R, which gives its Taylor series.
    beta = arb(coupling)
    taylor = [beta.exp(), -beta * beta.exp()]
    for j in range(1, len(ratio) - 1):
        known = (beta + 2 * j) * taylor[j] + (j - 1) * taylor[j - 1]
        taylor.append((-known / (j + 1)).mid())
    return (arb_poly(taylor) * arb_poly(ratio)).truncate(len(ratio))


def _principal_part(coupling: float, solution: LimitSolution, a: int) -> _PrincipalPart:
    h = _regular_factor(coupling, solution, a)
    terms = h.length()
    exponential = [arb(-coupling) ** i / math.factorial(i) for i in range(_POWERS + terms)]

    def coefficient(power: int) -> arb:
        """That of y^power in the product, to which h_j y^j contributes with y^(power - j)."""
        return sum(h[j] * exponential[j - power] for j in range(max(power, 0), terms))

    poles = [0, *(coefficient(-k) for k in range(1, _POWERS + 1))]
    regular = [coefficient(power) for power in range(terms)]
    return _PrincipalPart(coupling, acb_poly(h), acb_poly(poles), acb_poly(regular))


def log_values(coupling: float, log_weights: Real, a: int, x: Complex) -> tuple[Complex, Real]:
    """ln 𝒯^(a)(ix) and its error, for a = 0 … n. No x may be a singularity ±(a + 1)/2."""
    if a == log_weights.size or coupling == 0.0:
        return _log_character(log_weights, a, x.size)
    if a == 0:
        logs = np.asarray(coupling / (0.5 - x) / (0.5 + x))
        return logs, _ROUNDING * (1.0 + 2.0 * np.abs(logs))
    return _log_solution(coupling, log_weights, a, x)


def _log_character(log_weights: Real, a: int, points: int) -> tuple[Complex, Real]:
    """ln Q_a at every point."""
    with working_precision(_BITS):
        log = float(characters_of([arb(x).exp() for x in log_weights])[a].log())
    error = _ROUNDING * (log_weights.size + _size_of_heaviest(log_weights, a))
    return np.full(points, log, complex), np.full(points, error)


def _size_of_heaviest(log_weights: Real, count: int) -> float:
    """Σ |ln x| over so many of the heaviest levels. Their rounding is that of Q_count."""
    return float(np.abs(np.sort(log_weights)[::-1][:count]).sum())


def _log_solution(coupling: float, log_weights: Real, a: int, x: Complex) -> tuple[Complex, Real]:
    """The logarithm of (1), for 0 < a < n."""
    rough_solution, solution = limit_solutions(coupling, log_weights)
    singularity = 0.5 * (a + 1)
    logs = np.empty(x.size, complex)
    # These three are relative to the value.
    of_cut, character_size, principal_size = np.empty((3, x.size))
    with working_precision(_BITS):
        rough = _principal_part(coupling, rough_solution, a)
        fine = _principal_part(coupling, solution, a)
        character = solution.characters[a]
        for i, point in enumerate(x.tolist()):
            above = acb(point) - singularity
            below = -acb(point) - singularity
            from_above, from_below = fine(above), fine(below)
            value = (character + from_above + from_below).mid()
            logs[i] = complex(value.log() + a * solution.log_scale)
            change = from_above + from_below - rough(above) - rough(below)
            of_cut[i] = float(abs(change.mid() / value))
            character_size[i] = float(abs(character / value))
            principal_size[i] = float((abs(from_above) + abs(from_below)) / abs(value))

    # A relative change of β changes the exponent -β/y of (2) by as much.
    distances = np.minimum(np.abs(x - singularity), np.abs(x + singularity))
    slope = log_weights.size + abs(coupling) * (_SLOPE_BY_COUPLING + 1.0 / distances)
    # By (2), P_a is proportional to Q_{a+1}/Q_1, and so feels one level more than Q_a does.
    of_character = character_size * (slope + _size_of_heaviest(log_weights, a))
    of_principal = principal_size * (slope + _size_of_heaviest(log_weights, a + 1))
    return logs, of_cut + _ROUNDING * (of_character + of_principal)
