"""Two factorisations of the Jacobian of the Bethe equations, for Newton's steps and for tangents.

The Jacobian is a real matrix. `solve` takes and returns complex vectors, and reads them as real
ones of twice the length, with real and imaginary parts in turn.
"""

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from bethe._arrays import Complex, Real


class DenseFactors:
    """LU factors of the whole matrix, with pivoting. A contiguous `matrix` is overwritten."""

    def __init__(self, matrix: Real):
        # LAPACK reads the C-ordered matrix as its transpose, hence `trans` below.
        self._factors, self._pivots, status = dgetrf(matrix.T, overwrite_a=True)
        if status != 0:
            # The matrix is singular. Newton's method takes the resulting step of NaN for failure.
            self._factors.fill(np.nan)

    def solve_real(self, right_side: Real) -> Real:
        solution: Real = dgetrs(self._factors, self._pivots, right_side, trans=1)[0]
        return solution

    def solve(self, right_side: Complex) -> Complex:
        return self.solve_real(right_side.view(np.float64)).view(np.complex128)


class BlockFactors:
    """Gaussian elimination colour by colour, which is cheaper since only adjacent colours meet.

    The matrix has `rank` blocks of one `size` on its diagonal, and a border for the ties:

        | A_1  U_1       B |
        | L_2  A_2  U_2  B |        S_1 = A_1,    S_a = A_a - L_a S_{a-1}⁻¹ U_{a-1}
        |      L_3  A_3  B |
        | C    C    C    D |

    The Schur complements S_a solve the tridiagonal part M, and D - C M⁻¹ B then gives the ties.
    There is no pivoting between blocks, so digits can be lost. That is good enough along a path,
    where the next Newton step repairs it, but not for the last iterations.
    """

    def __init__(self, matrix: Real, rank: int, size: int):
        self._matrix = matrix
        self._colours = [slice(a * size, (a + 1) * size) for a in range(rank)]
        self._roots = slice(0, rank * size)
        self._ties = slice(rank * size, None)
        self._has_ties = rank * size < len(matrix)

        self._complements: list[DenseFactors] = []  # S_a
        self._eliminated: list[Real] = []  # S_a⁻¹ U_a
        for a, colour in enumerate(self._colours):
            complement = matrix[colour, colour].copy()
            if a > 0:
                below = self._colours[a - 1]
                self._eliminated.append(self._complements[-1].solve_real(matrix[below, colour]))
                complement -= matrix[colour, below] @ self._eliminated[-1]
            self._complements.append(DenseFactors(complement))

        if self._has_ties:
            roots, ties = self._roots, self._ties
            self._border = self._solve_tridiagonal(matrix[roots, ties])  # M⁻¹ B
            self._corner = DenseFactors(matrix[ties, ties] - matrix[ties, roots] @ self._border)

    def _solve_tridiagonal(self, right_side: Real) -> Real:
        """M⁻¹ right_side, by a sweep up the colours and one back down."""
        colours = self._colours
        x = right_side.copy()
        for a, colour in enumerate(colours):
            if a > 0:
                below = colours[a - 1]
                x[colour] -= self._matrix[colour, below] @ x[below]
            x[colour] = self._complements[a].solve_real(x[colour])
        for a in reversed(range(len(colours) - 1)):
            x[colours[a]] -= self._eliminated[a] @ x[colours[a + 1]]
        return x

    def solve(self, right_side: Complex) -> Complex:
        roots, ties = self._roots, self._ties
        real_side = right_side.view(np.float64)
        x = self._solve_tridiagonal(real_side[roots])
        if self._has_ties:
            of_ties = self._corner.solve_real(real_side[ties] - self._matrix[ties, roots] @ x)
            x = np.append(x - self._border @ of_ties, of_ties)
        return x.view(np.complex128)
