"""Sector dimensions and memory, from arithmetic alone: nothing here allocates or compiles."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

from qtm._support.errors import InputError

Weight = tuple[int, ...]
"""Per colour, how many more V-sites than V*-sites carry it."""

_COUNTABLE_M = 64

# Below this u the dominant vector of t(iu) need not be that of t(0).
LOWEST_CHEAP_U = -0.4


@lru_cache(maxsize=1024)
def dimension(m: int, weight: Weight, extra_sites: int = 0) -> int:
    """Σ over colour contents of (V-words) × (V*-words), with m + `extra_sites` V-sites."""
    ways = {0: 1}  # by the number of V*-sites coloured so far
    surplus = 0
    for charge in weight:
        following: dict[int, int] = {}
        for used, count in ways.items():
            for b in range(max(0, -charge), m - used + 1):
                free = m + extra_sites - used - surplus
                if free >= b + charge:
                    choices = math.comb(m - used, b) * math.comb(free, b + charge)
                    following[used + b] = following.get(used + b, 0) + count * choices
        ways, surplus = following, surplus + charge
    return ways.get(m, 0)


def vector_bytes(m: int, weight: Weight) -> float:
    n = len(weight)
    if m > _COUNTABLE_M or 2 * m * math.log10(n) > 200:
        digits = 2 * m * math.log10(n) - 0.5 * (n - 1) * math.log10(4.0 * math.pi * m / n) - 8.0
        raise InputError(
            f"the lattice at N = {2 * m} needs about 10^{digits:.0f} GB of memory; try a smaller N"
        )
    return 8.0 * dimension(m, weight)


def _table_bytes(n: int, sites: int) -> float:
    return float(n) ** sites * (60 + 14 * sites)


def cheap_bytes(m: int, n: int) -> float:
    """Power iteration on t(iu): two vectors and the index tables."""
    return 2.0 * vector_bytes(m, (0,) * n) + _table_bytes(n, m)


def product_bytes(m: int, weight: Weight) -> float:
    """What one real product with t(v) needs beside its input: the auxiliary site is carried
    along.
    """
    vector = vector_bytes(m, weight)
    n = len(weight)
    widest = max(dimension(m, raised(weight, colour), 1) for colour in _distinct_charges(weight))
    return vector + 8.0 * widest + _table_bytes(n, m + 1) + 8.0 * math.pow(n, m + 2)


def krylov_vectors(basis: int, wanted: int) -> int:
    """ARPACK's basis, work space and results, and the deflated vectors."""
    return basis + 6 + 6 * wanted


def smallest_basis(wanted: int) -> int:
    return 2 * wanted + 4


def leading_bytes(m: int, n: int, u: float) -> float:
    """The least memory in which the largest eigenvalue can be found."""
    return cheap_bytes(m, n) if u >= LOWEST_CHEAP_U else spectrum_bytes(m, (0,) * n, 1)


def spectrum_bytes(m: int, weight: Weight, wanted: int) -> float:
    vectors = krylov_vectors(smallest_basis(wanted), wanted)
    return product_bytes(m, weight) + vectors * vector_bytes(m, weight)


def mps_bytes(m: int, n: int, bond: int) -> float:
    """The MPO, the two states with their oversampled copies, and the largest intermediate."""
    return 8.0 * (3.0 * m * n**8 + 14.0 * m * (bond * n) ** 2 + 12.0 * (bond * n * n) ** 2)


def raised(weight: Weight, colour: int) -> Weight:
    return tuple(charge + (a == colour) for a, charge in enumerate(weight))


def _distinct_charges(weight: Weight) -> list[int]:
    return [weight.index(charge) for charge in set(weight)]


def inequivalent_sectors(m: int, log_weights: Sequence[float], max_charge: int) -> list[Weight]:
    """One weight from each class with the same |spectrum|: w ~ -w, and equal levels may swap."""
    groups = [[a for a, x in enumerate(log_weights) if x == value] for value in set(log_weights)]

    def canonical(weight: Weight) -> Weight:
        result = list(weight)
        for group in groups:
            for a, charge in zip(
                group, sorted((weight[a] for a in group), reverse=True), strict=True
            ):
                result[a] = charge
        return tuple(result)

    def extend(start: Weight, up: int, down: int) -> Iterator[Weight]:
        if len(start) == len(log_weights) - 1:
            yield (*start, -sum(start))
            return
        for charge in range(-down, up + 1):
            yield from extend((*start, charge), up - max(charge, 0), down + min(charge, 0))

    limit = min(m, max_charge)
    classes = {max(canonical(w), canonical(tuple(-c for c in w))) for w in extend((), limit, limit)}
    return sorted(classes, key=lambda w: (sum(map(abs, w)), [-charge for charge in w]))
