"""The quantum transfer matrix at finite N, and its largest eigenvalues."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bethe._arrays import Complex, Real
from qtm._support import machine, validation
from qtm._support.errors import ConvergenceError, InputError
from qtm.finite._problem import Finite, finite
from qtm.lattice import _sizes
from qtm.lattice._sizes import Weight
from qtm.models._base import Model

if TYPE_CHECKING:
    from quimb.tensor import MatrixProductOperator

    from qtm.lattice._operators import TransferOperator

_METHODS = ("lattice", "bethe", "mps")
_LARGEST_LOG_WEIGHT = 600.0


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
    budget = machine.memory_budget(max_memory)
    if method == "bethe":
        return _by_bethe(problem.require_bethe_size())
    if method == "mps":
        return _by_mps(problem, tol, max_bond, budget)
    with _advising_bethe(problem):
        require_lattice_memory(
            _sizes.leading_bytes(problem.m, problem.colours, problem.u), budget, problem
        )
    from qtm.lattice._leading import leading_eigenvalue

    found = leading_eigenvalue(problem.u, np.array(problem.log_weights), problem.m, budget)
    return Eigenvalue(found.log_value, found.error, method, float(found.residual), found.products)


def check_method(method: str, tol: float | None, max_bond: int | None) -> tuple[float, int]:
    """Refuse a bad method or option; returns `tol` and `max_bond` with their defaults."""
    validation.choice("method", method, _METHODS)
    if method != "mps" and (tol is not None or max_bond is not None):
        raise InputError("tol and max_bond belong to the method mps")
    return (
        validation.positive("tol", 1e-5 if tol is None else tol),
        validation.integer("max_bond", 128 if max_bond is None else max_bond, 32, 512),
    )


def require_lattice_memory(needed: float, budget: float, problem: Finite) -> None:
    task = f"the su({problem.colours}) lattice at N = {2 * problem.m}"
    machine.require_memory(needed, budget, task, "try a smaller N")


@contextmanager
def _advising_bethe(problem: Finite) -> Iterator[None]:
    """The roots give Λ₁ alone, and only up to a size of their own."""
    try:
        yield
    except InputError as refusal:
        if problem.within_bethe_size:
            refusal.args = (f"{refusal}, or --method bethe",)
        raise


def _by_bethe(problem: Finite) -> Eigenvalue:
    from bethe.fusion._t_functions import log_eigenvalue
    from qtm._support.bethe_calls import solving
    from qtm.finite._zeros import solve_state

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
        require_lattice_memory(
            _sizes.mps_bytes(problem.m, problem.colours, max_bond), budget, problem
        )
    from qtm.lattice._tensor_network import leading_eigenvalue

    found = leading_eigenvalue(problem.u, np.array(problem.log_weights), problem.m, tol, max_bond)
    return Eigenvalue(found.log_value, found.error, "mps", products=found.products, bond=found.bond)


def sector_weight(problem: Finite, sector: Sequence[int] | None) -> Weight:
    if sector is None:
        return (0,) * problem.colours
    if isinstance(sector, str) or not hasattr(sector, "__len__") or len(sector) != problem.colours:
        raise InputError(f"a sector is a list of {problem.colours} whole numbers, one a level")
    weight = tuple(
        validation.integer("each entry of the sector", w, -problem.m, problem.m) for w in sector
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
        point = complex(validation.number("v", v.real), validation.number("v", v.imag))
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
    weight, (weights, point) = sector_weight(problem, sector), _weights(problem, v)
    needed = (2 if point.real else 1) * _sizes.product_bytes(problem.m, weight)
    require_lattice_memory(needed, machine.memory_budget(None), problem)
    from qtm.lattice._operators import TransferOperator

    return TransferOperator(problem.u, weights, problem.m, weight, point)


def transfer_mpo(
    model: Model, temperature: float, trotter: int, field: float = 0.0, *, v: complex = 0.0
) -> MatrixProductOperator:
    """t_QTM(v) as a quimb MPO on N sites, with open ends and bond dimension n²."""
    problem = finite(model, temperature, trotter, field)
    weights, point = _weights(problem, v)
    require_lattice_memory(
        32.0 * problem.m * (problem.colours**6 + 200), machine.memory_budget(None), problem
    )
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
    weight, budget = sector_weight(problem, sector), machine.memory_budget(max_memory)
    require_lattice_memory(
        _sizes.spectrum_bytes(problem.m, weight, validation.integer("count", count, 1, 500)),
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
