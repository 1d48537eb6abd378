"""Subleading eigenvalues of t_QTM(0): in one weight sector, and the largest over all of them."""

from typing import NamedTuple

import numpy as np

from qtm._support import bars, machine
from qtm._support.errors import ConvergenceError
from qtm.lattice import _arnoldi, _sizes
from qtm.lattice._kernels import Vector
from qtm.lattice._operators import Real, TransferOperator, balanced_operator
from qtm.lattice._sizes import Weight

_SCREENING_TOLERANCE = 1e-4
_CONTENDER = 0.9


class Decay(NamedTuple):
    """ln(Λ₁/Λ) = 1/ξ ± ik for the largest Λ ≠ Λ₁ of a sector."""

    rate: float
    wave_number: float
    rate_error: float
    wave_number_error: float


def _spare_bytes(operator: TransferOperator, wanted: int, budget: float) -> float:
    m, weight = operator._m, operator._weight
    machine.require_memory(
        _sizes.spectrum_bytes(m, weight, wanted),
        budget,
        f"Arnoldi's method on t(0) at N = {2 * m}",
        "try a smaller N",
    )
    return budget - _sizes.product_bytes(m, weight)


def sector_spectrum(
    operator: TransferOperator, wanted: int, budget: float
) -> tuple[Vector, Real, float]:
    """The largest eigenvalues, their errors, and the residual.

    The operator is far from normal, so a residual does not bound the error. The transpose has the
    same eigenvalues and other rounding errors; the two are solved apart and compared.
    """
    spare = _spare_bytes(operator, wanted, budget)
    values, residual = _arnoldi.largest(operator, wanted, spare)
    others = _arnoldi.largest(operator.T, wanted, spare)[0]
    others = np.append(others, others.conj())
    apart = np.abs(values[:, None] - others).min(axis=1)
    errors = np.asarray(4.0 * apart + 4.0 * residual + 1e-15 * operator._m * np.abs(values))
    if not errors.max() <= 1e-6 * abs(values[0]):
        raise ConvergenceError(
            f"the eigenvalues of sector {operator._weight} are uncertain by "
            f"{errors.max() / abs(values[0]):.1e} of the largest; ask for fewer"
        )
    return values, errors + operator._floor_error, residual


def decay(
    u: float, log_weights: Real, m: int, weight: Weight, log_leading: float, budget: float
) -> Decay:
    top = log_weights.max()
    operator = balanced_operator(u, log_weights, m, weight)
    if u == 0.0:  # t(0) has rank one
        return Decay(np.inf, 0.0, 0.0, 0.0)
    values, errors, _ = sector_spectrum(operator, 1 if any(weight) else 2, budget)
    value = values[-1]
    # Where Λ is lost in rounding, its error bounds it: ξ then lies between 0 and twice the result.
    if abs(value) <= 2.0 * errors[-1]:
        rate = 2.0 * (log_leading - top - np.log(3.0 * errors[-1] + 1e-300))
        return Decay(float(rate), 0.0, 0.5 * float(rate), np.pi)
    rate = log_leading - top - np.log(abs(value))
    error = -float(np.log1p(-errors[-1] / abs(value)))
    return Decay(float(rate), abs(float(np.angle(value))), error, error)


def screen_sectors(u: float, log_weights: Real, m: int, budget: float) -> dict[Weight, float]:
    """A rough ln|Λ| of the largest eigenvalue in every class of sectors but the zero-weight one."""
    top = log_weights.max()
    sectors = _sizes.inequivalent_sectors(m, log_weights.tolist(), m)[1:]
    sizes = np.cumsum([_sizes.dimension(m, weight) for weight in sectors])
    result = {}
    with bars.bar("sectors", float(sizes[-1])) as advance:
        for weight, done in zip(sectors, sizes, strict=True):
            operator = balanced_operator(u, log_weights, m, weight)
            spare = _spare_bytes(operator, 1, budget)
            value = _arnoldi.largest(operator, 1, spare, _SCREENING_TOLERANCE)[0][0]
            result[weight] = float(top + np.log(max(abs(value), 1e-300)))
            advance(done)
    return result


def contending_sectors(u: float, log_weights: Real, m: int, budget: float) -> list[Weight]:
    """The zero weight, the weights e_a - e_b of one-site operators, and any other that may hold
    Λ₂.
    """
    sectors = _sizes.inequivalent_sectors(m, log_weights.tolist(), 1)
    if u == 0.0:
        return sectors
    rough = screen_sectors(u, log_weights, m, budget)
    bar = max(rough.values()) + np.log(_CONTENDER)
    return sectors + [
        weight for weight, value in rough.items() if value >= bar and weight not in sectors
    ]
