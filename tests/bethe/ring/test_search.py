"""The lowest states against exact diagonalisation of ΣP; tests/models has the spin Hamiltonians."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import eigsh

import qtm
from bethe.ring import _search


def words_of(filling):
    words, left = np.zeros((1, 0), np.int8), np.array([filling])
    for _ in range(sum(filling)):
        rows, levels = np.nonzero(left)
        words, left = np.c_[words[rows], levels.astype(np.int8)], left[rows]
        left[np.arange(rows.size), levels] -= 1
    return words


def operators(filling):
    """ΣP, and the translation by one site."""
    words, length = words_of(filling), sum(filling)
    code = np.random.default_rng(0).integers(2**52, size=length)
    keys, rows = words @ code, np.arange(len(words))
    order = np.argsort(keys)

    def matrix(moved):
        columns = order[np.searchsorted(keys[order], moved)]
        return sparse.csr_matrix((np.ones(rows.size), (rows, columns)), (rows.size,) * 2)

    steps = (np.roll(words, 1, axis=1) - words) * (code - np.roll(code, 1))
    return sum(matrix(keys + step) for step in steps.T), matrix(words @ np.roll(code, 1))


def lowest(matrix):
    if matrix.shape[0] < 200:
        return np.linalg.eigvalsh(matrix.toarray())[0]
    start = np.random.default_rng(1).normal(size=matrix.shape[0])
    return eigsh(matrix, 1, which="SA", v0=start, tol=1e-13)[0][0]


def fillings(length, levels):
    candidates = combinations_with_replacement(range(length, -1, -1), levels)
    return [diagram for diagram in candidates if sum(diagram) == length]


@pytest.mark.parametrize(
    ("length", "levels"), [(2, 4), (3, 4), (5, 6), (6, 6), (7, 6), (8, 4), (9, 4)]
)
def test_every_filling_equals_exact_diagonalisation(length, levels):
    potentials, random = np.arange(levels) ** 2 / 7, np.random.default_rng(length)
    for diagram in fillings(length, levels):
        filling, exchange = random.permutation(diagram), operators(diagram)[0]
        for j in (0.7, -0.4):
            found = qtm.ring(qtm.Chain(j, potentials), length, filling=filling)
            expected = lowest(j * exchange) + filling @ potentials
            assert found.energy == pytest.approx(expected, abs=found.error + 1e-13, rel=0), diagram
            assert found.error < 1e-11
            assert found.filling == tuple(filling)


@pytest.mark.parametrize("filling", [(38, 1, 1, 1), (19, 2, 2), (17, 2, 1, 1), (12, 1, 1, 1, 1)])
@pytest.mark.slow
def test_few_particles_on_a_long_ring(filling):
    found = qtm.ring(qtm.Chain(1, [0] * len(filling)), sum(filling), filling=filling)
    assert found.energy == pytest.approx(lowest(operators(filling)[0]), abs=1e-10, rel=0)


@pytest.mark.parametrize(
    "filling", [(3, 2), (3, 3), (4, 3), (2, 2, 1), (3, 1, 1, 1), (3, 2, 2), (5, 1)]
)
def test_a_state_has_the_momentum(filling):
    found = qtm.ring(qtm.Chain(1, [0] * len(filling)), sum(filling), filling=filling)
    exchange, shift = operators(filling)
    energies, states = np.linalg.eigh(exchange.toarray())
    space = states[:, energies < energies[0] + 1e-9]
    phases = np.linalg.eigvals(space.T @ shift @ space)
    assert np.abs(phases - np.exp(1j * found.momentum)).min() < 1e-9


@given(st.integers(2, 13), st.lists(st.floats(0, 4.5), min_size=2, max_size=3))
@pytest.mark.slow
def test_the_ground_state_is_the_lowest_of_all_fillings(length, levels):
    model = qtm.Chain(1, [0.4, *levels])
    order = np.argsort(np.argsort(model.levels))
    candidates = (
        qtm.ring(model, length, filling=np.take(diagram, order)).energy
        for diagram in fillings(length, len(levels) + 1)
    )
    assert qtm.ring(model, length).energy == pytest.approx(min(candidates), abs=1e-11, rel=0)


def test_a_starved_search_warns(monkeypatch):
    monkeypatch.setattr(_search, "_MOST_SHAPES", 1)
    with pytest.warns(qtm.AccuracyWarning, match="rule out a lower one"):
        qtm.ring(qtm.Ladder(1, 1), 10)
