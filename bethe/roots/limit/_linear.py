"""Linear algebra for compiled code: vectors, and a symmetric block-tridiagonal matrix.

A *vector* has the shape (colour, 2, m/2), and holds the real and then the imaginary parts for the
roots of each colour. The matrix is the Jacobian of the Bethe equations. Only adjacent colours meet
in it, so it is eliminated colour by colour, in blocks of the size m × m:

    | A_0   B_0        |
    | B_0ᵀ  A_1   B_1  |        S_0 = A_0,    E_a = S_a⁻¹ B_a,    S_{a+1} = A_{a+1} - B_aᵀ E_a
    |       B_1ᵀ  A_2  |

`diagonal[a]` holds A_a, and after `factorise` the LU factors of S_a. `beside[a]` holds B_a, and
`eliminated[a]` holds E_a. All are in LAPACK's order, so NumPy's first index counts their columns.

LAPACK takes every argument by address, so each number is first put into a small array.
"""

from typing import Any

import numpy as np

from bethe._arrays import Real
from bethe.roots._compiled import LAPACK_INT, kernel, lapack, spoil

REAL, IMAG = 0, 1  # the middle index of a vector

_getrf = lapack("lapack", "dgetrf", 6)
_getrs = lapack("lapack", "dgetrs", 9)
_gemm = lapack("blas", "dgemm", 13)
_PLAIN = ord("N")
_TRANSPOSED = ord("T")


@kernel
def copy_into(result: Real, vector: Real) -> None:
    """Copy a vector into the start of `result`, which may have room for more roots."""
    for a in range(vector.shape[0]):
        for part in range(2):
            for k in range(vector.shape[2]):
                result[a, part, k] = vector[a, part, k]


@kernel
def add_multiple(result: Real, factor: float, vector: Real) -> None:
    """result += factor·vector."""
    for a in range(vector.shape[0]):
        for part in range(2):
            for k in range(vector.shape[2]):
                result[a, part, k] += factor * vector[a, part, k]


@kernel
def largest_entry(vector: Real) -> float:
    largest = 0.0
    for value in vector.flat:
        largest = max(largest, abs(value))
    return largest


@kernel
def _divide(factors: Real, pivots: Any, columns: Real, count: int) -> None:
    """Overwrite `count` columns by S⁻¹ times them, where `factors` are the LU factors of S."""
    integers = np.empty(3, LAPACK_INT)
    integers[0] = len(factors)
    integers[1] = count
    size, column_count, status = integers.ctypes, integers[1:].ctypes, integers[2:].ctypes
    plain = np.full(1, _PLAIN, np.uint8)
    _getrs(
        plain.ctypes,
        size,
        column_count,
        factors.ctypes,
        size,
        pivots.ctypes,
        columns.ctypes,
        size,
        status,
    )


@kernel
def _subtract_product(matrix: Real, how: int, columns: Real, count: int, result: Real) -> None:
    """result -= matrix × columns, for `count` columns. `how` says if the matrix is transposed."""
    integers = np.empty(2, LAPACK_INT)
    integers[0] = len(matrix)
    integers[1] = count
    size, column_count = integers.ctypes, integers[1:].ctypes
    letters = np.empty(2, np.uint8)
    letters[0] = how
    letters[1] = _PLAIN
    how_matrix, how_columns = letters.ctypes, letters[1:].ctypes
    numbers = np.empty(2)
    numbers[0] = -1.0
    numbers[1] = 1.0
    minus_one, one = numbers.ctypes, numbers[1:].ctypes
    _gemm(
        how_matrix,
        how_columns,
        size,
        column_count,
        size,
        minus_one,
        matrix.ctypes,
        size,
        columns.ctypes,
        size,
        one,
        result.ctypes,
        size,
    )


@kernel
def factorise(diagonal: Real, beside: Real, eliminated: Real, pivots: Any) -> None:
    """Overwrite `diagonal` by the factors of the S_a, and fill `eliminated` and `pivots`.

    If a block is singular, every later solution is NaN.
    """
    rank, m, _ = diagonal.shape
    size = np.full(1, m, LAPACK_INT)
    status = np.full(1, 0, LAPACK_INT)
    for a in range(rank):
        block = diagonal[a]
        _getrf(size.ctypes, size.ctypes, block.ctypes, size.ctypes, pivots[a].ctypes, status.ctypes)
        if status[0] != 0:
            spoil(block)
        if a + 1 < rank:
            for i in range(m):
                for j in range(m):
                    eliminated[a, i, j] = beside[a, i, j]
            _divide(block, pivots[a], eliminated[a], m)
            _subtract_product(beside[a], _TRANSPOSED, eliminated[a], m, diagonal[a + 1])


@kernel
def solve_in_place(diagonal: Real, eliminated: Real, pivots: Any, vector: Real) -> None:
    """Overwrite the vector v by the solution x, for a matrix that has been factorised."""
    rank = len(vector)
    for a in range(rank - 1):  # v_{a+1} -= E_aᵀ v_a
        _subtract_product(eliminated[a], _TRANSPOSED, vector[a], 1, vector[a + 1])
    for a in range(rank - 1, -1, -1):  # x_a = S_a⁻¹ v_a - E_a x_{a+1}
        _divide(diagonal[a], pivots[a], vector[a], 1)
        if a + 1 < rank:
            _subtract_product(eliminated[a], _PLAIN, vector[a + 1], 1, vector[a])


@kernel
def subtract_image(diagonal: Real, beside: Real, vector: Real, result: Real) -> None:
    """result -= matrix × vector, for a matrix that has not been factorised."""
    rank = len(vector)
    for a in range(rank):
        _subtract_product(diagonal[a], _PLAIN, vector[a], 1, result[a])
        if a + 1 < rank:
            _subtract_product(beside[a], _PLAIN, vector[a + 1], 1, result[a])
            _subtract_product(beside[a], _TRANSPOSED, vector[a], 1, result[a + 1])
