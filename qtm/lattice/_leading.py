"""The largest eigenvalue Λ₁ of t_QTM(0), which lies in the zero-weight sector."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qtm._support import bars
from qtm._support.errors import ConvergenceError
from qtm.lattice import _arnoldi, _kernels, _sizes
from qtm.lattice._operators import CheapOperator, Real, balanced_operator, matrix_row
from qtm.lattice._spectrum import sector_spectrum

_SETTLED = 3e-14
_SLOW_CONTRACTION = 0.7  # beyond this, Arnoldi repays its extra vectors
_MAX_PRODUCTS = 5000
_LARGEST_RESIDUAL = 1e-11


class Leading(NamedTuple):
    log_value: float
    error: float
    residual: float
    products: int


def leading_eigenvalue(u: float, log_weights: Real, m: int, budget: float) -> Leading:
    top = float(log_weights.max())
    weights = np.exp(log_weights - top)
    found = _from_cheap_operator(u, weights, m, budget) if u >= _sizes.LOWEST_CHEAP_U else None
    if found is None:
        operator = balanced_operator(u, log_weights, m, (0,) * weights.size)
        values, errors, residual = sector_spectrum(operator, 1, budget)
        if not values[0].real > errors[0] >= abs(values[0].imag):
            raise ConvergenceError(
                f"at u = {u:.4g} the largest eigenvalue is not real and positive; try a larger N"
            )
        size = values[0].real
        found = Leading(math.log(size), errors[0] / size, residual / size, operator._products)
    value = top + found.log_value
    return found._replace(log_value=value, error=float(found.error + 4e-16 * abs(value)))


def _from_cheap_operator(u: float, weights: Real, m: int, budget: float) -> Leading | None:
    """Iterate on t(iu), then read Λ(0) off the vector; None if that is not the positive state."""
    operator = CheapOperator(u, weights, m)
    layout = operator.sector
    dimers = layout.rows[:, 0] + layout.b.rank  # the states a = b: the eigenvector at J = 0
    watched = np.append(dimers, np.random.default_rng(0).integers(layout.size, size=1024))
    x, y = np.zeros(layout.size), np.empty(layout.size)
    x[dimers] = np.repeat(weights, dimers.size // weights.size)
    basis = _arnoldi.basis_size(layout.size, 1, budget - _sizes.cheap_bytes(m, weights.size))
    may_switch = basis >= _sizes.smallest_basis(1) and layout.size > 100
    after_krylov = False
    changes: list[float] = []
    products, scale, contraction = 0, 1.0, 0.0
    with bars.bar("lattice", -math.log(_SETTLED)) as advance:

        def product(source: Real) -> Real:
            nonlocal products
            products += 1
            advance(-math.log(changes[-1]))
            result = np.empty(layout.size)
            operator.apply(np.ascontiguousarray(source), result, scale)
            return result

        while True:
            operator.apply(x, y, scale)
            products += 1
            before, after = x[watched], y[watched]
            ratio = float(before @ after / (before @ before))
            changes.append(float(np.linalg.norm(after - ratio * before) / np.linalg.norm(after)))
            if len(changes) > 4:
                observed = (changes[-1] / changes[-5]) ** 0.25
                contraction = max(contraction, observed) if after_krylov else observed
            if changes[-1] < (1e-12 if after_krylov else _SETTLED):
                break
            if products >= _MAX_PRODUCTS:
                raise ConvergenceError(
                    f"power iteration reached only {changes[-1]:.1e} in {products} products; "
                    "try a larger `max_memory`, which allows a Krylov solver"
                )
            advance(-math.log(changes[-1]))
            x, y, scale = y, x, scale / ratio
            if may_switch and len(changes) > 6 and contraction > _SLOW_CONTRACTION:
                x = _krylov_vector(product, x, basis)
                # What is left after the Krylov solver lies along the slowest modes.
                may_switch, after_krylov, contraction = False, True, 0.98
    squared_residual, squared_norm = _kernels.squared_norms(x, y, ratio)
    residual = math.sqrt(squared_residual / squared_norm)
    if ratio * scale <= 0.0 or not residual < _LARGEST_RESIDUAL:
        return None

    # Λ = (row of t(0))·X / X_row holds for every row; take two with large components.
    ranked = watched[np.argsort(-np.abs(after), kind="stable")]
    readings, rounding = [], 0.0
    for position in ranked[[0, dimers.size // 8]].tolist():
        if abs(y[position]) > 1e-2 * abs(y[ranked[0]]):
            columns, values = matrix_row(layout, *layout.codes(position), u, u, weights)
            terms = values.real * y[columns] / y[position]
            readings.append((terms.sum(), (values.real * x[columns]).sum() / x[position]))
            rounding = max(rounding, 1e-15 * m * float(np.abs(terms).sum()))
    now, earlier = np.array(readings).T
    if not now[0] > 0.0:
        return None
    remaining = np.abs(now - earlier).max() / (1.0 - min(contraction, 0.999))
    error = (2.0 * (remaining + np.ptp(now)) + rounding) / now[0] + residual
    return Leading(math.log(now[0]), error, residual, products)


def _krylov_vector(product: Callable[[Real], Real], start: Real, basis: int) -> Real:
    vector = _arnoldi.arpack(product, start, 1, basis, 1e-15)[1][:, 0]
    return np.ascontiguousarray(vector.real)
