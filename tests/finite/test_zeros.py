"""The verdict on the strip, and the order in which the zeros are returned."""

import numpy as np
import pytest

import qtm
from bethe.fusion._t_functions import TFunction
from bethe.roots._continuation import Work
from bethe.roots._state import solve_roots, state_from_roots
from qtm.finite._zeros import all_zeros, strip_verdict


def test_an_excited_state_has_zeros_inside():
    u, model = -0.05, qtm.Chain(0.2, [0, 0])
    # With one root, the Bethe equation at N = 4 is solved by λ = 0.
    state = state_from_roots(u, 2, np.zeros(2), [np.array([-0.5j])])
    eigenvalue = (
        np.exp(TFunction(state, 1).log_values(np.array([0.3 + 0j]))[0][0])
        * ((1 + u) ** 2 - 0.09) ** 2
    )
    lattice = np.linalg.eigvals(
        qtm.transfer_matrix(model, 1.0, 4, v=0.3j, sector=(1, -1)).tocsr().toarray()
    )
    assert np.abs(np.abs(lattice) - abs(eigenvalue)).min() < 1e-12
    verdict = strip_verdict(state, all_zeros(state), 0.5)
    assert (verdict["holds"], verdict["count"]) == (False, (2,))


def test_a_lost_zero_is_caught_by_the_count():
    state = solve_roots(0.6, np.zeros(4), 6, Work())
    found = all_zeros(state)
    found[0].offsets[0] -= 0.8
    with pytest.raises(qtm.ConvergenceError, match="argument principle"):
        strip_verdict(state, found, 0.5)


def test_zeros_that_share_their_real_part_come_in_one_order():
    for row in qtm.zeros(qtm.Chain(1, [0, 0, 0, 0]), 2.0, 8).zeros[1:2]:
        assert np.sign(row.imag).tolist() == [-1, 1] * 4


def test_the_error_of_the_zeros_at_a_coupling_of_rounding_size():
    """Their real parts are proportional to J, so a larger J gives them."""
    tiny = qtm.zeros(qtm.Chain(1e-16, [0, 1]), 1, 4)
    small = qtm.zeros(qtm.Chain(1e-6, [0, 1]), 1, 4)
    miss = np.sort(tiny.zeros.real) - 1e-10 * np.sort(small.zeros.real)
    assert np.abs(miss).max() <= tiny.error < 1e-15
