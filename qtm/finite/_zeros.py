"""`qtm.bethe_roots`, `qtm.t_function` and `qtm.zeros`: the one-string state at finite N."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bethe._arrays import Complex, Real
from qtm._support import machine, progress, user_arrays, validation
from qtm._support.bethe_calls import solving, use_cached_kernels
from qtm._support.errors import AccuracyWarning, ConvergenceError, InputError
from qtm.finite._problem import Finite, finite
from qtm.models._base import Model

if TYPE_CHECKING:
    from bethe.fusion._zeros import Zeros as FoundZeros
    from bethe.roots._state import BetheState

_ZERO_ACCURACY = 1e-8
_MAX_TABLEAUX = 50_000
_MAX_CERTIFIED_ROOTS = 600


@dataclass(frozen=True)
class Roots:
    roots: tuple[Complex, ...]
    """The paper's v^(a), an array a colour, by real part."""
    residual: float
    """The largest |ln(left side/right side)| of eq:BAE."""
    steps: int


@dataclass(frozen=True)
class TValues:
    value: Any
    log_value: Any
    """The complex logarithm, which stays finite where `value` overflows."""
    error: Any
    """Relative."""


@dataclass(frozen=True)
class Zeros:
    zeros: Complex
    """A row of N for each a."""
    margin: Real
    """min|Im z| - half-width for each a."""
    holds: bool
    error: float
    """The largest error of a zero, and so of a margin."""
    count: tuple[int, ...]
    """Zeros inside the strip for each a, by the argument principle."""
    half_width: float
    certified: bool = False
    reason: str | None = None
    """Why there is no certificate."""
    certified_margin: tuple[float, ...] | None = None
    """Rigorous lower bounds of `margin`."""
    margin_limit: Real | None = None
    """`margin` for N → ∞."""
    margin_limit_error: Real | None = None


def solve_state(problem: Finite, *, keep_order: bool = False) -> tuple[BetheState, int]:
    """The state and the steps taken. Call it inside `solving`."""
    from bethe.roots._continuation import Work
    from bethe.roots._state import falling, solve_roots

    use_cached_kernels()
    logs = np.array(problem.log_weights)
    with progress.bar("Bethe roots") as advance:
        work = Work(progress=advance)
        state = solve_roots(
            problem.coupling, logs if keep_order else falling(logs), problem.m, work
        )
    if problem.u <= -0.5:
        warnings.warn(
            f"at u = -J/(T N) = {problem.u:.3g} ≤ -1/2 the one-string state need not have the "
            "largest eigenvalue; check with the lattice, or raise N",
            AccuracyWarning,
            stacklevel=3,
        )
    return state, work.steps


def bethe_roots(model: Model, temperature: float, trotter: int, field: float = 0.0) -> Roots:
    """The largest eigenvalue's solution of eq:BAE, for the model's own order of levels."""
    problem = finite(model, temperature, trotter, field).require_bethe_size()
    with solving():
        state, steps = solve_state(problem, keep_order=True)
    return Roots(tuple(state.roots()), state.residual, steps)


def _require_tableaux(problem: Finite, a: int, m: int, points: int) -> None:
    boxes = [(j, k) for j in range(a) for k in range(m)]  # the hook-content formula
    count = math.prod(problem.colours - j + k for j, k in boxes) // math.prod(
        j + k + 1 for j, k in boxes
    )
    if count > _MAX_TABLEAUX:
        raise InputError(
            f"T^({a})_{m} of su({problem.colours}) has {count} terms; the limit is {_MAX_TABLEAUX}"
        )
    needed = 80.0 * (count + problem.colours * (a + m)) * points
    machine.require_memory(needed, machine.available_memory(), f"T^({a})_{m}", "try fewer points")


