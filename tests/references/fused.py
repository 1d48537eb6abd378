"""The fused transfer matrices of docs/proof.md as dense matrices, from their definition alone."""

import itertools
from functools import cache

import numpy as np
from scipy.linalg import expm, null_space


def _units(n):
    """E_ij, with the axes (i, j, row, column)."""
    return np.eye(n * n).reshape(n, n, n, n)


def _tensor_product(left, right):
    n = len(left)
    identities = np.eye(left.shape[2]), np.eye(right.shape[2])
    return np.array(
        [
            [
                np.kron(left[i, j], identities[1]) + np.kron(identities[0], right[i, j])
                for j in range(n)
            ]
            for i in range(n)
        ]
    )


@cache
def generators(n, rows, columns):
    """π(E_ij) for the rectangle, which is picked from a tensor product by its Casimir operator."""
    if rows * columns == 0:
        return np.zeros((n, n, 1, 1))
    if columns == 1:
        product = _tensor_product(generators(n, rows - 1, 1), _units(n))
    else:
        product = _tensor_product(generators(n, rows, columns - 1), generators(n, rows, 1))
    casimir = np.einsum("ijab,jibc->ac", product, product)
    eigenvalue = rows * columns * (n + columns - rows)
    basis = null_space(casimir - eigenvalue * np.eye(len(casimir)), rcond=1e-9)
    if not basis.size:  # the product is the rectangle already, so the matrix above is all rounding
        basis = np.eye(len(casimir))
    return basis.T @ product @ basis


def fused_matrix(weights, u, trotter, x, rows=1, columns=1):
    """T^(rows)_columns(x). Site 1 is the slowest index."""
    n = len(weights)
    pi = generators(n, rows, columns)
    identity = np.einsum("ij,ab->ijab", np.eye(n), np.eye(pi.shape[2]))

    def vertex(z, coupling):
        """With the axes (site's row, site's column, auxiliary row, auxiliary column)."""
        return ((z + (rows - columns) / 2) * identity + coupling) / (z + (rows + columns) / 2)

    vertices = [vertex(u + x, pi), vertex(u - x, pi.transpose(1, 0, 2, 3))] * (trotter // 2)
    product = expm(np.einsum("i,iiab->ab", np.log(weights), pi))[None, None]
    for each in vertices:  # by the trace, the twist may stand on the right
        size = len(product) * n
        product = np.einsum("ijab,klbc->kiljac", each, product).reshape(size, size, *pi.shape[2:])
    return np.einsum("ijaa->ij", product)


def words(n, trotter):
    return np.array(list(itertools.product(range(n), repeat=trotter)))


def leading_pair(matrix):
    values, vectors = np.linalg.eig(matrix)
    largest = np.abs(values).argmax()
    return values[largest], vectors[:, largest]
