"""The largest eigenvalues of a real operator, with their multiplicities, by restarted Arnoldi."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import orth
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from qtm._support.arpack import seeded
from qtm._support.errors import ConvergenceError
from qtm.lattice import _sizes
from qtm.lattice._kernels import Vector

_DENSE_UP_TO = 150
_ATTEMPTS = ((0, 6), (16, 25), (36, 400))  # further eigenvalues to ask for, and restarts


def basis_size(size: int, wanted: int, spare_bytes: float) -> int:
    """The most Krylov vectors that fit; ARPACK indexes its basis with 32 bits."""
    fitting = int(spare_bytes / (8 * size)) - _sizes.krylov_vectors(0, wanted)
    return min(fitting, (2**31 - 1) // size, size - 1)


def by_modulus(values: Vector) -> Vector:
    """The order of falling modulus, the upper member of a complex pair first."""
    return np.lexsort((-values.imag, -np.abs(values)))


def arpack(
    product: Callable[[Vector], Vector],
    start: Vector,
    wanted: int,
    room: int,
    tolerance: float,
    seed: int = 0,
) -> tuple[Vector, Vector]:
    """With at most `room` vectors in all.

    Levels far apart put many eigenvalues on almost one circle. Restarting then throws away what
    it has just found, until enough are asked for to keep the whole ring.
    """
    operator = LinearOperator((start.size,) * 2, product, dtype=np.float64)
    for extra, restarts in _ATTEMPTS:
        basis = min(room, max(24, 3 * (wanted + extra) + 8))
        last = extra == _ATTEMPTS[-1][0] or room < 7 * (wanted + 2 * extra + 12)
        try:
            values, vectors = eigs(
                operator,
                wanted + extra,
                v0=start,
                ncv=basis,
                tol=tolerance,
                maxiter=_ATTEMPTS[-1][1] if last else restarts,
                **seeded(seed),
            )
        except ArpackError:
            if last:
                break
        else:
            order = by_modulus(values)[:wanted]
            return values[order], vectors[:, order]
    raise ConvergenceError(
        f"Arnoldi's method did not converge with {basis} vectors; try a larger `max_memory`, "
        "fewer eigenvalues or a higher temperature"
    )


def _dense(matrix: Vector, wanted: int) -> tuple[Vector, float]:
    """The transpose can round alike, so rescaled copies show how much rounding matters."""
    values = np.linalg.eigvals(matrix).astype(complex)
    values = values[by_modulus(values)][:wanted]
    spread = 1e-16 * float(np.linalg.norm(matrix))
    for scale in np.random.default_rng(0).uniform(1.0, 2.0, (3, len(matrix))):
        others = np.linalg.eigvals(scale[:, None] * matrix / scale)
        spread = max(spread, float(np.abs(values[0] - others).min()))
    return values, spread


def largest(
    operator: LinearOperator,
    wanted: int,
    spare_bytes: float,
    tolerance: float = 1e-14,
    *,
    repeats: bool = True,
    seed: int = 0,
) -> tuple[Vector, float]:
    """The `wanted` largest eigenvalues, and the largest residual of their invariant subspace.

    One Krylov space holds one vector of a degenerate level, so what has been found is projected
    out and the search repeated from a new start until nothing larger turns up. That is
    left out if the `repeats` of a level do not matter.
    """
    size = operator.shape[0]
    if size <= max(_DENSE_UP_TO, 5 * wanted):
        return _dense(operator @ np.eye(size), wanted)
    random = np.random.default_rng(seed)
    found = np.empty((size, 0))
    values, residual = np.empty(0, complex), 0.0

    def project(x: Vector) -> Vector:
        return np.asarray(x - found @ (found.T @ x)) if found.size else x

    basis = basis_size(size, wanted, spare_bytes)
    for _ in range(wanted + 1):
        start = project(random.standard_normal(size))
        if not project(operator @ start).any():  # nothing but zeros is left
            return np.append(values, np.zeros(wanted))[:wanted], residual
        asked = max(1, wanted - values.size)
        new, vectors = arpack(
            lambda x: project(operator._matvec(project(x))), start, asked, basis, tolerance, seed
        )
        if values.size >= wanted and abs(new[0]) <= abs(values[wanted - 1]) * (1.0 + 1e-9):
            break
        spanning = orth(project(np.hstack([vectors.real, vectors.imag])), rcond=1e-10)
        found = np.hstack([found, spanning])
        image = operator @ found
        small = found.T @ image
        residual = float(np.linalg.norm(image - found @ small, axis=0).max())
        values = np.linalg.eigvals(small).astype(complex)
        values = values[by_modulus(values)]
        if wanted == 1 or (values.size >= wanted and not repeats):
            break
    return values[:wanted], residual
