"""Which of T and H was swept in a set of points, and at which values of the other.

A *scan* is a series of points along T at one field, or along H at one temperature. An instrument
holds a value only roughly, so values are compared after rounding to a share of the largest.
"""

from typing import Any, NamedTuple

import numpy as np

from bethe._arrays import Real

# These three are judgements. They decide whether a measured curve counts as one along T, how its
# points are joined in a plot, and in which order the residuals of a fit are examined for a trend.
#
# To see what was swept, values are told apart to this many decimals of the largest.
_DECIMALS = 2
# The range from 0 to the largest held value has this many bins, and each bin is one scan. More bins
# tell closer scans apart, but may split one that drifts.
_BINS = 30.0
# This, in K or T, is added to the largest value, so that the noise about H = 0 is not magnified.
_NOISE = 0.01


class Scans(NamedTuple):
    swept: Real
    """At each point, the value of the variable that was swept."""
    held: Real
    """At each point, the value of the other one."""
    by_field: bool
    """Whether H was swept."""

    @property
    def scan_numbers(self) -> Any:
        """For each point the number of its scan, counted from 0 by rising held value."""
        bins = np.round(_relative(self.held) * _BINS)
        _, scan_numbers = np.unique(bins, return_inverse=True)
        return scan_numbers


def scans_of(temperature: Real, field: Real) -> Scans:
    """The variable with more distinct values was swept. If they have equally many, it was T."""
    if _count_distinct(field) > _count_distinct(temperature):
        return Scans(swept=field, held=temperature, by_field=True)
    return Scans(swept=temperature, held=field, by_field=False)


def _relative(values: Real) -> Real:
    return np.asarray(values / (np.abs(values).max() + _NOISE))


def _count_distinct(values: Real) -> int:
    return np.unique(np.round(_relative(values), _DECIMALS)).size
