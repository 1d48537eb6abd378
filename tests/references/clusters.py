"""Exact diagonalisation of short open Heisenberg ladders."""

from functools import reduce

import numpy as np


def open_cluster(model, rungs, t, field):
    """f, S, C, M, χ and ⟨S·T⟩ of the whole cluster, from spin operators."""
    spins = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]) / 2

    def placed(factors):
        return reduce(np.kron, [factors.get(k, np.eye(2)) for k in range(2 * rungs)]).real

    def dot(a, b):
        return sum(placed({a: s, b: s}) for s in spins)

    rung = sum(dot(k, k + 1) for k in range(0, 2 * rungs, 2))
    moment = model.g * sum(placed({k: spins[2]}) for k in range(2 * rungs))
    hamiltonian = model.j_rung * rung - model.mu_b * field * moment
    for k in range(0, 2 * rungs - 2, 2):
        one, other = dot(k, k + 2), dot(k + 1, k + 3)
        hamiltonian += model.j * (one + other) + model.j_diagonal * dot(k + 1, k + 2)
        hamiltonian += model.j_biquadratic * one @ other
    energies, states = np.linalg.eigh(hamiltonian)
    weights = np.exp(-energies / t)
    p = weights / weights.sum()
    state, m = states * p @ states.T, moment.diagonal()
    mean = state.diagonal() @ m
    chi = model.mu_b * (state.diagonal() @ (m - mean) ** 2) / t
    heat = p @ (energies - p @ energies) ** 2 / t**2
    return np.array(
        [-t * np.log(weights.sum()), -p @ np.log(p), heat, mean, chi, np.sum(state * rung)]
    )
