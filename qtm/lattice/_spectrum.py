"""The eigenvalues of t(0) below Λ₁: in one sector, and the search for the largest over all sectors.

An eigenvalue Λ gives correlations that decay like (Λ/Λ₁)^distance, so that

    ln(Λ₁/Λ) = 1/ξ ± ik,

with the correlation length ξ and the wave number k. A sector is given by its `charges`, N = 2m, and
a `budget` is in bytes. The operators have their largest weight x_max scaled to 1, so ln x_max is
added to the logarithms of their eigenvalues.

`sector_spectrum` solves one sector, and `_errors` is its error model. `decay` turns the result into
1/ξ and k. The largest Λ is expected in the neutral sector or in one of the form e_a - e_b, which
the caller solves. `other_contenders` checks all the rest, and spends only a few products on most.

Constants that are called empirical have no derivation. The rows for ξ of
`python -m benchmarks range_sweep` that involve the lattice check them.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from qtm._support import bars, machine
from qtm._support.errors import ConvergenceError
from qtm.lattice import _arnoldi, _sizes
from qtm.lattice._arnoldi import Eigenvalues
from qtm.lattice._kernels import Vector
from qtm.lattice._operators import Real, TransferOperator, balanced_operator, diagonal_shift
from qtm.lattice._sizes import Charges

# The error model. Both are empirical, and larger values widen the errors.
_SAFETY = 4.0
_ROUNDING_PER_PAIR_OF_SITES = 1e-15
# An error above this share of the largest eigenvalue is taken as a sign of a false eigenvalue, and
# the sector is solved again. It is empirical, and decides only between a result and a refusal.
_LARGEST_ERROR = 1e-6
# On an operator of low rank, about one random start in thirty ends at a false eigenvalue.
_STARTS = 3

# ARPACK's tolerance where a rough modulus is enough. Moduli closer than this count as equal.
_ROUGH_TOLERANCE = 1e-4
# `log_lead_over_next` needs at most Λ₁, a complex pair, and the pair after it.
_EIGENVALUES_FOR_LEAD = 5
# A sector is solved in full if its rough |Λ| reaches this share of the largest. The margin is a
# judgement, far wider than the rough tolerance; a smaller share only solves more sectors.
_CONTENDING_SHARE = 0.9
# The probability that a sector's bound is wrong. A smaller one costs a few more products.
_RISK = 1e-7
# If so many products give no bound, Arnoldi's method takes over. This only affects speed.
_MOST_POWERS = 40

# Sectors get a thread each if a vector's bytes are between these judgements, which only affect
# speed. Shorter vectors spend their time in Python, and long ones have threads within a product.
_THREADS_ABOVE_BYTES = 5e4
_THREADS_BELOW_BYTES = 8e5
# Each thread must have room for so many vectors and further bytes. Then its share of the memory
# does not limit ARPACK's basis, and the number of threads cannot change a result.
_VECTORS_PER_THREAD = 400
_BYTES_PER_THREAD = 1e7

# This keeps a logarithm or a division from meeting an exact zero.
_TINY = 1e-300

_Result = TypeVar("_Result")


class SectorSpectrum(NamedTuple):
    values: Vector
    """By falling modulus."""
    errors: Real
    """Absolute ones."""
    residual: float


class Decay(NamedTuple):
    """The rate 1/ξ and the wave number k of the largest Λ ≠ Λ₁ of a sector."""

    rate: float
    wave_number: float
    rate_error: float
    wave_number_error: float


def sector_spectrum(
    operator: TransferOperator, wanted: int, budget: float, *, multiplicities: bool = True
) -> SectorSpectrum:
    """The `wanted` largest eigenvalues of the operator, and their errors."""
    spare_bytes = _require_spare_bytes(operator, wanted, budget)

    def solve(matrix: TransferOperator, seed: int) -> Eigenvalues:
        return _arnoldi.largest(
            matrix, wanted, spare_bytes, multiplicities=multiplicities, seed=seed
        )

    # A dense solution has no random start, so a second one would be the same.
    starts = 1 if _arnoldi.is_dense(operator.shape[0], wanted) else _STARTS
    for seed in range(starts):
        direct = solve(operator, seed)
        errors = _errors(direct, solve(operator.T, seed), operator._m)
        largest_modulus = abs(direct.values[0])
        if errors.max() <= _LARGEST_ERROR * largest_modulus:
            # For |u| below rounding the gates are those of a slightly different u. That matters to
            # the eigenvalues of order u, and no further start would change it.
            errors += _SAFETY * diagonal_shift(operator)
            return SectorSpectrum(direct.values, errors, direct.residual)
    raise ConvergenceError(
        f"the eigenvalues of sector {operator._weight} are uncertain by "
        f"{errors.max() / largest_modulus:.1e} of the largest; ask for fewer"
    )


def _errors(direct: Eigenvalues, transposed: Eigenvalues, m: int) -> Real:
    """The errors of the `direct` eigenvalues.

    The operator is far from normal, so a residual does not bound the error. The transpose has the
    same eigenvalues but other rounding errors, and so the distance to its results is added.
    """
    # The two lists may end with different members of a complex pair.
    candidates = np.append(transposed.values, transposed.values.conj())
    distances = np.abs(direct.values[:, None] - candidates).min(axis=1)
    rounding = _ROUNDING_PER_PAIR_OF_SITES * m * np.abs(direct.values)
    return np.asarray(_SAFETY * distances + _SAFETY * direct.residual + rounding)


def _require_spare_bytes(operator: TransferOperator, wanted: int, budget: float) -> float:
    """The memory that a product leaves for Krylov vectors. Too little of it is refused."""
    m, charges = operator._m, operator._weight
    machine.require_memory(
        _sizes.spectrum_bytes(m, charges, wanted),
        budget,
        f"Arnoldi's method on t(0) at N = {2 * m}",
        "try a smaller N",
    )
    return budget - _sizes.product_bytes(m, charges)


def decay(
    u: float, log_weights: Real, m: int, charges: Charges, log_leading: float, budget: float
) -> Decay:
    """For one sector, given `log_leading` = ln Λ₁. The errors leave out that of Λ₁."""
    if u == 0.0:  # Then t(0) has rank one.
        return Decay(rate=np.inf, wave_number=0.0, rate_error=0.0, wave_number_error=0.0)
    operator = balanced_operator(u, log_weights, m, charges)
    wanted = 1 if any(charges) else 2  # The first of the neutral sector is Λ₁ itself.
    # Only a degeneracy of Λ₁ could change the second eigenvalue, and it has none for small |u|.
    may_be_degenerate = abs(u) > -_sizes.LOWEST_CHEAP_U
    spectrum = sector_spectrum(operator, wanted, budget, multiplicities=may_be_degenerate)
    value, error = spectrum.values[-1], spectrum.errors[-1]
    log_scaled_leading = log_leading - log_weights.max()

    if abs(value) <= 2.0 * error:
        # Λ is lost in rounding, and only |Λ| ≤ 3 · error is known. So ξ lies between 0 and a bound.
        # The middle of that range is reported, which is twice the least rate.
        least_rate = float(log_scaled_leading - np.log(3.0 * error + _TINY))
        return Decay(2.0 * least_rate, 0.0, rate_error=least_rate, wave_number_error=np.pi)
    rate = float(log_scaled_leading - np.log(abs(value)))
    wave_number = abs(float(np.angle(value)))
    log_error = -float(np.log1p(-error / abs(value)))  # It covers both parts of ln Λ.
    return Decay(rate, wave_number, rate_error=log_error, wave_number_error=log_error)


def log_lead_over_next(
    u: float, log_weights: Real, m: int, charges: Charges, budget: float
) -> float:
    """Roughly ln|Λ/Λ′|, where Λ is the eigenvalue of `decay`, and Λ′ the next smaller one."""
    operator = balanced_operator(u, log_weights, m, charges)
    wanted = min(_EIGENVALUES_FOR_LEAD, operator.shape[0])
    spare_bytes = budget - _sizes.product_bytes(m, charges)
    rough = _arnoldi.largest(operator, wanted, spare_bytes, _ROUGH_TOLERANCE, multiplicities=False)
    moduli = np.abs(rough.values)
    if not any(charges):
        moduli = moduli[1:]  # The first is Λ₁ itself.
    smaller = moduli[moduli < (1.0 - _ROUGH_TOLERANCE) * moduli[0]]
    return float(np.log(moduli[0] / smaller[0])) if smaller.any() else np.inf


def other_contenders(
    u: float, log_weights: Real, m: int, to_beat: float, budget: float
) -> list[Charges]:
    """The sectors beyond the neutral one and the e_a - e_b that may hold the largest Λ ≠ Λ₁.

    `to_beat` is the largest ln|Λ| of the sectors e_a - e_b.
    """
    candidates = []
    if u != 0.0:  # Otherwise all these eigenvalues vanish.
        simple = _sizes.inequivalent_sectors(m, log_weights.tolist(), max_charge=1)
        all_sectors = _sizes.inequivalent_sectors(m, log_weights.tolist(), max_charge=m)
        candidates = [charges for charges in all_sectors if charges not in simple]
    log_share = np.log(_CONTENDING_SHARE)

    def screen(charges: Charges, memory: float) -> float:
        return rough_log_modulus(u, log_weights, m, charges, memory, to_beat + log_share)

    log_moduli = side_by_side(screen, m, candidates, budget, "sectors")
    least_contending = max([to_beat, *log_moduli]) + log_share
    return [
        charges
        for charges, log_modulus in zip(candidates, log_moduli, strict=True)
        if log_modulus >= least_contending
    ]


def rough_log_modulus(
    u: float, log_weights: Real, m: int, charges: Charges, budget: float, threshold: float = -np.inf
) -> float:
    """ln|Λ| of a sector's largest eigenvalue; or an upper bound, if that is below `threshold`.

    Take a Gaussian vector x, and the left eigenvector l of Λ with |l| = 1. Then |tᵏx| ≥ |Λ|ᵏ |l·x|.
    As l·x is Gaussian too, its modulus is below `_RISK` with a probability of less than that. So

        ln|Λ| ≤ ln(|tᵏx| / _RISK) / k    for every k,

    however far t is from normal.
    """
    operator = balanced_operator(u, log_weights, m, charges)
    log_scale = float(log_weights.max())
    spare_bytes = _require_spare_bytes(operator, 1, budget)
    if threshold > -np.inf:
        x = np.random.default_rng(0).standard_normal(operator.shape[0])
        excess = -np.log(_RISK)  # ln(|tᵏx| / _RISK) - k · threshold
        for k in range(1, _MOST_POWERS + 1):
            x = operator._matvec(x)
            growth = float(np.linalg.norm(x)) + _TINY
            x /= growth
            excess = excess + log_scale + np.log(growth) - threshold
            if excess < 0.0:
                return float(threshold + excess / k)
    (value,) = _arnoldi.largest(operator, 1, spare_bytes, _ROUGH_TOLERANCE).values
    return float(log_scale + np.log(max(abs(value), _TINY)))


def side_by_side(
    job: Callable[[Charges, float], _Result],
    m: int,
    sectors: list[Charges],
    budget: float,
    title: str,
) -> list[_Result]:
    """job(charges, a share of the `budget`) for each sector, with a progress bar of this title."""
    workers = _worker_count(m, sectors, budget)
    results: list[_Result] = []
    pool = ThreadPoolExecutor(workers)
    try:
        with bars.bar(title, len(sectors)) as advance:
            map_jobs = pool.map if workers > 1 else map
            for result in map_jobs(lambda charges: job(charges, budget / workers), sectors):
                results.append(result)
                advance(len(results))
    finally:
        pool.shutdown(cancel_futures=True)  # An error or an interrupt must not wait for the rest.
    return results


def _worker_count(m: int, sectors: list[Charges], budget: float) -> int:
    if not sectors:
        return 1
    vector = _sizes.vector_bytes(m, (0,) * len(sectors[0]))  # The neutral sector is the largest.
    if not _THREADS_ABOVE_BYTES < vector < _THREADS_BELOW_BYTES:
        return 1
    in_memory = int(budget / (_VECTORS_PER_THREAD * vector + _BYTES_PER_THREAD))
    return max(1, min(machine.threads(), in_memory))
