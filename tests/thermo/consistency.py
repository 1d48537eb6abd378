"""The comparison of two routes that the tests of this folder share."""

import numpy as np

SIX = ("free_energy", "energy", "entropy", "specific_heat", "magnetization", "susceptibility")


def assert_consistent(one, other):
    """Each observable of the two results agrees within the sum of their errors."""
    for name in (*SIX, "populations"):
        apart = np.abs(getattr(one, name) - getattr(other, name))
        assert np.all(apart <= getattr(one.error, name) + getattr(other.error, name)), name
