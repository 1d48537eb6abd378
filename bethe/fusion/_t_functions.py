"""The values of the normalised fusion eigenvalues T̃^(a)_w (§4.3), from the Bethe roots.

In y = v/i, `_tableaux` gives T̃ as a sum over tableaux t of products of Baxter polynomials q_b:

    T̃(y) = Σ_t exp[ln(weight of t) + Σ_f power_tf · ln q_b(y + shift)],    f = (b, shift).

A q_b has up to thousands of factors and would overflow, so it is held as its logarithm. The
exponents of all tableaux at all points are then one matrix product.

T̃ has two true poles of order m = N/2, at y = ±((a + w)/2 + u). A single tableau also has spurious
poles, at the Bethe roots shifted by multiples of ½, which cancel in the sum by the Bethe equations.
Beside one of them the sum loses its digits. T̃ is analytic there, so its value is then taken as its
mean over a circle that stays clear of the spurious pole.

The error of the sum is in `_errors_of_sum`. A mean over a circle adds the error of its quadrature.
"""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from bethe._arrays import Complex, Index, Real
from bethe.fusion._tableaux import Tableaux, tableaux
from bethe.roots._state import BetheState

_EPS = float(np.finfo(float).eps)

# These keep the kernel within the range of doubles, and their exact values do not matter.
# A running product is rescaled when it leaves this range, which leaves room for one more factor.
_SMALLEST_PRODUCT, _LARGEST_PRODUCT = 1e-100, 1e100
# A smaller |factor|² is about to underflow, so the slower complex division is used.
_SMALLEST_SQUARE = 1e-280
# A factor that is exactly 0 is replaced by this share of the point, which is below its rounding,
# plus a floor for the point 0.
_SHARE_FOR_ZERO, _FLOOR_FOR_ZERO = 1e-17, 1e-200

# The constants below are empirical choices. They decide which values are tried, and the one with
# the least error is returned, so a poor choice costs time or digits but does not hide an error.
# `test_on_and_beside_the_spurious_poles_it_equals_the_lattice` checks them.
#
# Circles are tried where the sum is below this share of its largest term, or where the rounding of
# the roots is this many times all other errors. A larger share or a smaller ratio tries them more.
_CANCELLED_SHARE = 0.02
_ROOTS_DOMINATE = 30.0
# The widest circle reaches this share of the way to the nearer true pole; it must be below 1.
_SHARE_OF_WAY_TO_POLE = 0.3
# A pole of order m makes T̃ vary strongly on a wide circle, and a narrow one comes close to the
# spurious pole. So many radii are tried, each this share of the one before.
_RADII, _RADIUS_RATIO = 16, 0.4
# The number of points on a circle is even, since every second one gives the quadrature's error.
# They are turned by a share of their spacing, so that none lies on an axis through the centre.
_CIRCLE_POINTS, _CIRCLE_TURN = 48, 0.3

# At u = -1 both true poles of T̃^(1)_1 lie at y = 0, where Λ is wanted. While they are closer to it
# than this, Λ comes from circles, the widest of which encloses both. Both values are empirical.
_POLES_MEET = 0.02
_RADIUS_AROUND_BOTH_POLES = 6.0 * _POLES_MEET


@numba.njit(nogil=True, error_model="numpy")
def _log_baxter(
    bases: Real, points: Complex, colours: Index, roots: Complex, counts: Index
) -> tuple[Complex, Complex]:
    """ln q and q′/q, for q = Π_j (point - root_j + base), over the roots of one colour.

    The results and `bases` have a row for each entry of `colours`, and a column for each point.
    Colour b has the roots `roots[b, : counts[b]]`.
    """
    logs = np.empty(bases.shape, np.complex128)
    log_slopes = np.empty(bases.shape, np.complex128)
    for row in range(colours.size):
        colour_roots = roots[colours[row], : counts[colours[row]]]
        for i in range(points.size):
            point = points[i]
            base = bases[row, i]
            # q = product · 2^exponent, which needs one logarithm for q instead of one a root.
            product = 1.0 + 0.0j
            exponent = 0
            slope_real = 0.0
            slope_imag = 0.0
            for j in range(colour_roots.size):
                # The point and the root may both be tiny, so their difference is taken first.
                factor = (point - colour_roots[j]) + base
                if factor == 0.0:  # a zero of T̃ can equal a shifted root to the last bit
                    factor = _SHARE_FOR_ZERO * abs(point) + _FLOOR_FOR_ZERO + 0.0j

                square = factor.real**2 + factor.imag**2
                if square > _SMALLEST_SQUARE:
                    inverse = factor.conjugate() * (1.0 / square)
                else:
                    inverse = 1.0 / factor
                slope_real += inverse.real
                slope_imag += inverse.imag

                product *= factor
                size = abs(product.real) + abs(product.imag)
                if not _SMALLEST_PRODUCT < size < _LARGEST_PRODUCT:
                    power = math.frexp(size)[1]
                    product *= math.ldexp(1.0, -power)
                    exponent += power
            logs[row, i] = cmath.log(product) + exponent * math.log(2.0)
            log_slopes[row, i] = complex(slope_real, slope_imag)
    return logs, log_slopes


