"""The enclosures hold the exact results, which are computed with fractions."""

import math
import operator
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bethe.proof.trusted._enclosure import CONSTANT, ONE, Enclosure, Monomials, listed

SEEDS = st.integers(0, 10**6)
MONOMIALS = st.sampled_from(
    [
        CONSTANT,
        Monomials((1,), 3),
        Monomials((0, 1), 1),
        Monomials((0, 2), 2),
        Monomials((0, 1, 2), 3),
    ]
)
RADII = st.sampled_from([0.0, 1e-15, 0.1])
exact = np.frompyfunc(Fraction, 1, 1)


def random_enclosure(rng, monomials, shape, radius):
    size = (len(listed(monomials)), *shape)
    coefficients = rng.normal(size=size) * 10.0 ** rng.integers(-6, 6, size)
    return Enclosure(monomials, coefficients, radius * rng.random(shape))


def corner_or_inside(rng):
    return [Fraction(rng.choice([-1.0, 1.0, 1.0, rng.uniform(-1, 1)])) for _ in range(3)]


def polynomial_at(enclosure, theta):
    values = [math.prod(theta[i] for i in each) for each in listed(enclosure.monomials)]
    return sum(value * exact(c) for value, c in zip(values, enclosure.coefficients, strict=True))


def member(rng, enclosure, theta):
    """A matrix on the border of the enclosure."""
    signs = rng.choice([-1.0, 1.0], enclosure.radius.shape)
    return polynomial_at(enclosure, theta) + exact(signs * enclosure.radius)


def holds(enclosure, theta, matrix):
    return (abs(matrix - polynomial_at(enclosure, theta)) <= exact(enclosure.radius)).all()


@pytest.mark.parametrize(
    ("operation", "right_shape"),
    [
        (operator.add, (3, 3)),
        (operator.sub, (1, 1)),
        (operator.mul, (3, 3)),
        (operator.mul, (3, 1)),
        (operator.matmul, (3, 2)),
        (operator.matmul, (3, 1)),
    ],
)
@given(MONOMIALS, MONOMIALS, RADII, SEEDS)
def test_an_operation_encloses_its_result(operation, right_shape, first, second, radius, seed):
    rng = np.random.default_rng(seed)
    left = random_enclosure(rng, first, (3, 3), radius)
    right = random_enclosure(rng, second, right_shape, radius)
    theta = corner_or_inside(rng)
    expected = operation(member(rng, left, theta), member(rng, right, theta))
    result = operation(left, right)
    assert holds(result, theta, expected)
    assert holds(result.truncated(1), theta, expected)
    assert (abs(expected) <= exact(result.magnitude())).all()
    assert (expected > 1)[result.exceeds(1.0)].all()


@given(MONOMIALS, SEEDS)
def test_the_reciprocal_is_enclosed(monomials, seed):
    rng = np.random.default_rng(seed)
    coefficients = rng.uniform(-0.3, 0.3, (len(listed(monomials)), 2, 1)) / len(listed(monomials))
    coefficients[0] = [[1.0], [-3.0]]
    number = Enclosure(monomials, coefficients, np.full((2, 1), 1e-3))
    theta = corner_or_inside(rng)
    assert holds(number.reciprocal(), theta, 1 / member(rng, number, theta))
    assert number.reciprocal().radius.max() < 0.2


def test_a_number_that_may_vanish_has_no_reciprocal():
    with np.errstate(invalid="ignore"):
        assert not (ONE.widened(1.0).reciprocal().magnitude() < np.inf).any()


@given(st.floats(-5, 5), st.floats(0, 3), st.integers(0, 3))
def test_a_parameter_reaches_both_its_ends(low, width, degree):
    high = low + width
    parameter = Enclosure.of_parameter(0, low, high, degree)
    assert holds(parameter, [-1], Fraction(low))
    assert holds(parameter, [1], Fraction(high))


def test_the_rounding_of_a_long_sum_is_covered_but_not_by_far():
    """Each small term is lost beside the first, so the errors all add up."""
    row = np.array([[[1.0] + [2.0**-54] * 300]])
    ones = Enclosure.exactly(CONSTANT, np.ones((1, 301, 1)))
    total = Enclosure.exactly(CONSTANT, row) @ ones
    assert holds(total, [], 1 + Fraction(300, 2**54))
    assert total.radius < 1e-13


def test_an_underflow_is_covered_and_an_overflow_fails():
    tiny, huge = (Enclosure.exactly(CONSTANT, np.full((1, 1, 1), x)) for x in (1e-200, 1e200))
    assert holds(tiny * tiny, [], Fraction(1e-200) ** 2)
    with np.errstate(all="ignore"):
        assert not (huge * huge).exceeds(0.0).any()
        assert not ((huge * huge - huge * huge).magnitude() < np.inf).any()


def test_a_sum_that_overflows_on_the_way_to_a_negative_value_exceeds_nothing():
    overflowed = Enclosure(CONSTANT, np.full((1, 1, 1), np.inf), np.full((1, 1), 1e293))
    assert not overflowed.exceeds(0.0).any()
