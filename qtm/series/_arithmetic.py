"""Exact arithmetic on users' coefficients, with a bound on the work.

A few hundred bytes, such as 9^2000^… or a product of long sums, can ask for hours of arithmetic. So
every operation is charged to a budget before it is done, and one budget serves a whole file.
"""

from itertools import starmap, zip_longest
from operator import add

from flint import fmpq

from qtm._support.errors import InputError
from qtm.series._text import Terms, trimmed

# The unit of work is one operation on two short terms, some 5 µs. An expanded series needs a unit
# for every 3 to 6 bytes of its text. The general series to its highest order, 31, needs 2.4 × 10⁶.
# A larger budget accepts more products that are not expanded, and takes longer to refuse a file.
_LEAST_BUDGET, _MOST_BUDGET = 3e5, 3e6
_TEXT_LENGTH_A_UNIT = 3.0
# Reducing a fraction of b bits costs about (b/1000)^1.5 units: calibrated from 10⁴ to 10⁷ bits.
_BITS_A_UNIT = 1000.0
_EXPONENTS_A_UNIT = 20.0  # in the product of two monomials
_LARGEST_EXPONENT = 10**9  # of a character Q_a; c_k has at most 2k
_ZERO = fmpq(0)


class Arithmetic:
    """Sums, products and powers of `Terms`. It raises InputError once its budget is spent."""

    def __init__(self, text_length: int = 0):
        """A longer text may ask for more work."""
        self._budget = min(_LEAST_BUDGET + text_length / _TEXT_LENGTH_A_UNIT, _MOST_BUDGET)

    def charge(self, bits: int, exponents: int = 0) -> None:
        """For one operation on numbers of so many bits, and monomials of so many exponents."""
        self._budget -= 1.0 + (bits / _BITS_A_UNIT) ** 1.5 + exponents / _EXPONENTS_A_UNIT
        if self._budget < 0.0:
            raise InputError(
                "this is too much arithmetic for a coefficient; write it as a sum of terms, each "
                "with one fraction"
            )

    def add_to(self, total: Terms, terms: Terms, sign: int = 1) -> None:
        """total += sign · terms, in place."""
        for powers, factor in terms.items():
            before = total.pop(powers, _ZERO)
            self.charge(before.height_bits() + factor.height_bits(), len(powers))
            after = before + sign * factor
            if after:
                total[powers] = after

    def product(self, left: Terms, right: Terms) -> Terms:
        if len(left) * len(right) > self._budget:
            raise InputError("a product is too large; expand it first")
        total: Terms = {}
        for left_powers, left_factor in left.items():
            for right_powers, right_factor in right.items():
                pairs = zip_longest(left_powers, right_powers, fillvalue=0)
                powers = trimmed(tuple(starmap(add, pairs)))
                self.charge(left_factor.height_bits() + right_factor.height_bits(), len(powers))
                if powers in total:
                    self.add_to(total, {powers: left_factor * right_factor})
                else:
                    total[powers] = left_factor * right_factor
        return total

    def power(self, base: Terms, exponent: int) -> Terms:
        """A single term may have any whole exponent, and a sum only a positive one."""
        if len(base) == 1:
            ((powers, factor),) = base.items()
            self.charge(abs(exponent) * (factor.height_bits() - 1), len(powers))
            raised = tuple(p * exponent for p in powers)
            if max(map(abs, raised), default=0) > _LARGEST_EXPONENT:
                raise InputError("a power is too large")
            return {trimmed(raised): factor**exponent}
        if exponent <= 0:
            raise InputError("only a single nonzero term can be a divisor")
        total = base
        for _ in range(exponent - 1):
            self.charge(0)  # a base of 0 has no terms for the product to charge
            total = self.product(total, base)
        return total