class TableauSum(NamedTuple):
    """T̃ = e^log_scale · value and dT̃/dy = e^log_scale · slope, with an entry for each point.

    The scale is the modulus of the largest tableau, so a small `value` means that terms cancel.
    """

    log_scale: Real
    value: Complex
    slope: Complex
    error: Real
    """The absolute error of `value`."""
    loses_digits: NDArray[np.bool_]
    """Whether terms cancel, or depend on the last digits of a root, as beside a spurious pole."""


class LogValue(NamedTuple):
    """A logarithm and its absolute error, which is the relative error of the value."""

    log: complex
    error: float


@dataclass(frozen=True, eq=False)
class TFunction:
    """T̃^(height)_width in one Bethe state."""

    state: BetheState
    height: int
    width: int = 1

    @property
    def pole(self) -> float:
        """T̃ has poles of order m at y = ±pole, and no others."""
        return 0.5 * (self.height + self.width) + self.state.u

    def tableau_sum(self, points: Complex, sides: Real | None = None) -> TableauSum:
        """The plain sum over tableaux, at y = side·pole + point.

        A side is +1, -1 or, by default, 0. The zeros of T̃ can lie closer to a pole than a double
        y resolves, and are therefore given as their offsets from it.
        """
        state = self.state
        terms = tableaux(state.n, self.height, self.width)
        if sides is None:
            sides = np.zeros(points.size)

        # A root is y_j = u (2·anchor - 1) + 2u·offset_j, so a factor of q_b(y + shift) is
        #     y + shift - y_j = (point - 2u·offset_j) + base.
        # The halves and the multiples of u in the base are summed apart. The base is then exactly 0
        # where the shift takes the pole to the anchor, and the small offsets keep all their digits.
        halves = terms.shifts[:, None] + 0.5 * (self.height + self.width) * sides
        multiples_of_u = sides - (2.0 * state.anchors[terms.colours, None] - 1.0)
        bases = halves + state.u * multiples_of_u
        root_offsets = 2.0 * state.u * state.offsets
        log_q, log_q_slopes = _log_baxter(
            bases, np.ascontiguousarray(points), terms.colours, root_offsets, state.counts
        )

        # From here on, a row is a tableau and a column is a point.
        log_weights = terms.contents @ state.log_weights
        exponents = log_weights[:, None] + terms.powers @ log_q
        log_scale = exponents.real.max(axis=0)
        summands = np.exp(exponents - log_scale)
        value = summands.sum(axis=0)
        slope = (summands * (terms.powers @ log_q_slopes)).sum(axis=0)

        sensitivities = log_q_slopes * (points + bases)
        of_terms, of_roots = _errors_of_sum(
            state, terms, summands, log_weights, log_q, sensitivities
        )
        is_accurate = (np.abs(value) > _CANCELLED_SHARE) & (of_roots < _ROOTS_DOMINATE * of_terms)

        # The roots solve for weights whose largest is 1, and whose widest gaps are narrowed. Only
        # the heaviest tableaux count across such a gap, and one factor restores their true weight.
        log_excess = terms.contents[log_weights.argmax()] @ state.excess
        return TableauSum(log_scale + log_excess, value, slope, of_terms + of_roots, ~is_accurate)

    def log_values(self, points: Complex) -> tuple[Complex, Real]:
        """ln T̃ at y = `points` and its error, accurate at the spurious poles too."""
        total = self.tableau_sum(points)
        with np.errstate(divide="ignore"):  # a point may be a zero of T̃
            logs = total.log_scale + np.log(total.value)
            errors = total.error / np.abs(total.value)
        for i in np.flatnonzero(total.loses_digits):
            to_pole = min(abs(points[i] - self.pole), abs(points[i] + self.pole))
            means = self.circle_means(points[i], _SHARE_OF_WAY_TO_POLE * to_pole)
            candidates = [LogValue(logs[i], errors[i]), *means]
            logs[i], errors[i] = min(candidates, key=lambda candidate: candidate.error)
        return np.asarray(logs, complex), errors

    def circle_means(
        self, centre: complex, widest_radius: float, power: int = 0
    ) -> Iterator[LogValue]:
        """ln[T̃ (pole² - y²)^power] at y = `centre`, from ever smaller circles around it.

        A function that is analytic in a disc has at the centre its mean over the circle. So the
        circles must enclose no true pole, unless `power` is m, which removes those poles.
        """
        unit_circle = np.exp(
            2j * np.pi * (np.arange(_CIRCLE_POINTS) + _CIRCLE_TURN) / _CIRCLE_POINTS
        )
        for radius in widest_radius * _RADIUS_RATIO ** np.arange(_RADII):
            y = centre + radius * unit_circle
            total = self.tableau_sum(y)
            log_factors = power * np.log(self.pole**2 - y * y) if power else 0.0
            # Each point has a scale of its own, and the mean needs a common one.
            log_scales = total.log_scale + log_factors
            common_log_scale = log_scales.real.max()
            rescaling = np.exp(log_scales - common_log_scale)
            values = total.value * rescaling
            mean = values.mean()
            if abs(mean) > 0.0:
                of_values = (total.error * np.abs(rescaling)).mean()
                of_quadrature = abs(values[::2].mean() - mean)
                error = (of_values + of_quadrature) / abs(mean)
                yield LogValue(common_log_scale + np.log(mean), error)


