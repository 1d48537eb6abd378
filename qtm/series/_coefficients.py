"""`qtm.hte_coefficients`: the exact coefficients of the high-temperature expansion."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from qtm._support import progress, validation
from qtm._support.errors import InputError
from qtm.series._text import Terms, fraction_text, parse_expression, to_text, trimmed

_MAX_ORDER = 400
_MAX_MONOMIALS = 40_000


@dataclass(frozen=True)
class Series:
    """ln 𝒯(0) = ln Q₁ + Σ c_k (J/T)^k."""

    coefficients: tuple[Any, ...]
    """c₁, c₂, …: fractions at given weights, otherwise text in Q1, Q2, …"""


def hte_coefficients(
    order: int, weights: Sequence[Any] | None = None, *, n: int | None = None
) -> Series:
    """The series at `weights` e^(-μ_a/T), or without them in the characters Q_a.

    Weights are integers, fractions, text such as "1/2", or floats read as decimals. The symbolic
    form holds for every su(n); `n` drops the Q_a with a > n.
    """
    if weights is None:
        return Series(tuple(map(to_text, symbolic_terms(order, n))))
    if n is not None:
        raise InputError("n belongs to the symbolic series; the weights already fix it")
    order, exact = validation.integer("order", order, 1, _MAX_ORDER), exact_weights(weights)
    from bethe.series._expansion import exact_coefficients

    with progress.bar("series") as advance:
        return Series(tuple(exact_coefficients(exact, order, advance)))


def exact_weights(weights: Sequence[Any]) -> list[Fraction]:
    if isinstance(weights, str) or not hasattr(weights, "__len__") or not 2 <= len(weights) <= 64:
        raise InputError("the weights must be a list of 2 to 64 numbers, one a level")
    result = []
    for weight in weights:
        try:
            terms = parse_expression(
                fraction_text(weight) if isinstance(weight, Fraction) else str(weight)
            )
        except InputError:
            terms = {(1,): Fraction(1)}
        if terms.keys() - {()} or terms.get((), 0) < 0:
            raise InputError(
                f"a weight must be a number such as 2, 0.5 or 1/3, not negative; got {weight!r}"
            )
        result.append(terms.get((), Fraction(0)))
    if not any(result):
        raise InputError("at least one weight must be positive")
    return result


def symbolic_terms(order: int, n: int | None) -> list[Terms]:
    order = validation.integer("order", order, 1, _MAX_ORDER)
    colours = order + 1 if n is None else min(order + 1, validation.integer("n", n, 2, 10**6))
    ways = [1] + [0] * order  # a monomial of c_k is a partition of at most k into parts below n
    for part in range(1, colours):
        for total in range(part, order + 1):
            ways[total] += ways[total - part]
    if sum(ways) > _MAX_MONOMIALS:
        raise InputError(
            f"c_{order} has {sum(ways) - 1} terms, and the limit is {_MAX_MONOMIALS}; lower the "
            "order, give n, or give weights"
        )
    from bethe.series._expansion import symbolic_coefficients

    with progress.bar("series") as advance:
        found = symbolic_coefficients(colours, order, advance)
    return [{trimmed(powers): c for powers, c in terms.items()} for terms in found]
