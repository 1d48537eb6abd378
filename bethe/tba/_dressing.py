"""The linearised string equations (1 + K f) y = source, where f is the filling.

K is symmetric and 1 + K is positive, so conjugate gradients apply, with f as the metric.
"""

import numpy as np

from bethe._arrays import Real
from bethe._errors import SolverError
from bethe.tba._edges import Edges
from bethe.tba._fermions import filling
from bethe.tba._grid import Grid

_MOST_ITERATIONS = 400
_FEW_LENGTHS = 6  # they converge fast without help
_SLOW_MODES = 4.0  # ω; above it K is small


class Preconditioner:
    """The inverse for the fillings of infinite rapidity, which long strings nearly have everywhere.

    For slow modes K ≈ C/(κ + σ), with the Cartan matrix C, the Laplacian κ in m, and
    σ = 4 sinh²(ω/4). One eigenvalue problem then inverts 1 + √f K √f for all ω.
    """

    def __init__(self, grid: Grid, far_filling: Real):
        """It leaves out the 1-strings, whose Fermi seas are unlike infinite rapidity."""
        mesh, colours = grid.mesh, far_filling.shape[1]
        self._far, self._root = far_filling[1:], np.sqrt(grid.lengths.weights[1:])
        differences = grid.lengths.differences[:, 1:] / self._root
        cartan = 2.0 * np.eye(colours) - np.eye(colours, k=1) - np.eye(colours, k=-1)
        coupled = np.kron(np.eye(self._root.size), np.linalg.cholesky(cartan))
        coupled *= np.sqrt(self._far).reshape(-1, 1)
        laplacian = np.kron(differences.T @ differences, np.eye(colours))
        levels, vectors = np.linalg.eigh(laplacian + coupled.T @ coupled)
        slow = slice(-int((mesh.frequencies < _SLOW_MODES).sum()), None)
        self._vectors, self._to, self._from = (
            coupled @ vectors,
            mesh.to_modes[:, slow],
            mesh.from_modes[slow],
        )
        sigma = 4.0 * np.sinh(0.25 * mesh.frequencies[slow]) ** 2
        self._inverse = 1.0 / (np.abs(levels)[:, None] + 2e-15 + sigma)

    def scales(self, fillings: Real) -> tuple[Real, Real]:
        """What a residual is multiplied by before and after `apply`."""
        root = np.sqrt(fillings[1:]) * self._root[:, None, None]
        ratio = np.sqrt(np.clip(self._far / fillings[1:], 0.25, 4.0))
        return ratio * root, ratio / root

    def apply(self, values: Real) -> Real:
        flat = values.reshape(-1, values.shape[2])
        modes = self._vectors @ (self._vectors.T @ (flat @ self._to) * self._inverse)
        return np.asarray((flat - modes @ self._from).reshape(values.shape))


def preconditioner_for(grid: Grid, far_filling: Real) -> Preconditioner | None:
    return Preconditioner(grid, far_filling) if grid.lengths.nodes.size > _FEW_LENGTHS else None


class Dressing:
    """At one x = ln η."""

    def __init__(self, grid: Grid, x: Real, preconditioner: Preconditioner | None):
        self._grid, self._preconditioner = grid, preconditioner
        self.edges = Edges(grid.mesh, x)
        self._filling, self._fine_filling = filling(x), filling(self.edges.refine(x))
        self._scales = preconditioner.scales(self._filling) if preconditioner else None

    def filled(self, values: Real) -> Real:
        """f `values`."""
        fine = self._fine_filling * self.edges.refine(values)
        return self.edges.project(fine, self._filling * values)

    def norm(self, values: Real) -> float:
        return float(np.sqrt(abs(self._grid.integral(values, self.filled(values)))))

    def _preconditioned(self, residual: Real) -> Real:
        if self._preconditioner is None or self._scales is None:
            return residual
        before, after = self._scales
        return np.concatenate(
            [residual[:1], after * self._preconditioner.apply(before * residual[1:])]
        )

    def solve(
        self, source: Real, guess: Real | None = None, *, rtol: float = 0.0, atol: float = 0.0
    ) -> Real:
        """The tolerances are in `norm`; `rtol` refers to K f `source`, the first-order dressing.

        The result is source - K f y, and so is as good where f vanishes as elsewhere.
        """
        grid = self._grid
        residual = -grid.scatter(self.filled(source))
        result, tolerance = source + residual, max(atol, rtol * self.norm(residual))
        if guess is not None:
            other = source - grid.scatter(self.filled(guess))
            if self.norm(other - guess) < self.norm(residual):
                result, residual = other, other - guess
        direction, filled, previous = np.zeros_like(source), np.zeros_like(source), np.inf
        for _ in range(_MOST_ITERATIONS):
            step = self._preconditioned(residual)
            filled_step = self.filled(step)
            size = grid.integral(residual, filled_step)
            if size <= max(tolerance**2, 1e-300):
                return np.asarray(result)
            direction = step + size / previous * direction
            filled, previous = filled_step + size / previous * filled, size
            scattered = grid.scatter(filled)
            image = direction + scattered
            length = size / grid.integral(image, filled)
            result, residual = result - length * scattered, residual - length * image
        raise SolverError(
            "the linearised string equations did not converge; try a higher temperature"
        )
