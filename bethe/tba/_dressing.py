"""The linearised string equations, which *dress* a bare quantity with the response of all strings.

The string equations are δ ln η = K δL - 2π (J/T) a, with the kernel K of `_grid` and
L = ln(1 + 1/η). Since dL/d ln η is minus the filling f = 1/(1 + η), every small change y of ln η
obeys

    (1 + K f) y = source.                                                                (1)

Newton's steps, the density of states and the derivatives of ln η all have this form. K is
symmetric, 1 + K is positive, and 0 < f < 1. So 1 + K f is symmetric and positive in the inner
product ⟨y, z⟩ = Σ_k Σ_m ∫ f y z dv, and the method of conjugate gradients solves (1) without ever
forming a matrix. Arrays have the axes (length, colour, rapidity), with the 1-strings first.

The constants here are judgements that decide only how fast (1) is solved, or whether it is.
"""

from typing import NamedTuple

import numpy as np

from bethe._arrays import Real
from bethe._errors import SolverError
from bethe.tba._edges import Edges
from bethe.tba._fermions import filling
from bethe.tba._grid import Grid

# After this many iterations the solver raises.
_MOST_ITERATIONS = 400
# With up to this many lengths the iteration is fast without a preconditioner.
_FEW_LENGTHS = 6
# The preconditioner acts only on modes with a lower ω. Above it K is small, so that a larger value
# would cost time and save few iterations.
_SLOW_FREQUENCY = 4.0
# The preconditioner is adapted to fillings within this factor of those at infinite rapidity. The
# adaptation assumes that K f is large, which fails where the strings are much rarer than there.
_MOST_FILLING_RATIO = 4.0
# This is about the rounding of the preconditioner's eigenvalues. It keeps their inverse finite.
_EIGENVALUE_FLOOR = 2e-15
# A squared residual below this counts as 0, since the iteration divides by it.
_UNDERFLOW = 1e-300


class _Scales(NamedTuple):
    """The factors by which a residual is multiplied before and after `Preconditioner.apply`."""

    before: Real
    after: Real


class Preconditioner:
    """An approximate inverse of 1 + K f, for all strings but the 1-strings.

    Long strings slow the iteration down, but they have nearly the filling f∞ of infinite rapidity
    everywhere. With that constant filling the modes ω decouple. For slow modes K ≈ C/(κ + σ), with
    the Cartan matrix C of the colours, minus the second difference κ in the length, and
    σ = 4 sinh²(ω/4). Put B = √f∞ C^½, where C^½ is Cholesky's factor. By Woodbury's identity

        (1 + √f∞ K √f∞)⁻¹ ≈ 1 - B (κ + BᵀB + σ)⁻¹ Bᵀ.                                    (2)

    σ is only a number, so the eigenvectors of κ + BᵀB give the inverse for all ω at once. The
    1-strings are left out because their Fermi seas are nothing like infinite rapidity.
    """

    def __init__(self, grid: Grid, far_filling: Real):
        mesh = grid.mesh
        colours = far_filling.shape[1]
        self._far_filling = far_filling[1:]
        # With the roots of their weights absorbed, the nodes of the lengths are orthonormal.
        self._root_weights = np.sqrt(grid.lengths.weights[1:])
        differences = grid.lengths.differences[:, 1:] / self._root_weights

        # These matrices have a row for each length and colour.
        cartan = 2.0 * np.eye(colours) - np.eye(colours, k=1) - np.eye(colours, k=-1)
        b = np.kron(np.eye(self._root_weights.size), np.linalg.cholesky(cartan))
        b *= np.sqrt(self._far_filling).reshape(-1, 1)
        kappa = np.kron(differences.T @ differences, np.eye(colours))
        eigenvalues, eigenvectors = np.linalg.eigh(kappa + b.T @ b)
        self._b_eigenvectors = b @ eigenvectors

        # The frequencies fall, so the slow modes are the last.
        slow_count = np.count_nonzero(mesh.frequencies < _SLOW_FREQUENCY)
        slow = slice(-slow_count, None)
        self._to_slow_modes = mesh.to_modes[:, slow]
        self._from_slow_modes = mesh.from_modes[slow]
        sigma = 4.0 * np.sinh(0.25 * mesh.frequencies[slow]) ** 2
        self._inverse = 1.0 / (np.abs(eigenvalues)[:, None] + _EIGENVALUE_FLOOR + sigma)

    def scales(self, true_filling: Real) -> _Scales:
        """What turns (2) into an inverse of 1 + K f for the true filling f.

        1 + K f is f^-½ (1 + √f K √f) √f. Where K dominates, the inverse of that bracket is (2)
        with a further factor √(f∞/f) on either side.
        """
        symmetriser = np.sqrt(true_filling[1:]) * self._root_weights[:, None, None]
        ratio = self._far_filling / true_filling[1:]
        adaptation = np.sqrt(np.clip(ratio, 1.0 / _MOST_FILLING_RATIO, _MOST_FILLING_RATIO))
        return _Scales(before=adaptation * symmetriser, after=adaptation / symmetriser)

    def apply(self, values: Real) -> Real:
        """(2) times `values`, which are an array of the grid without its 1-strings."""
        rows = values.reshape(-1, values.shape[2])
        amplitudes = self._b_eigenvectors.T @ (rows @ self._to_slow_modes)
        correction = self._b_eigenvectors @ (amplitudes * self._inverse)
        return np.asarray((rows - correction @ self._from_slow_modes).reshape(values.shape))


