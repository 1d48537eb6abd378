import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.linalg import eigs

import qtm


@given(
    st.lists(st.floats(-2, 2), min_size=2, max_size=4),
    st.floats(-2, 2),
    st.integers(3, 6),
    st.integers(0, 10**6),
)
def test_t_system(levels, j, m, seed):
    v = np.random.default_rng(seed).normal(size=(3, 2)) @ [1, 1j]

    def t(a, width, shift=0.0):
        return qtm.t_function(qtm.Chain(j, levels), 1.0, 2 * m, v + shift, a, width).value

    for a in range(1, len(levels)):
        for width in (1, 2):
            terms = np.array(
                [
                    t(a, width, 0.5j) * t(a, width, -0.5j),
                    t(a, width + 1) * t(a, width - 1),
                    t(a - 1, width) * t(a + 1, width),
                ]
            )
            assert (np.abs([1, -1, -1] @ terms) <= 1e-10 * np.abs(terms).max(axis=0)).all()


@pytest.mark.parametrize("levels", [[0, 0], [0, 0, 0, 0], [0, -1, 0.5]])
def test_on_and_beside_the_spurious_poles_it_equals_the_lattice(levels):
    model, trotter, u = qtm.Chain(1, levels), 6, -1 / 6
    start = np.ones(qtm.transfer_matrix(model, 1.0, trotter).shape[0])
    vector = eigs(qtm.transfer_matrix(model, 1.0, trotter), 1, v0=start, tol=0)[1][:, 0]
    poles = np.concatenate(
        [
            v + 0.5j * a
            for a, v in enumerate(
                qtm.bethe_roots(qtm.Chain(1, sorted(levels)), 1.0, trotter).roots, 1
            )
        ]
    )
    for v in (0, 1j * u, -1j * u, *poles, *(poles + 1e-9), *(poles + 1e-4j)):
        expected = (
            np.vdot(vector, qtm.transfer_matrix(model, 1.0, trotter, v=v) @ vector)
            / (v * v + (1 + u) ** 2) ** 3
        )
        found = qtm.t_function(model, 1.0, trotter, v)
        assert abs(found.value / expected - 1) < min(1e-11, found.error + 1e-13)


def test_far_away_it_is_the_character_even_for_levels_far_apart():
    found = qtm.t_function(qtm.Chain(1, [-3000, 0, 1, 5000]), 1.0, 4, 1e9, a=2)
    assert found.log_value.real == pytest.approx(3000 + np.log1p(np.exp(-1)), abs=1e-8, rel=0)


def test_a_true_pole_is_named():
    with pytest.raises(qtm.InputError, match="pole"):
        qtm.t_function(qtm.Chain(1, [0, 0]), 1.0, 4, 0.75j)
