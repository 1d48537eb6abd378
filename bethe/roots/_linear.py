"""Factorisations of the real Jacobian. Vectors are complex arrays, read as interleaved reals."""

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from bethe._arrays import Complex, Real


class DenseFactors:
    """LU with full row pivoting. The matrix is overwritten if it is contiguous."""

    def __init__(self, matrix: Real):
        # LAPACK reads the C-ordered matrix as its transpose, hence `trans` below.
        self._factors, self._pivots, status = dgetrf(matrix.T, overwrite_a=True)
        if status:  # singular; Newton's method takes a step of NaN for failure
            self._factors.fill(np.nan)

    def solve_real(self, right_side: Real) -> Real:
        solution: Real = dgetrs(self._factors, self._pivots, right_side, trans=1)[0]
        return solution

    def solve(self, right_side: Complex) -> Complex:
        return self.solve_real(right_side.view(np.float64)).view(np.complex128)


class BlockFactors:
    """Elimination colour by colour, since a colour meets only its neighbours; the ties come last.

    It does not pivot between blocks, so it serves the path, where Newton repairs its errors.
    """

    def __init__(self, matrix: Real, blocks: int, size: int):
        self._matrix, self._inner = matrix, blocks * size
        self._parts = [slice(a * size, (a + 1) * size) for a in range(blocks)]
        self._pivots: list[DenseFactors] = []
        self._carried: list[Real] = []
        for a, part in enumerate(self._parts):
            block = matrix[part, part].copy()
            if a:
                before = self._parts[a - 1]
                self._carried.append(self._pivots[-1].solve_real(matrix[before, part]))
                block -= matrix[part, before] @ self._carried[-1]
            self._pivots.append(DenseFactors(block))
        inner = self._inner
        if inner < len(matrix):
            self._border = self._sweep(matrix[:inner, inner:])
            self._corner = DenseFactors(
                matrix[inner:, inner:] - matrix[inner:, :inner] @ self._border
            )

    def _sweep(self, right_side: Real) -> Real:
        x, parts = right_side.copy(), self._parts
        for a, part in enumerate(parts):
            if a:
                x[part] -= self._matrix[part, parts[a - 1]] @ x[parts[a - 1]]
            x[part] = self._pivots[a].solve_real(x[part])
        for a in reversed(range(len(parts) - 1)):
            x[parts[a]] -= self._carried[a] @ x[parts[a + 1]]
        return x

    def solve(self, right_side: Complex) -> Complex:
        flat, inner = right_side.view(np.float64), self._inner
        x = self._sweep(flat[:inner])
        if inner < flat.size:
            ties = self._corner.solve_real(flat[inner:] - self._matrix[inner:, :inner] @ x)
            x = np.append(x - self._border @ ties, ties)
        return x.view(np.complex128)
