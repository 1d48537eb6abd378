"""Richardson's extrapolation in 1/N²."""

import numpy as np

from qtm._support.extrapolation import TrotterLimit


def test_richardson_bounds_its_error():
    limit = TrotterLimit()
    for trotter in (4, 6, 8, 10):
        limit.add(trotter, [np.cos(3 / trotter)], 0.0)
    assert 0 < abs(limit.value[0] - 1) < limit.error[0] < 1e-3