def t_function(
    model: Model,
    temperature: float,
    trotter: int,
    v: ArrayLike,
    a: int = 1,
    m: int = 1,
    field: float = 0.0,
) -> TValues:
    """The normalised fusion eigenvalue T̃^(a)_m(v) of the largest eigenvalue's state."""
    problem = finite(model, temperature, trotter, field).require_bethe_size()
    a, m = validation.integer("a", a, 0, problem.colours), validation.integer("m", m, 0, 40)
    points, mask = user_arrays.checked("v", v, complex)
    _require_tableaux(problem, a, m, points.size)
    from bethe.fusion._t_functions import TFunction

    with solving():
        function = TFunction(solve_state(problem)[0], a, m)
        y = (points.ravel() if mask is None else points[~mask]) / 1j
        if m and a < problem.colours and np.isin(y, [function.pole, -function.pole]).any():
            raise InputError(f"v = ±{function.pole:g}i is a pole of T^({a})_{m}")
        logs, errors = function.log_values(y)
    with np.errstate(over="ignore"):
        rows = (np.exp(logs), logs, errors)
    return TValues(*(user_arrays.shaped(row, points.shape, mask) for row in rows))


def zeros(
    model: Model,
    temperature: float,
    trotter: int,
    field: float = 0.0,
    *,
    half_width: float = 0.5,
    certify: bool = False,
    extrapolate: bool = False,
) -> Zeros:
    """All zeros of every T̃^(a)_1, and whether the strip |Im v| ≤ `half_width` is free of them.

    `certify` proves that in ball arithmetic, for the parameters as exact decimals. `extrapolate`
    adds the margins' limit N → ∞, from Trotter numbers up to `trotter`.
    """
    problem = finite(model, temperature, trotter, field).require_bethe_size()
    width = validation.positive("half_width", half_width)
    _require_tableaux(problem, problem.colours // 2, 1, 2 * problem.m)
    if certify and (problem.colours - 1) * problem.m > _MAX_CERTIFIED_ROOTS:
        raise InputError(
            f"a certificate takes up to {_MAX_CERTIFIED_ROOTS} Bethe roots; try a smaller N"
        )
    extras: dict[str, Any] = {"reason": "no certificate was asked for"}
    with solving():
        if extrapolate:
            from qtm.finite._margin_limit import trotter_sequence

            sequence = trotter_sequence(problem)
        state = solve_state(problem)[0]
        found = all_zeros(state)
        fields = strip_verdict(state, found, width)
        if certify:
            from qtm.finite._certificate import certificate

            proof = certificate(model, temperature, field, half_width, state, found)
            extras.update(
                certified=proof.certified, reason=proof.reason, certified_margin=proof.margins
            )
        if extrapolate:
            from qtm.finite._margin_limit import nearest_zeros_in_the_limit

            states = [solve_state(size)[0] for size in sequence.problems]
            nearest, error = nearest_zeros_in_the_limit(
                [(state, all_zeros(state)) for state in states], problem.coupling
            )
            if sequence.doubt:
                warnings.warn(sequence.doubt, AccuracyWarning, stacklevel=2)
            extras.update(margin_limit=nearest - width, margin_limit_error=error)
    return Zeros(**fields, **extras)


def all_zeros(state: BetheState) -> list[FoundZeros]:
    from bethe.fusion._t_functions import TFunction
    from bethe.fusion._zeros import find_zeros

    found = []
    with progress.bar("zeros", state.colours - 1) as advance:
        for a in range(1, state.colours):
            found.append(find_zeros(TFunction(state, a)))
            advance(a)
    return found


def strip_verdict(state: BetheState, found: list[FoundZeros], half_width: float) -> dict[str, Any]:
    """The fields of `Zeros`, once the argument principle has confirmed the count."""
    from bethe.fusion._strip import count_in_strip
    from bethe.fusion._t_functions import TFunction

    points = np.array([np.sort(zeros.v) for zeros in found])
    error = float(max(zeros.errors.max() for zeros in found))
    if not error <= _ZERO_ACCURACY:
        raise ConvergenceError(
            f"a zero is uncertain by {error:.1e} at N = {2 * state.m}; try a larger N"
        )
    inside = (np.abs(points.imag) < half_width).sum(axis=1).tolist()
    count = [count_in_strip(TFunction(state, a), half_width) for a in range(1, state.colours)]
    if count != inside:
        raise ConvergenceError(
            f"the strip holds {inside} of the computed zeros, but {count} by the argument "
            "principle; try a slightly different half-width or N"
        )
    margin = np.abs(points.imag).min(axis=1) - half_width
    holds = bool((margin > 0.0).all())
    return {
        "zeros": points,
        "margin": margin,
        "holds": holds,
        "error": error,
        "count": tuple(count),
        "half_width": half_width,
    }
