"""A symmetric block-tridiagonal system, by LAPACK from compiled code."""

from typing import Any

import numpy as np

from bethe._arrays import Real
from bethe.roots._compiled import LAPACK_INT, kernel, lapack, spoil

_getrf, _getrs = lapack("lapack", "dgetrf", 6), lapack("lapack", "dgetrs", 9)
_gemm = lapack("blas", "dgemm", 13)
_PLAIN, _TRANSPOSED = ord("N"), ord("T")


@kernel
def _divide(factors: Real, pivots: Any, rows: Real, count: int) -> None:
    """Overwrite each of `count` rows by the solution for it."""
    sizes, plain = np.empty(3, LAPACK_INT), np.full(1, _PLAIN, np.uint8)
    sizes[0], sizes[1] = len(factors), count
    n = sizes.ctypes
    _getrs(
        plain.ctypes,
        n,
        sizes[1:].ctypes,
        factors.ctypes,
        n,
        pivots.ctypes,
        rows.ctypes,
        n,
        sizes[2:].ctypes,
    )


@kernel
def _subtract_product(matrix: Real, how: int, rows: Real, count: int, result: Real) -> None:
    """From each of `count` rows of `result`. LAPACK reads `matrix` as its transpose."""
    sizes, letters, factors = np.empty(2, LAPACK_INT), np.empty(2, np.uint8), np.empty(2)
    sizes[0], sizes[1], letters[0], letters[1] = len(matrix), count, how, _PLAIN
    factors[0], factors[1] = -1.0, 1.0
    n = sizes.ctypes
    _gemm(
        letters.ctypes,
        letters[1:].ctypes,
        n,
        sizes[1:].ctypes,
        n,
        factors.ctypes,
        matrix.ctypes,
        n,
        rows.ctypes,
        n,
        factors[1:].ctypes,
        result.ctypes,
        n,
    )


@kernel
def factorise(diagonal: Real, beside: Real, carried: Real, pivots: Any) -> None:
    """Colour by colour. `diagonal` is overwritten, and `carried` is its inverse times `beside`."""
    rank, size, _ = diagonal.shape
    n, status = np.full(1, size, LAPACK_INT), np.full(1, 0, LAPACK_INT)
    for a in range(rank):
        _getrf(n.ctypes, n.ctypes, diagonal[a].ctypes, n.ctypes, pivots[a].ctypes, status.ctypes)
        if status[0]:
            spoil(diagonal[a])
        if a + 1 < rank:
            for i in range(size):
                for j in range(size):
                    carried[a, i, j] = beside[a, i, j]
            _divide(diagonal[a], pivots[a], carried[a], size)
            _subtract_product(beside[a], _TRANSPOSED, carried[a], size, diagonal[a + 1])


@kernel
def solve(diagonal: Real, carried: Real, pivots: Any, vector: Real) -> None:
    """In place."""
    for a in range(len(vector) - 1):
        _subtract_product(carried[a], _TRANSPOSED, vector[a], 1, vector[a + 1])
    for a in range(len(vector) - 1, -1, -1):
        _divide(diagonal[a], pivots[a], vector[a], 1)
        if a + 1 < len(vector):
            _subtract_product(carried[a], _PLAIN, vector[a + 1], 1, vector[a])


@kernel
def subtract_image(diagonal: Real, beside: Real, vector: Real, result: Real) -> None:
    """result -= matrix × vector, for a matrix that has not been factorised."""
    for a in range(len(vector)):
        _subtract_product(diagonal[a], _PLAIN, vector[a], 1, result[a])
        if a + 1 < len(vector):
            _subtract_product(beside[a], _PLAIN, vector[a + 1], 1, result[a])
            _subtract_product(beside[a], _TRANSPOSED, vector[a], 1, result[a + 1])
