"""The equations for the unknown g, enclosed on a box. They are (6) and (7) of docs/proof.md.

PP is the principal part at y = 0. Starting from s_n = 1, go down through a = n - 1, …, 1 with

    P_a = PP[g s_{a+1}],    s_a(y) = 1 + r_a (P_a(y - 1) + P_a(-a - 2u - y)).

Then g is a solution if the residual F(g) vanishes:

    F(g) = PP[PP[g s_1] S_0] - p,    1 + p(y) = (1 + 2u/y)^m,    S_0(y) = 1 + p(1 + y).

A series in 1/y is held as the column of its first K coefficients, from 1/y on. A Taylor series is
held as the column of its first K coefficients too. What the tails add to these is put into the
radii.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from bethe.proof.trusted._enclosure import ONE, Array, Enclosure, round_up
from bethe.proof.trusted._setting import Box, Setting

Numbers = Callable[[Array], Array]
"""It turns an array of doubles into the numbers to compute with: doubles, or flint's balls."""


def _running_products(factors: Enclosure) -> Enclosure:
    """The column f_1, f_1 f_2, f_1 f_2 f_3, …. Each pass doubles the factors that a row holds."""
    held = 1
    while held < len(factors.radius):
        longer = factors[held:, :] * factors[:-held, :]
        factors = Enclosure.joined([factors[:held, :], longer], axis=0)
        held *= 2
    return factors


def _matrix_of(column: Enclosure, positions: Array) -> Enclosure:
    """The matrix of the column's entries at these positions, with 0 for a position outside it."""
    terms = len(column.radius)
    zero = Enclosure.exactly(column.monomials, np.zeros_like(column.coefficients[:, :1]))
    is_inside = (positions >= 0) & (positions < terms)
    return Enclosure.joined([column, zero], axis=0)[np.where(is_inside, positions, terms), 0]


def _times_taylor(taylor: Enclosure) -> Enclosure:
    """The matrix that takes P to PP[P s], whose k-th coefficient is Σ_j P_{k+j} s_j."""
    index = np.arange(len(taylor.radius))
    return _matrix_of(taylor, index[None, :] - index[:, None])


def _times_poles(poles: Enclosure) -> Enclosure:
    """The matrix that takes s to PP[P s]."""
    index = np.arange(len(poles.radius))
    return _matrix_of(poles, index[None, :] + index[:, None])


@cache
def _binomials(terms: int, sign_of_y: int, sign_of_power: int) -> Enclosure:
    """The matrix of ± C(k + j - 1, j), for j = 0 … K - 1 and k = 1 … K."""
    return Enclosure.of_rationals(
        [
            [sign_of_y**j * sign_of_power**k * math.comb(k + j - 1, j) for k in range(1, terms + 1)]
            for j in range(terms)
        ]
    )


def _constant_series(terms: int) -> Enclosure:
    """The Taylor series of 1."""
    return Enclosure.of_rationals(np.eye(terms, 1))


class _Known(NamedTuple):
    """The parts of the equations that depend on β and ε alone."""

    source: Enclosure
    """p."""
    times_s0: Enclosure
    """The matrix that takes P to PP[P S_0]."""
    to_taylor: dict[int, Enclosure]
    """For each a, the matrix that takes P to P(y - 1) + P(-a - 2u - y)."""


@lru_cache(maxsize=8)  # neighbouring boxes often differ only in the r_a
def _known(setting: Setting, ranges: Box, degree: int, numbers: Numbers) -> _Known:
    """`ranges` is a box in β and ε only."""
    terms, tails = setting.terms, setting.tails
    coupling, epsilon = (number.converted(numbers) for number in ranges.parameters(degree))

    # The binomial series has p_(k+1)/p_k = -β (1 - kε)/(k + 1), from p_0 = 1 on.
    k = Enclosure.of_rationals([[k] for k in range(terms)])
    over_k_plus_1 = Enclosure.of_rationals([[Fraction(1, k + 1)] for k in range(terms)])
    source = _running_products(-coupling * (ONE - k * epsilon) * over_k_plus_1)

    # (1 + y)^(-k) = Σ_j C(k + j - 1, j) (-y)^j.
    s0 = _constant_series(terms) + _binomials(terms, -1, 1) @ source
    s0 = s0.widened(tails.of_s0 * tails.in_taylor)

    # (y - 1)^(-k) and (-d - y)^(-k) likewise. The second has the further factor d^(-k-j).
    to_taylor = {}
    index = np.arange(terms)
    for a in range(1, setting.n):
        distance = Enclosure.of_rationals(a) - coupling * epsilon  # d = a + 2u
        powers = _running_products(distance.reciprocal()[np.zeros(2 * terms, int), :])
        mirrored = _binomials(terms, -1, -1) * powers[index[:, None] + index[None, :], 0]
        to_taylor[a] = _binomials(terms, 1, -1) + mirrored
    return _Known(source, _times_taylor(s0), to_taylor)


