"""The quantum transfer matrix at finite N, and its largest eigenvalues."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bethe._arrays import Complex, Real
from qtm import _machine, _progress, _validation
from qtm._errors import ConvergenceError, InputError
from qtm._finite import Finite, finite
from qtm._models import Model
from qtm.lattice import _sizes
from qtm.lattice._sizes import Weight

if TYPE_CHECKING:
    from quimb.tensor import MatrixProductOperator

    from qtm.lattice._operators import TransferOperator

_METHODS = ("lattice", "bethe", "mps")
_LARGEST_LOG_WEIGHT = 600.0
_LARGEST_EXTRAPOLATED_U = 0.4


@dataclass(frozen=True)
class Eigenvalue:
    log_eigenvalue: float
    """ln Λ₁ of t_QTM(0)."""
    error: float
    method: str
    residual: float | None = None
    products: int = 0
    """Products with the operator (lattice, mps)."""
    steps: int = 0
    """Continuation steps (bethe)."""
    bond: int | None = None
    """The bond dimension reached (mps)."""


@dataclass(frozen=True)
class Spectrum:
    sector: Weight
    log_eigenvalues: Complex
    """ln|Λ| + i arg Λ, by falling modulus, repeated by multiplicity."""
    error: Real


@dataclass(frozen=True)
class SectorCorrelation:
    sector: Weight
    correlation_length: float
    """1/ln|Λ₁/Λ₂|, in rungs."""
    wave_number: float
    """|arg Λ₂|."""
    error: float
    """Of the correlation length."""
    wave_number_error: float


@dataclass(frozen=True)
class Correlation(SectorCorrelation):
    """The longest correlation length, and that of each sector that was solved in full."""

    sectors: tuple[SectorCorrelation, ...]


def largest_eigenvalue(
    model: Model,
    temperature: float,
    trotter: int,
    field: float = 0.0,
    *,
    method: str = "lattice",
    max_memory: float | str | None = None,
    tol: float | None = None,
    max_bond: int | None = None,
) -> Eigenvalue:
    """ln Λ₁ of t_QTM(0), eq:QTM, by the method lattice, bethe or mps.

    `max_memory` is in bytes, or text such as "16GB". `tol` (1e-5) and `max_bond` (128) are for mps.
    """
    problem = finite(model, temperature, trotter, field)
    tol, max_bond = check_method(method, tol, max_bond)
    budget = _machine.memory_budget(max_memory)
    if method == "bethe":
        return _by_bethe(problem.require_bethe_size())
    if method == "mps":
        return _by_mps(problem, tol, max_bond, budget)
    with _advising_bethe(problem):
        _require(_sizes.leading_bytes(problem.m, problem.colours, problem.u), budget, problem)
    from qtm.lattice._leading import leading_eigenvalue

    found = leading_eigenvalue(problem.u, np.array(problem.log_weights), problem.m, budget)
    return Eigenvalue(found.log_value, found.error, method, float(found.residual), found.products)


def check_method(method: str, tol: float | None, max_bond: int | None) -> tuple[float, int]:
    """Refuse a bad method or option; returns `tol` and `max_bond` with their defaults."""
    _validation.choice("method", method, _METHODS)
    if method != "mps" and (tol is not None or max_bond is not None):
        raise InputError("tol and max_bond belong to the method mps")
    return (
        _validation.positive("tol", 1e-5 if tol is None else tol),
        _validation.integer("max_bond", 128 if max_bond is None else max_bond, 32, 512),
    )


def _require(needed: float, budget: float, problem: Finite) -> None:
    task = f"the su({problem.colours}) lattice at N = {2 * problem.m}"
    _machine.require_memory(needed, budget, task, "try a smaller N")


@contextmanager
def _advising_bethe(problem: Finite) -> Iterator[None]:
    """The roots give Λ₁ alone, and only up to a size of their own."""
    try:
        yield
    except InputError as refusal:
        if not problem.within_bethe_size:
            raise
        raise InputError(f"{refusal}, or --method bethe") from None


def _by_bethe(problem: Finite) -> Eigenvalue:
    from bethe._t_functions import log_eigenvalue
    from qtm._bethe_calls import solving
    from qtm._roots_and_zeros import solve_state

    with solving():
        state, steps = solve_state(problem)
        value, error = log_eigenvalue(state)
    if not error < 1e-8 * max(1.0, abs(value)):
        raise ConvergenceError(f"the Bethe roots give ln Λ only to {error:.1e}; try a larger N")
    return Eigenvalue(value, error, "bethe", state.residual, steps=steps)


def _by_mps(problem: Finite, tol: float, max_bond: int, budget: float) -> Eigenvalue:
    if problem.m > 512 or problem.u <= -0.5:
        raise InputError("the method mps needs 2J/T < N ≤ 1024")
    with _advising_bethe(problem):
        _require(_sizes.mps_bytes(problem.m, problem.colours, max_bond), budget, problem)
    from qtm.lattice._tensor_network import leading_eigenvalue

    found = leading_eigenvalue(problem.u, np.array(problem.log_weights), problem.m, tol, max_bond)
    return Eigenvalue(found.log_value, found.error, "mps", products=found.products, bond=found.bond)


def _weight(problem: Finite, sector: Sequence[int] | None) -> Weight:
    if sector is None:
        return (0,) * problem.colours
    if isinstance(sector, str) or not hasattr(sector, "__len__") or len(sector) != problem.colours:
        raise InputError(f"a sector is a list of {problem.colours} whole numbers, one a level")
    weight = tuple(
        _validation.integer("each entry of the sector", w, -problem.m, problem.m) for w in sector
    )
    if sum(weight) or sum(map(abs, weight)) > 2 * problem.m:
        raise InputError(
            f"sector {weight} is empty: its entries must sum to 0, and their moduli to at most N"
        )
    return weight


def _weights(problem: Finite, v: complex) -> tuple[Real, complex]:
    if max(map(abs, problem.log_weights)) > _LARGEST_LOG_WEIGHT:
        raise InputError(
            "a weight e^(-μ/T) would overflow; shift the levels, or raise the temperature"
        )
    try:
        point = complex(_validation.number("v", v.real), _validation.number("v", v.imag))
    except AttributeError:
        raise InputError(f"v must be a complex number, not {v!r}") from None
    return np.exp(problem.log_weights), point


def transfer_matrix(
    model: Model,
    temperature: float,
    trotter: int,
    field: float = 0.0,
    *,
    v: complex = 0.0,
    sector: Sequence[int] | None = None,
) -> TransferOperator:
    """t_QTM(v) in a weight sector (zero by default), as a matrix-free SciPy LinearOperator.

    Its `tocsr()` is the explicit sparse matrix, and its `states()` the basis.
    """
    problem = finite(model, temperature, trotter, field)
    weight, (weights, point) = _weight(problem, sector), _weights(problem, v)
    needed = (2 if point.real else 1) * _sizes.product_bytes(problem.m, weight)
    _require(needed, _machine.available_memory(), problem)
    from qtm.lattice._operators import TransferOperator

    return TransferOperator(problem.u, weights, problem.m, weight, point)


def transfer_mpo(
    model: Model, temperature: float, trotter: int, field: float = 0.0, *, v: complex = 0.0
) -> MatrixProductOperator:
    """t_QTM(v) as a quimb MPO on N sites, with open ends and bond dimension n²."""
    problem = finite(model, temperature, trotter, field)
    weights, point = _weights(problem, v)
    _require(32.0 * problem.m * (problem.colours**6 + 200), _machine.available_memory(), problem)
    from qtm.lattice import _tensor_network

    return _tensor_network.transfer_mpo(problem.u, weights, problem.m, point)


def spectrum(
    model: Model,
    temperature: float,
    trotter: int,
    field: float = 0.0,
    *,
    count: int = 6,
    sector: Sequence[int] | None = None,
    max_memory: float | str | None = None,
) -> Spectrum:
    """The `count` largest eigenvalues of t_QTM(0) in one weight sector, or all if there are
    fewer.
    """
    problem = finite(model, temperature, trotter, field)
    weight, budget = _weight(problem, sector), _machine.memory_budget(max_memory)
    _require(
        _sizes.spectrum_bytes(problem.m, weight, _validation.integer("count", count, 1, 500)),
        budget,
        problem,
    )
    from qtm.lattice._operators import balanced_operator
    from qtm.lattice._spectrum import sector_spectrum

    logs = np.array(problem.log_weights)
    values, errors, _ = sector_spectrum(
        balanced_operator(problem.u, logs, problem.m, weight), count, budget
    )
    with np.errstate(divide="ignore", invalid="ignore"):  # an eigenvalue may be zero
        return Spectrum(
            weight,
            logs.max() + np.log(values + 0j),
            np.where(values == 0, np.inf, errors / np.abs(values)),
        )


def correlation_length(
    model: Model,
    temperature: float,
    trotter: int,
    field: float = 0.0,
    *,
    sector: Sequence[int] | None = None,
    extrapolate: bool = False,
    max_memory: float | str | None = None,
) -> Correlation:
    """ξ = 1/ln|Λ₁/Λ₂| and its wave number, with Λ₂ from all sectors or from one.

    `extrapolate` gives the limit N → ∞ instead, from the Trotter numbers up to `trotter`.
    """
    problem = finite(model, temperature, trotter, field)
    budget, logs = _machine.memory_budget(max_memory), np.array(problem.log_weights)
    chosen = None if sector is None else [_weight(problem, sector)]
    _require(_sizes.spectrum_bytes(problem.m, (0,) * problem.colours, 2), budget, problem)
    smallest = max(2, math.ceil(0.5 * abs(problem.coupling) / _LARGEST_EXTRAPOLATED_U))
    if extrapolate and problem.m < smallest + 2:
        raise InputError(f"extrapolating at this temperature needs N ≥ {2 * smallest + 4}")
    from qtm.lattice._leading import leading_eigenvalue
    from qtm.lattice._spectrum import contending_sectors, decay
    from qtm.thermo._extrapolation import TrotterLimit

    weights = chosen or contending_sectors(problem.u, logs, problem.m, budget)
    smallest = max(smallest, *(sum(map(abs, weight)) // 2 for weight in weights))
    sizes = [
        replace(problem, m=m) for m in range(smallest if extrapolate else problem.m, problem.m + 1)
    ]
    leading = [leading_eigenvalue(size.u, logs, size.m, budget) for size in sizes]
    results = []
    with _progress.bar("correlation lengths", len(weights)) as advance:
        for weight in weights:
            limit = TrotterLimit()
            for size, top in zip(sizes, leading, strict=True):
                found = decay(size.u, logs, size.m, weight, top.log_value, budget)
                value: Any = (found.rate, found.wave_number)
                error: Any = (found.error + top.error, found.error)
                if extrapolate and math.isfinite(found.rate):
                    limit.add(2 * size.m, value, np.array(error))
                    value, error = limit.value, limit.error
            length = 1.0 / float(value[0]) if value[0] else math.inf
            spread = length**2 * float(error[0])
            results.append(
                SectorCorrelation(weight, length, float(value[1]), spread, float(error[1]))
            )
            advance(len(results))
    # Of sectors that tie, as they do for equal levels, the first is reported.
    longest = max(result.correlation_length for result in results)
    overall = next(r for r in results if r.correlation_length >= longest * (1.0 - 1e-12))
    return Correlation(**vars(overall), sectors=tuple(results))
