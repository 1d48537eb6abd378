"""What all boxes of one proof share: the range of the parameters, and the bounds on the tails.

A proof runs from β = 0 to one end. A box has the coordinates (β, ε, r_1, …, r_{n-1}), with β = J/T,
ε = 2/N and r_a = Q_{a+1}/(Q_1 Q_a). A series in 1/y is split into a head of K terms and a tail. The
tail's norm is the root mean square on the circle |y| = R.

The numbers (T1) to (T4) are those of docs/proof.md, which derives each bound. Everything here is
computed with exact fractions, or with flint, and is then rounded up.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb

from bethe.proof.trusted._enclosure import Array, Enclosure, Monomials, round_up

# The map of the proof must send a ball into this part of itself. Any number below ½ would do.
SHRINKING = 0.46875
# The proof shows |T̃^(a)_1| ≥ FLOOR · Q_a in the strip. Any positive number would do; a smaller one
# makes the bound on the tail larger.
FLOOR = 2.0**-7


class StepFailed(Exception):
    """A check of the proof does not hold on a box."""

    def __init__(self, step: str, box: "Box") -> None:
        super().__init__(step, box)
        self.step = step
        self.box = box


class Box(NamedTuple):
    """The closed set between two corners. Its coordinates are (β, ε, r_1, …, r_{n-1})."""

    low: tuple[float, ...]
    high: tuple[float, ...]

    def holds(self, other: "Box") -> bool:
        ends = zip(self.low, other.low, other.high, self.high, strict=True)
        return all(low <= start <= end <= high for low, start, end, high in ends)

    def with_range(self, axis: int, low: float, high: float) -> "Box":
        return Box(
            (*self.low[:axis], low, *self.low[axis + 1 :]),
            (*self.high[:axis], high, *self.high[axis + 1 :]),
        )

    def centre(self) -> "Box":
        middle = tuple((low + high) / 2 for low, high in zip(self.low, self.high, strict=True))
        return Box(middle, middle)

    def halves(self, axis: int) -> tuple["Box", "Box"]:
        low, middle, high = self.low[axis], self.centre().low[axis], self.high[axis]
        return self.with_range(axis, low, middle), self.with_range(axis, middle, high)

    def monomials(self, degree: int) -> Monomials:
        return Monomials(tuple(range(len(self.low))), degree)

    def parameters(self, degree: int) -> list[Enclosure]:
        """The coordinates, each as a polynomial in its own θ."""
        ranges = enumerate(zip(self.low, self.high, strict=True))
        return [Enclosure.of_parameter(axis, low, high, degree) for axis, (low, high) in ranges]

    def range_of_u(self) -> tuple[Fraction, Fraction]:
        """The least and the greatest u = -β ε/2, which are taken at corners."""
        corners = [
            -Fraction(coupling) * Fraction(epsilon) / 2
            for coupling in (self.low[0], self.high[0])
            for epsilon in (self.low[1], self.high[1])
        ]
        return min(corners), max(corners)


class Tails(NamedTuple):
    """Upper bounds that follow from a `Setting`. The gap ρ is the least distance from a pole."""

    of_g: float
    """τ, the radius of the tail's ball. The next iterate's tail is within SHRINKING · τ (T4)."""
    in_poles: Array
    """R^k for k = 1 … K: the most that a norm of 1 allows the coefficient of y^(-k) (T1)."""
    in_taylor: Array
    """R^(-j) for j = 0 … K - 1: the same for the coefficient of y^j."""
    at_gap: float
    """The most that a tail of norm 1 can be at |y| ≥ ρ (T2)."""
    gap_powers: Array
    """The row of ρ^(-k) for k = 1 … K."""
    size_of_s0: float
    """The most that |S_0| or 1/|S_0| can be for |y| ≤ R (T3)."""
    of_s0: float
    """The most that the terms k > K add to S_0 there (T3)."""


def _above(number: Fraction) -> float:
    return math.nextafter(float(number), math.inf)


def _geometric(first: Fraction, ratio: Fraction) -> Fraction:
    if not 0 <= ratio < 1:
        raise ValueError("a tail of the proof does not converge")
    return first / (1 - ratio)


def _powers(base: Fraction, exponents: range) -> Array:
    return np.array([[_above(base**exponent)] for exponent in exponents])


@dataclass(frozen=True)
class Setting:
    n: int
    end: float
    """The proof is for β between 0 and this."""
    min_trotter: int
    half_width: float
    terms: int
    """K."""
    circle: float
    """R."""

    @cached_property
    def domain(self) -> Box:
        """All parameters. By Newton's inequalities, r_a is largest for equal levels."""
        largest = [_above(Fraction(self.n - a, self.n * (a + 1))) for a in range(1, self.n)]
        low = (min(self.end, 0.0), *[0.0] * self.n)
        high = (max(self.end, 0.0), _above(Fraction(2, self.min_trotter)), *largest)
        return Box(low, high)

    @cached_property
    def tails(self) -> Tails:
        """Step 4 of docs/proof.md, for the largest |β| and ε of the domain."""
        terms = self.terms
        circle = Fraction(self.circle)
        coupling = abs(Fraction(self.end))
        epsilon = Fraction(self.domain.high[1])
        largest_u = coupling * epsilon / 2
        gap = 1 + self.domain.range_of_u()[0] - Fraction(self.half_width)
        if not 0 < circle < min(gap, Fraction(self.half_width) - largest_u, 1 - 2 * largest_u):
            raise ValueError("the circle of the proof does not fit between the poles")

        # (T3): |ln S_0| ≤ |β|/(1 - R - 2|u|), and |p_(k+1)/p_k| = |β| |1 - kε|/(k + 1).
        size_of_s0 = round_up(
            float(arb(_above(coupling / (1 - circle - 2 * largest_u))).exp().upper())
        )
        ratios = [coupling * max(Fraction(1), k * epsilon - 1) / (k + 1) for k in range(terms + 1)]
        later_ratio = max(coupling / (terms + 2), 2 * largest_u)
        first_of_s0 = math.prod(ratios, start=Fraction(1)) / (1 - circle) ** (terms + 1)
        of_s0 = _geometric(first_of_s0, later_ratio / (1 - circle))

        # (T4): in the tail of the source, |p_k| ≤ |β|^k/k!.
        first_of_source = (coupling / circle) ** (terms + 1) / math.factorial(terms + 1)
        of_source = _geometric(first_of_source, coupling / circle / (terms + 2))
        of_g = of_source * Fraction(size_of_s0) / Fraction(FLOOR) / Fraction(SHRINKING)

        return Tails(
            of_g=round_up(float(of_g)),
            in_poles=_powers(circle, range(1, terms + 1)),
            in_taylor=_powers(1 / circle, range(terms)),
            at_gap=_above(_geometric((circle / gap) ** (terms + 1), circle / gap)),
            gap_powers=_powers(1 / gap, range(1, terms + 1)).T,
            size_of_s0=size_of_s0,
            of_s0=_above(of_s0),
        )
