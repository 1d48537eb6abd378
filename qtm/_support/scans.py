"""Which of T and H was swept in a set of points, and at which values of the other."""

from typing import Any, NamedTuple

import numpy as np

from bethe._arrays import Real


class Scans(NamedTuple):
    swept: Real
    held: Real
    by_field: bool

    @property
    def groups(self) -> Any:
        """The number of each point's scan; an instrument holds a value only roughly."""
        rounded = np.round(self.held / (np.abs(self.held).max() + 0.01) * 30.0)
        return np.unique(rounded, return_inverse=True)[1]


def scans_of(temperature: Real, field: Real) -> Scans:
    distinct = [
        np.unique(np.round(x / (np.abs(x).max() + 0.01), 2)).size for x in (temperature, field)
    ]
    if distinct[1] > distinct[0]:
        return Scans(field, temperature, True)
    return Scans(temperature, field, False)
