"""The search over all sectors passes over only those that cannot hold the second eigenvalue."""

import numpy as np
import pytest

from qtm.lattice._operators import balanced_operator
from qtm.lattice._spectrum import other_contenders, rough_log_modulus

LOGS = np.array([0.0, -0.7, -9.0])


def exact(u, weight):
    matrix = balanced_operator(u, LOGS, 4, weight)
    return np.log(np.abs(np.linalg.eigvals(matrix @ np.eye(matrix.shape[0]))).max())


@pytest.mark.parametrize("u", [-0.3, 0.2])
@pytest.mark.parametrize("weight", [(2, -2, 0), (2, -1, -1), (0, 3, -3)])
@pytest.mark.parametrize("margin", [-0.5, 0.3, 3.0])
def test_a_sector_is_passed_over_only_if_it_lies_below_the_threshold(u, weight, margin):
    truth = exact(u, weight)
    found = rough_log_modulus(u, LOGS, 4, weight, 1e9, truth + margin)
    assert truth - 1e-3 <= found <= truth + max(margin, 1e-3)


def test_a_higher_sector_is_found_when_it_contends():
    assert other_contenders(-0.3, LOGS, 4, exact(-0.3, (2, -2, 0)), 1e9) == [(2, -2, 0)]
    assert other_contenders(-0.3, LOGS, 4, exact(-0.3, (1, -1, 0)), 1e9) == []
