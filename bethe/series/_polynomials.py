"""Polynomials in y whose coefficients are themselves polynomials in several variables.

The symbolic series needs them, and python-flint has no such type. `NestedPolynomial` has those
methods of flint's `fmpq_poly` that `_expansion.expand` uses, under flint's names.
"""

from typing import Any


class NestedPolynomial:
    """Σ_k coefficients[k] y^k. The empty list is the polynomial 0."""

    def __init__(self, coefficients: list[Any]):
        self.coefficients = coefficients

    def __getitem__(self, power: int) -> Any:
        return self.coefficients[power]

    def __add__(self, other: "NestedPolynomial") -> "NestedPolynomial":
        shorter, longer = sorted((self.coefficients, other.coefficients), key=len)
        sums = [a + b for a, b in zip(shorter, longer, strict=False)]
        return NestedPolynomial(sums + longer[len(shorter) :])

    def __sub__(self, other: "NestedPolynomial") -> "NestedPolynomial":
        return self + other * -1

    def __mul__(self, scalar: Any) -> "NestedPolynomial":
        return NestedPolynomial([c * scalar for c in self.coefficients])

    def __call__(self, line: "NestedPolynomial") -> "NestedPolynomial":
        """The polynomial at y → line(y), by Horner's rule. The degree of `line` is at most 1."""
        length = len(self.coefficients)
        total = NestedPolynomial([])
        for c in reversed(self.coefficients):
            total = total.mul_low(line, length) + NestedPolynomial([c])
        return total

    def left_shift(self, places: int) -> "NestedPolynomial":
        """The product with y^places."""
        return NestedPolynomial([0] * places + self.coefficients)

    def mul_low(self, other: "NestedPolynomial", length: int) -> "NestedPolynomial":
        """The first `length` terms of the product."""
        left, right = self.coefficients, other.coefficients
        product = []
        for k in range(min(length, len(left) + len(right) - 1)):
            # These are the i for which both left[i] and right[k - i] exist.
            shared = range(max(0, k + 1 - len(right)), min(k + 1, len(left)))
            product.append(sum(left[i] * right[k - i] for i in shared))
        return NestedPolynomial(product)