class Descent(NamedTuple):
    """The heads of g, of P_0 … P_{n-1} and of s_1 … s_n."""

    g: Enclosure
    poles: dict[int, Enclosure]
    taylor: dict[int, Enclosure]


class System:
    """The equations on one box, for every g whose tail has a norm of at most τ.

    The bounds on the tails hold if |s_a| ≤ `size` on the disc |y| ≤ R, for all a. `sizes` returns
    what is needed to check that.
    """

    def __init__(
        self, setting: Setting, box: Box, degree: int, size: float, numbers: Numbers
    ) -> None:
        self.setting = setting
        self.known = _known(setting, Box(box.low[:2], box.high[:2]), degree, numbers)
        _, _, *ratios = box.parameters(degree)
        self.ratios = {a: ratio.converted(numbers) for a, ratio in enumerate(ratios, start=1)}
        # (T1): this bounds the norm of (tail of g) · s_{a+1}, which holds all of P_a's tail.
        self.tail_of_poles = round_up(setting.tails.of_g * size)

    def tail_of_t(self, a: int) -> Array:
        """(T2): the most that the tails of its two principal parts add to t_a, or to s_a."""
        at_gap = self.tail_of_poles * self.setting.tails.at_gap
        bound: Array = round_up(2 * self.ratios[a].magnitude() * at_gap)
        return bound

    def descend(self, g: Enclosure) -> Descent:
        n, tails = self.setting.n, self.setting.tails
        one = _constant_series(self.setting.terms)
        times_g = _times_poles(g)
        poles, taylor = {}, {n: one}
        for a in range(n - 1, -1, -1):
            poles[a] = (times_g @ taylor[a + 1]).widened(self.tail_of_poles * tails.in_poles)
            if a > 0:
                of_head = one + self.ratios[a] * (self.known.to_taylor[a] @ poles[a])
                taylor[a] = of_head.widened(self.tail_of_t(a) * tails.in_taylor)
        return Descent(g, poles, taylor)

    def sizes(self, descent: Descent) -> Array:
        """For a = 1 … n - 1, a bound on |s_a| in the disc. There both poles are at least ρ away."""
        bounds = []
        for a, ratio in self.ratios.items():
            at_gap = self.setting.tails.gap_powers @ descent.poles[a].magnitude()
            bounds.append(round_up(1 + 2 * ratio.magnitude() * at_gap + self.tail_of_t(a)))
        return np.concatenate(bounds)

    def residual(self, descent: Descent) -> Enclosure:
        """The head of F."""
        tails = self.setting.tails
        of_head = self.known.times_s0 @ descent.poles[0] - self.known.source
        return of_head.widened(self.tail_of_poles * tails.size_of_s0 * tails.in_poles)

    def jacobian(self, descent: Descent, degree: int) -> Enclosure:
        """∂F/∂g between the heads, from δP_a = PP[δg s_{a+1}] + PP[g δs_{a+1}]."""
        times_g = _times_poles(descent.g.truncated(degree))
        of_poles = _times_taylor(descent.taylor[self.setting.n])
        for a in range(self.setting.n - 1, 0, -1):
            of_taylor = self.known.to_taylor[a].truncated(degree) @ of_poles
            times_s = _times_taylor(descent.taylor[a].truncated(degree))
            of_poles = times_s + (self.ratios[a].truncated(degree) * times_g) @ of_taylor
        return self.known.times_s0.truncated(degree) @ of_poles
