"""The coefficients c^(a)_{n,j} of all functions 𝒯^(a)(v) (§4.5): their names and their limits.

`bethe.series._function_series` computes them. The paper's n is called the order here, and `n` is
the number of levels. The function a has 1 + 2 + … + K coefficients up to the order K.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from qtm._support import bars
from qtm._support.errors import InputError
from qtm.series._text import Terms, constant, rational, trimmed

# These limits are judgements that bound the time. They keep what is printed within what
# `qtm hte --check` reads back. The docstring of `hte_coefficients` states them.
_MOST_COEFFICIENTS = 9800
_MOST_MONOMIALS = 150_000  # in all symbolic coefficients together
_HIGHEST_SYMBOLIC_ORDER = 40  # only su(2) gets that far, and then takes seconds


class Index(NamedTuple):
    """Names the coefficient c^(a)_{order,j}. Indices sort by their order first."""

    order: int
    a: int
    j: int

    def __str__(self) -> str:
        return f"c[{self.a},{self.order},{self.j}]"


def indices(order: int, functions: int) -> Iterator[Index]:
    """All up to this order, for a = 1 … `functions`, in the sequence of the nested lists."""
    for a in range(1, functions + 1):
        for k in range(1, order + 1):
            yield from (Index(k, a, j) for j in range(k))


def function_count(order: int, weights: list[Fraction] | None, n: int | None) -> int:
    """It is n - 1. The series for every su(n) has no last function, and ends at a = `order`."""
    if weights is not None:
        return len(weights) - 1
    return order if n is None else n - 1


def require_functions(
    order: int, functions: int, weights: list[Fraction] | None, n: int | None
) -> None:
    """Refuse, before any work, functions that have no series, or one that is too large."""
    coefficients = functions * order * (order + 1) // 2
    if coefficients > _MOST_COEFFICIENTS:
        raise InputError(
            f"the functions up to a = {functions} have {coefficients} coefficients to the order "
            f"{order}, and the limit is {_MOST_COEFFICIENTS}; lower the order"
        )
    if weights is not None:
        positive = sum(weight > 0 for weight in weights)
        if positive < functions:
            raise InputError(
                f"at these weights T^({positive + 1}) is 0, and has no logarithm to expand; leave "
                "out the weights that are 0"
            )
        return
    if order > _HIGHEST_SYMBOLIC_ORDER:
        raise InputError(
            f"the symbolic functions go up to the order {_HIGHEST_SYMBOLIC_ORDER}; lower the "
            "order, or give `weights`"
        )
    levels = _levels_needed(order, functions, n)
    if sum(_monomials(order, a, levels) for a in range(1, functions + 1)) > _MOST_MONOMIALS:
        raise InputError(
            f"to the order {order} the functions may have over {_MOST_MONOMIALS} terms; lower the "
            "order, give a small `n`, or give `weights`"
        )


def _levels_needed(order: int, functions: int, n: int | None) -> int:
    """c^(a)_{k,j} holds Q_b only for b ≤ a + k."""
    return functions + order if n is None else min(n, functions + order)


def _monomials(order: int, a: int, n: int) -> int:
    """A bound on the number of terms in all coefficients of one function.

    A term of the order k is a product of factors Q_{p+1}/Q_1^(p+1) and Q_{a+p}/(Q_a Q_1^p), whose p
    sum to at most k. So it is a partition with two kinds of parts, which for a = 1 are the same.
    """
    parts = [*range(1, n), *(range(1, n - a + 1) if a > 1 else ())]
    ways = [1] + [0] * order  # for each total, with the parts that have been allowed so far
    for part in parts:
        for total in range(part, order + 1):
            ways[total] += ways[total - part]
    return sum(k * sum(ways[1 : k + 1]) for k in range(1, order + 1))


def function_terms(
    order: int, functions: int, weights: list[Fraction] | None, n: int | None
) -> list[list[list[Terms]]]:
    """c^(a)_{k,j} at [a - 1][k - 1][j] in one form, whether they are numbers or symbolic."""
    if weights is not None:
        numbers = function_fractions(order, functions, weights)
        return [[[constant(rational(c)) for c in row] for row in rows] for rows in numbers]
    require_functions(order, functions, None, n)
    from bethe.series._function_series import symbolic_functions

    with bars.bar("functions") as advance:
        table = symbolic_functions(_levels_needed(order, functions, n), order, functions, advance)
    return [[[_as_terms(c) for c in row] for row in rows] for rows in table]


def _as_terms(factors: dict[tuple[int, ...], Fraction]) -> Terms:
    return {trimmed(powers): rational(factor) for powers, factor in factors.items()}


def function_fractions(
    order: int, functions: int, weights: list[Fraction]
) -> list[list[list[Fraction]]]:
    """The same at given weights, as Python's fractions."""
    require_functions(order, functions, weights, None)
    from bethe.series._function_series import exact_functions

    with bars.bar("functions") as advance:
        return exact_functions(weights, order, functions, advance)
