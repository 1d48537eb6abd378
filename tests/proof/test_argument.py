"""The steps of docs/proof.md that are argued or cited, on dense matrices."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qtm
from qtm._support import blas
from tests.references.fused import fused_matrix, leading_pair, words

SIZES = [(2, 2), (2, 4), (2, 6), (3, 2), (3, 4), (4, 2), (4, 4)]
LEVELS = st.lists(st.floats(-2, 2), min_size=4, max_size=4)
# Near u = 0 the other eigenvalues vanish, and near u = -1 they come within rounding of the largest.
U = st.floats(-0.9, -0.01) | st.floats(0.01, 3)


@pytest.fixture(autouse=True, scope="module")
def one_blas_thread():
    with blas.one_thread():
        yield


def weights_of(levels, n):
    return np.exp(-np.array(levels[:n]))


def in_zero_sector(n, trotter):
    all_words = words(n, trotter)
    return (np.sort(all_words[:, ::2]) == np.sort(all_words[:, 1::2])).all(axis=1)


def assert_leading_eigenvalue_is_simple(weights, u, trotter):
    matrix = fused_matrix(weights, u, trotter, 0.0)
    inside = in_zero_sector(len(weights), trotter)
    assert not matrix[np.ix_(inside, ~inside)].any()
    values = np.linalg.eigvals(matrix[np.ix_(inside, inside)])
    largest = values[np.abs(values).argmax()]
    others = np.linalg.eigvals(matrix[np.ix_(~inside, ~inside)])
    second = np.sort(np.abs(np.concatenate([values, others])))[-2]
    assert largest.real > second * (1 + 1e-9)


@pytest.mark.parametrize(("n", "trotter"), SIZES)
@settings(max_examples=8)
@given(LEVELS, U)
def test_the_leading_eigenvalue_is_simple_and_in_the_zero_sector(n, trotter, levels, u):
    assert_leading_eigenvalue_is_simple(weights_of(levels, n), u, trotter)


@pytest.mark.parametrize("u", [-0.99, -0.5, 0.3, 5.0])
def test_also_for_equal_levels_where_the_sectors_are_degenerate(u):
    assert_leading_eigenvalue_is_simple(np.ones(3), u, 6)


@pytest.mark.parametrize(("n", "trotter"), [*SIZES, (3, 6)])
def test_the_signs_are_those_of_the_inversions_and_the_matrix_is_primitive(n, trotter):
    inside = in_zero_sector(n, trotter)
    matrix = fused_matrix(np.linspace(1, 2, n), -0.3, trotter, 0.0)[np.ix_(inside, inside)]
    inversions = [
        sum(first > second for first, second in itertools.combinations(word, 2))
        for word in words(n, trotter)[inside]
    ]
    signs = (-1) ** np.array(inversions)
    conjugated = signs[:, None] * matrix * signs
    assert conjugated.min() > -1e-14
    assert (np.linalg.matrix_power(conjugated > 1e-12, trotter)).all()


@pytest.mark.parametrize("u", [-0.7, 0.4])
def test_a_twisted_trace_is_that_of_the_rows(u):
    """Σ_q e^(iq·φ) tr_q M^L = tr D^⊗L (W W†)^m, for n = 3, N = 4 and L = 3."""
    weights, angles = np.array([0.5, 1.0, 1.7]), np.array([0.3, -1.1, 2.0])
    qtm_matrix = (1 + u) ** 4 * fused_matrix(weights, u, 4, 0.0)
    phases = np.exp(1j * angles[words(3, 4)] @ [-1, 1, -1, 1])
    by_columns = phases @ np.linalg.matrix_power(qtm_matrix, 3).diagonal()

    one = np.eye(3)
    vertex = u * np.einsum("ab,ij->aibj", one, one) + np.einsum("aj,ib->aibj", one, one)
    twist = np.exp(1j * angles)
    row = np.einsum("a,aibj,bkcl,cman->ikmjln", twist, vertex, vertex, vertex).reshape(27, 27)
    square = np.linalg.matrix_power(row @ row.conj().T, 2)
    by_rows = weights[words(3, 3)].prod(axis=1) @ square.diagonal()
    np.testing.assert_allclose(by_columns, by_rows, atol=0, rtol=1e-12)


@pytest.mark.parametrize(("n", "trotter"), [(2, 2), (2, 4), (3, 2), (3, 4), (4, 2), (5, 2)])
@settings(max_examples=3)
@given(st.integers(0, 10**6))
def test_the_fused_matrices_commute_reflect_and_obey_the_t_system(n, trotter, seed):
    rng = np.random.default_rng(seed)
    weights, u = rng.uniform(0.3, 2, n), rng.uniform(-0.4, 0.4)
    x, other_x = rng.normal(size=2) + 1j * rng.uniform(0.3, 1, 2)

    def t(a, x, columns=1):
        return fused_matrix(weights, u, trotter, x, a, columns)

    reflected = np.ravel_multi_index(words(n, trotter).T[::-1], [n] * trotter)
    qtm_matrix = t(1, other_x)
    for a in range(1, n):
        expected = t(a, x, columns=2) + t(a - 1, x) @ t(a + 1, x)
        np.testing.assert_allclose(t(a, x + 0.5) @ t(a, x - 0.5), expected, atol=1e-9, rtol=1e-10)
        for fused in (t(a, x), t(a, x, columns=2)):
            np.testing.assert_allclose(
                fused @ qtm_matrix, qtm_matrix @ fused, atol=1e-9, rtol=1e-10
            )
        np.testing.assert_allclose(
            t(a, x)[np.ix_(reflected, reflected)], t(a, -x), atol=1e-11, rtol=1e-11
        )


@pytest.mark.parametrize("coupling", [-1.3, 0.0, 0.8])
@pytest.mark.parametrize(("n", "trotter"), [(2, 6), (3, 4), (4, 4)])
def test_their_eigenvalues_are_the_t_functions_of_the_paper(n, trotter, coupling):
    levels = [0.3, -0.4, 1.1, 0.0][:n]
    weights, u, x = weights_of(levels, n), -coupling / trotter, 0.2 + 0.4j
    _, vector = leading_pair(fused_matrix(weights, u, trotter, 0.0))
    for a in range(n + 1):
        expected = qtm.t_function(qtm.Chain(coupling, levels), 1.0, trotter, 1j * x, a).value
        image = fused_matrix(weights, u, trotter, x, a) @ vector
        np.testing.assert_allclose(image, expected * vector, atol=1e-10, rtol=0)
