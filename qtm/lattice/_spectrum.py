"""Subleading eigenvalues of t_QTM(0): in one weight sector, and the largest over all of them."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from qtm._support import bars, machine
from qtm._support.errors import ConvergenceError
from qtm.lattice import _arnoldi, _sizes
from qtm.lattice._kernels import Vector
from qtm.lattice._operators import Real, TransferOperator, balanced_operator
from qtm.lattice._sizes import Weight

_SCREENING_TOLERANCE = 1e-4
_CONTENDER = 0.9
_RISK = 1e-7
_MOST_POWERS = 40
_SHARED = (5e4, 8e5)  # bytes of a vector; shorter ones spend their time in Python
_ROOMY = 400  # vectors, with which no limit on memory changes how a sector is solved
_STARTS = 3  # on an operator of low rank, one in thirty ends at a false eigenvalue
_RIVALS = 5  # Λ₁, a complex pair, and the pair after it
_Found = TypeVar("_Found")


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
    operator: TransferOperator, wanted: int, budget: float, *, repeats: bool = True
) -> tuple[Vector, Real, float]:
    """The largest eigenvalues, their errors, and the residual.

    The operator is far from normal, so a residual does not bound the error. The transpose has the
    same eigenvalues and other rounding errors; the two are solved apart and compared.
    """
    spare = _spare_bytes(operator, wanted, budget)
    for seed in range(_STARTS):
        values, residual = _arnoldi.largest(operator, wanted, spare, repeats=repeats, seed=seed)
        others = _arnoldi.largest(operator.T, wanted, spare, repeats=repeats, seed=seed)[0]
        others = np.append(others, others.conj())
        apart = np.abs(values[:, None] - others).min(axis=1)
        errors = np.asarray(4.0 * apart + 4.0 * residual + 1e-15 * operator._m * np.abs(values))
        if errors.max() <= 1e-6 * abs(values[0]):
            return values, errors + operator._floor_error, residual
    raise ConvergenceError(
        f"the eigenvalues of sector {operator._weight} are uncertain by "
        f"{errors.max() / abs(values[0]):.1e} of the largest; ask for fewer"
    )


def decay(
    u: float, log_weights: Real, m: int, weight: Weight, log_leading: float, budget: float
) -> Decay:
    top = log_weights.max()
    operator = balanced_operator(u, log_weights, m, weight)
    if u == 0.0:  # t(0) has rank one
        return Decay(np.inf, 0.0, 0.0, 0.0)
    # Only a repeat of Λ₁ could change the second eigenvalue, and that has none while |u| is small.
    repeats = abs(u) > -_sizes.LOWEST_CHEAP_U
    values, errors, _ = sector_spectrum(operator, 1 if any(weight) else 2, budget, repeats=repeats)
    value = values[-1]
    # Where Λ is lost in rounding, its error bounds it: ξ then lies between 0 and twice the result.
    if abs(value) <= 2.0 * errors[-1]:
        rate = 2.0 * (log_leading - top - np.log(3.0 * errors[-1] + 1e-300))
        return Decay(float(rate), 0.0, 0.5 * float(rate), np.pi)
    rate = log_leading - top - np.log(abs(value))
    error = -float(np.log1p(-errors[-1] / abs(value)))
    return Decay(float(rate), abs(float(np.angle(value))), error, error)


def lead(u: float, log_weights: Real, m: int, weight: Weight, budget: float) -> float:
    """Roughly ln|Λ/Λ′|, where Λ is the eigenvalue of `decay`, and Λ′ the next smaller one."""
    operator = balanced_operator(u, log_weights, m, weight)
    wanted = min(_RIVALS, operator.shape[0])
    spare = budget - _sizes.product_bytes(m, weight)
    values, _ = _arnoldi.largest(operator, wanted, spare, _SCREENING_TOLERANCE, repeats=False)
    moduli = np.abs(values)
    if not any(weight):
        moduli = moduli[1:]  # the first is Λ₁ itself
    smaller = moduli[moduli < (1.0 - _SCREENING_TOLERANCE) * moduli[0]]
    return float(np.log(moduli[0] / smaller[0])) if smaller.any() else np.inf


def rough_log_modulus(
    u: float, log_weights: Real, m: int, weight: Weight, budget: float, floor: float = -np.inf
) -> float:
    """ln|Λ| of a sector's largest eigenvalue; or a bound on it, once that is below `floor`.

    For a Gaussian x and a left eigenvector l of length 1, |tᵏx| ≥ |Λ|ᵏ |l·x|, and l·x is Gaussian
    too. That bounds |Λ| however far t is from normal, with a chance of failure of `_RISK`.
    """
    operator, top = balanced_operator(u, log_weights, m, weight), float(log_weights.max())
    spare = _spare_bytes(operator, 1, budget)
    x, excess = np.random.default_rng(0).standard_normal(operator.shape[0]), -np.log(_RISK)
    for k in range(1, _MOST_POWERS + 1 if floor > -np.inf else 0):
        x = operator._matvec(x)
        size = float(np.linalg.norm(x)) + 1e-300
        x, excess = x / size, excess + top + np.log(size) - floor
        if excess < 0.0:
            return float(floor + excess / k)
    value = _arnoldi.largest(operator, 1, spare, _SCREENING_TOLERANCE)[0][0]
    return float(top + np.log(max(abs(value), 1e-300)))


def side_by_side(
    job: Callable[[Weight, float], _Found], m: int, weights: list[Weight], budget: float, title: str
) -> list[_Found]:
    """job(weight, its share of the memory) for each. Long vectors have threads of their own."""
    largest = _sizes.vector_bytes(m, (0,) * len(weights[0])) if weights else 0.0
    workers = machine.threads() if _SHARED[0] < largest < _SHARED[1] else 1
    workers = max(1, min(workers, int(budget / (_ROOMY * largest + 1e7))))
    results: list[_Found] = []
    pool = ThreadPoolExecutor(workers)
    try:
        with bars.bar(title, len(weights)) as advance:
            every = pool.map if workers > 1 else map
            for found in every(lambda weight: job(weight, budget / workers), weights):
                results.append(found)
                advance(len(results))
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def other_contenders(
    u: float, log_weights: Real, m: int, to_beat: float, budget: float
) -> list[Weight]:
    """The sectors beyond e_a - e_b whose largest ln|Λ| comes near `to_beat` and the best."""
    levels, near = log_weights.tolist(), np.log(_CONTENDER)
    simple = _sizes.inequivalent_sectors(m, levels, 1)
    others = [w for w in _sizes.inequivalent_sectors(m, levels, m) if w not in simple] if u else []
    rough = side_by_side(
        lambda weight, share: rough_log_modulus(u, log_weights, m, weight, share, to_beat + near),
        m,
        others,
        budget,
        "sectors",
    )
    bar = max([to_beat, *rough]) + near
    return [weight for weight, value in zip(others, rough, strict=True) if value >= bar]