def preconditioner_for(grid: Grid, far_filling: Real) -> Preconditioner | None:
    if grid.lengths.nodes.size <= _FEW_LENGTHS:
        return None
    return Preconditioner(grid, far_filling)


class Dressing:
    """The equations (1) for the filling of one `log_eta`, whose finer quadrature is `edges`."""

    def __init__(self, grid: Grid, log_eta: Real, preconditioner: Preconditioner | None):
        self._grid = grid
        self.edges = Edges(grid.mesh, log_eta)
        self._filling = filling(log_eta)
        self._fine_filling = filling(self.edges.refine(log_eta))
        self._preconditioner = preconditioner
        self._scales = preconditioner.scales(self._filling) if preconditioner else None

    def _times_filling(self, values: Real) -> Real:
        product = self._filling * values
        self.edges.project_into(product, self._fine_filling * self.edges.refine(values))
        return product

    def norm(self, values: Real) -> float:
        """√⟨y, y⟩. It does not see the places where there are no strings."""
        return float(np.sqrt(abs(self._grid.integral(values, self._times_filling(values)))))

    def _preconditioned(self, residual: Real) -> Real:
        if self._preconditioner is None or self._scales is None:
            return residual
        before, after = self._scales
        longer_strings = after * self._preconditioner.apply(before * residual[1:])
        return np.concatenate([residual[:1], longer_strings])

    def solve(
        self, source: Real, guess: Real | None = None, *, rtol: float = 0.0, atol: float = 0.0
    ) -> Real:
        """The solution of (1), starting from the `source` or from a `guess`, whichever is better.

        The iteration ends once the preconditioned norm of the residual is below `atol`, or below
        `rtol` times the norm of K f `source`, the dressing of first order.

        The iterate y itself is only good where f is not small. So what is kept and returned is
        `dressed` = source - K f y, which is as good everywhere. The residual is `dressed` - y.
        """
        grid = self._grid
        residual = -grid.scatter(self._times_filling(source))
        dressed = source + residual
        tolerance = max(atol, rtol * self.norm(residual))
        if guess is not None:
            dressed_guess = source - grid.scatter(self._times_filling(guess))
            residual_of_guess = dressed_guess - guess
            if self.norm(residual_of_guess) < self.norm(residual):
                dressed, residual = dressed_guess, residual_of_guess

        # f times the direction is carried along, which saves one quadrature in each iteration.
        direction = np.zeros_like(source)
        filled_direction = np.zeros_like(source)
        previous_square = np.inf
        for _ in range(_MOST_ITERATIONS):
            descent = self._preconditioned(residual)
            filled_descent = self._times_filling(descent)
            square = grid.integral(residual, filled_descent)
            if square <= max(tolerance**2, _UNDERFLOW):
                return np.asarray(dressed)

            # The new direction is conjugate to all earlier ones.
            carried_share = square / previous_square
            direction = descent + carried_share * direction
            filled_direction = filled_descent + carried_share * filled_direction
            previous_square = square

            # y moves along it by the step that minimises the error.
            scattered = grid.scatter(filled_direction)
            image = direction + scattered  # (1 + K f) direction
            step = square / grid.integral(image, filled_direction)
            dressed = dressed - step * scattered
            residual = residual - step * image
        raise SolverError(
            "the linearised string equations did not converge; try a higher temperature"
        )
