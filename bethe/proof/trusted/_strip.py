"""The check that t_a = T̃^(a)_1/Q_a has no zero in the strip, from its values on one edge.

With v = ix and the pole at c = (a + 1)/2 + u,

    t_a(x) = 1 + r_a (P_a(x - c) + P_a(-x - c)).

It is even, regular between the poles, and tends to 1. Suppose that on an edge it stays further than
`FLOOR` from the half-line (-∞, 0]. Then it does not wind around 0, and so has no zero between the
two edges. By the maximum principle for 1/t_a, |t_a| ≥ FLOOR there.

The edge is x = c - d + ih for real heights h. Its distance d from the pole is the same in the whole
box, and so small that the edge is never inside the strip. With each g the ball holds its complex
conjugate, so what is shown for h ≥ 0 holds for h ≤ 0 too.

Between two heights, t_a is within (Δh)² max|t_a″|/8 of its chord. So it suffices that both ends of
the chord lie that much further inside one of the half-planes Re t, Im t or -Im t > FLOOR.
"""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bethe.proof.trusted._enclosure import CONSTANT, ONE, Array, Enclosure, round_up
from bethe.proof.trusted._setting import FLOOR, Box, Setting
from bethe.proof.trusted._system import Numbers, System

# Any rising heights from 0 would do. These are close where the pole is near, and end at 50.
_HEIGHTS = 0.25 * np.sinh(np.linspace(0.0, 6.0, 161))[:, None]


class _Edge(NamedTuple):
    """Tables with a row for each height, and a column for each k = 1 … K."""

    real: Enclosure
    """The real part of (x - c)^(-k) + (-x - c)^(-k)."""
    imaginary: Enclosure
    beyond: Array
    """One row: a bound on the modulus of that sum, from the last height on."""
    off_chord: Array
    """A bound on its distance from the chord to the next height."""


def _inverse_powers(
    real: Enclosure, imaginary: Enclosure, count: int
) -> tuple[Enclosure, Enclosure]:
    """The real and the imaginary parts of z^(-1) … z^(-count), for a column of z."""
    scale = (real * real + imaginary * imaginary).reciprocal()
    real, imaginary = real * scale, -imaginary * scale
    while real.radius.shape[1] < count:
        # Multiplying all powers by the highest doubles their number.
        last_real, last_imaginary = real[:, -1:], imaginary[:, -1:]
        next_real = real * last_real - imaginary * last_imaginary
        next_imaginary = real * last_imaginary + imaginary * last_real
        real = Enclosure.joined([real, next_real], axis=1)
        imaginary = Enclosure.joined([imaginary, next_imaginary], axis=1)
    return real[:, :count], imaginary[:, :count]


@lru_cache(maxsize=64)
def _edge(setting: Setting, a: int, u_range: tuple[Fraction, Fraction], numbers: Numbers) -> _Edge:
    """The tables for t_a, valid for all u in the range."""
    terms = setting.terms
    least_c, greatest_c = (Fraction(a + 1, 2) + u for u in u_range)
    distance = least_c - Fraction(setting.half_width)
    heights = Enclosure.exactly(CONSTANT, numbers(_HEIGHTS[None]))

    # x - c = -d + ih, and -x - c = d - 2c - ih.
    near = Enclosure.of_rationals([[-distance]])
    far = Enclosure.of_rationals([[distance - least_c - greatest_c]]).widened(
        float(greatest_c - least_c)
    )
    near_real, near_imaginary = _inverse_powers(near.converted(numbers), heights, terms + 2)
    far_real, far_imaginary = _inverse_powers(far.converted(numbers), -heights, terms + 2)

    # Both |x ∓ c|^(-k) fall with h, so their values at one height bound those above it.
    parts = (near_real, near_imaginary, far_real, far_imaginary)
    moduli = np.sum([part.magnitude() for part in parts], axis=0)
    k = np.arange(1, terms + 1)
    steps = (heights[1:, :] - heights[:-1, :]).magnitude()
    return _Edge(
        real=(near_real + far_real)[:, :terms],
        imaginary=(near_imaginary + far_imaginary)[:, :terms],
        beyond=round_up(moduli[-1:, :terms]),
        off_chord=round_up(steps * steps / 8 * (k * (k + 1)) * moduli[:-1, 2:]),
    )


def is_free_of_zeros(system: System, box: Box, a: int, poles: Enclosure, numbers: Numbers) -> bool:
    """Whether |t_a| ≥ FLOOR in the strip is certain. `poles` encloses the head of P_a."""
    edge = _edge(system.setting, a, box.range_of_u(), numbers)
    weighted = system.ratios[a] * poles
    magnitudes = weighted.magnitude()
    margin = FLOOR + system.tail_of_t(a)

    # t_a = first + i · second. For a complex g, the error of each may fall into either part of t_a.
    first = ONE + edge.real @ weighted
    second = edge.imaginary @ weighted
    real = first.widened(second.radius)
    imaginary = second.widened(first.radius)
    limit = margin + edge.off_chord @ magnitudes
    in_half_planes = [
        part[:-1, :].exceeds(limit) & part[1:, :].exceeds(limit)
        for part in (real, imaginary, -imaginary)
    ]
    ends_near_one = ONE.exceeds(margin + edge.beyond @ magnitudes)
    return bool(np.any(in_half_planes, axis=0).all() and ends_near_one.all())