def _errors_of_sum(
    state: BetheState,
    terms: Tableaux,
    summands: Complex,
    log_weights: Real,
    log_q: Complex,
    sensitivities: Complex,
) -> tuple[Real, Real]:
    """The two parts of the absolute error of Σ summands, at each point.

    A summand is the exponential of a sum of logarithms, so their absolute errors are its relative
    error. All are added by their moduli, with ε for the rounding of a double.

    1. The error of the terms. A ln q is rounded by ε |ln q|, and by ε for each of its m factors.
       The logarithm of the tableau's weight is rounded too. The Bethe equations hold only up to
       their residual, so the terms cancel only to that share.
    2. The error of the roots. A root that is close to the argument s = point + base of q is known
       only to ε |s|, which changes ln q by ε |s q′/q|. The `sensitivities` are s q′/q.
    """
    sizes = np.abs(summands)
    multiplicities = np.abs(terms.powers)
    rounding = _EPS * (multiplicities @ (np.abs(log_q) + state.m) + np.abs(log_weights)[:, None])
    of_terms = (sizes * (rounding + state.residual)).sum(axis=0)
    of_roots = _EPS * (sizes * (multiplicities @ np.abs(sensitivities))).sum(axis=0)
    return of_terms, of_roots


def log_eigenvalue(state: BetheState) -> tuple[float, float]:
    """ln |Λ| and its error, where Λ = T^(1)_1(0) is the QTM's eigenvalue in this state.

    Without its normalisation the function is T = T̃ (pole² - y²)^m, with the pole at 1 + u.
    """
    function = TFunction(state, 1)
    if abs(function.pole) < _POLES_MEET:
        means = function.circle_means(0.0, _RADIUS_AROUND_BOTH_POLES, state.m)
        log, error = min(means, key=lambda mean: mean.error, default=LogValue(0.0, math.inf))
    else:
        logs, errors = function.log_values(np.zeros(1, np.complex128))
        log = logs[0] + 2 * state.m * math.log(abs(function.pole))
        error = errors[0]
    rounding = 2.0 * _EPS * abs(log.real)
    return float(log.real), float(error + rounding)
