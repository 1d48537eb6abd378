"""The series of every function 𝒯^(a)(v), with the paper's coefficients c^(a)_{n,j} (§4.5).

We write k for the paper's order n, since n is the number of levels here. With c = (a + 1)/2,

    ln 𝒯^(a)(v) = ln Q_a + Σ_{k≥1} β^k B_k(v²)/(v² + c²)^k,    B_k(w) = Σ_{j<k} c^(a)_{k,j} w^j.

The paper assumes this form. It follows from the numerators N_ak of `_expansion`. With v = ix, the
product (x - c)(-x - c) is v² + c², so the two principal parts have that common denominator:

    𝒯^(a)(v)/Q_a = 1 + Σ_{k≥1} β^k M_k(v²)/(v² + c²)^k,
    M_k(-x²) = N_ak(x - c) (-x - c)^k + (the same at -x).                              (1)

Both are series in β/(v² + c²), and one is the logarithm of the other. So

    k B_k = k M_k - Σ_{0<i<k} i B_i M_{k-i}.                                           (2)
"""

from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq, fmpq_poly

from bethe.series._expansion import (
    ByOrder,
    Lift,
    Monomial,
    Polynomial,
    Progress,
    Scalar,
    as_fraction,
    character_ratios,
    in_characters,
    principal_parts,
    ratio_symbols,
)


def expand_functions(
    ratios: Sequence[Scalar], order: int, functions: int, lift: Lift, progress: Progress | None
) -> list[list[list[Scalar]]]:
    """c^(a)_{k,j} at [a - 1][k - 1][j], for a = 1 … `functions`, from ρ_1 … ρ_{n-1}."""
    numerators, _ = principal_parts(ratios, order, functions, lift, progress)
    return [_logarithm(_in_v_squared(numerators[a], a, lift)) for a in range(1, functions + 1)]


def _in_v_squared(numerators: ByOrder, a: int, lift: Lift) -> dict[int, Polynomial]:
    """The M_k of (1), by k."""
    c = fmpq(a + 1, 2)
    by_order = {}
    for k, numerator in numerators.items():
        shifted = numerator(lift(fmpq_poly([-c, 1])))
        in_x = shifted.mul_low(lift(fmpq_poly([-c, -1]) ** k), 2 * k)
        # The odd powers of x cancel, the even ones double, and x² is -v².
        by_order[k] = type(in_x)([2 * (-1) ** j * in_x[2 * j] for j in range(k)])
    return by_order


def _logarithm(m: dict[int, Polynomial]) -> list[list[Scalar]]:
    """The coefficients of B_1, B_2, … by (2)."""
    b: dict[int, Polynomial] = {}
    for k in m:
        b[k] = m[k]
        for i in range(1, k):
            b[k] = b[k] - (b[i] * fmpq(i, k)).mul_low(m[k - i], k)
    return [[b[k][j] for j in range(k)] for k in b]


def exact_functions(
    weights: Sequence[Fraction], order: int, functions: int, progress: Progress | None = None
) -> list[list[list[Fraction]]]:
    """At rational weights, of which at least `functions` must be positive."""
    positive = [fmpq(x.numerator, x.denominator) for x in weights if x != 0]
    # One level of weight 0 is kept. It gives ρ = 0, and so a constant function.
    ratios = character_ratios([*positive, fmpq(0)][: len(weights)])
    table = expand_functions(ratios, order, functions, lambda rational: rational, progress)
    return [[[as_fraction(c) for c in row] for row in rows] for rows in table]


def symbolic_functions(
    n: int, order: int, functions: int, progress: Progress | None = None
) -> list[list[list[dict[Monomial, Fraction]]]]:
    """For su(n), each coefficient as the factors of its monomials in Q_1 … Q_n."""
    ratios, lift = ratio_symbols(n)
    table = expand_functions(ratios, order, functions, lift, progress)
    return [[[in_characters(c, n) for c in row] for row in rows] for rows in table]
