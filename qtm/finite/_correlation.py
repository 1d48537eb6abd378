"""`qtm.correlation_length`: the decay of correlations, from the lattice's eigenvalues."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from qtm._support import machine, progress
from qtm._support.errors import AccuracyWarning, InputError
from qtm._support.extrapolation import TrotterLimit
from qtm.finite._eigenvalues import require_lattice_memory, sector_weight
from qtm.finite._problem import finite
from qtm.lattice import _sizes
from qtm.lattice._sizes import Weight
from qtm.models._base import Model

if TYPE_CHECKING:
    from qtm.lattice._spectrum import Decay

_LARGEST_U = 0.4  # beyond it a finite N is too far from the limit to tell anything of it
_FEWEST_SIZES = 3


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
    budget, logs = machine.memory_budget(max_memory), np.array(problem.log_weights)
    chosen = None if sector is None else [sector_weight(problem, sector)]
    needed = _sizes.spectrum_bytes(problem.m, (0,) * problem.colours, 2)
    require_lattice_memory(needed, budget, problem)
    smallest = max(2, math.ceil(0.5 * abs(problem.coupling) / _LARGEST_U))
    if extrapolate and problem.m < smallest + _FEWEST_SIZES - 1:
        raise InputError(f"extrapolating at this temperature needs N ≥ {2 * smallest + 4}")
    from qtm.lattice._leading import Leading, leading_eigenvalue
    from qtm.lattice._spectrum import contending_sectors, decay

    @cache
    def leading(m: int) -> Leading:
        return leading_eigenvalue(replace(problem, m=m).u, logs, m, budget)

    def decay_at(m: int, weight: Weight) -> Decay:
        found = decay(replace(problem, m=m).u, logs, m, weight, leading(m).log_value, budget)
        return found._replace(rate_error=found.rate_error + leading(m).error)

    weights = chosen or contending_sectors(problem.u, logs, problem.m, budget)
    results = []
    with progress.bar("correlation lengths", len(weights)) as advance:
        for weight in weights:
            if extrapolate and problem.u:
                sizes = range(max(smallest, sum(map(abs, weight)) // 2), problem.m + 1)
                found = _limit({2 * m: decay_at(m, weight) for m in sizes})
            else:
                found = decay_at(problem.m, weight)
            results.append(_as_length(weight, found))
            advance(len(results))
    if unknown := [r.sector for r in results if extrapolate and math.isinf(r.error)]:
        warnings.warn(
            f"N ≤ {trotter} does not tell the limit of ξ in sector {', '.join(map(str, unknown))}; "
            "try a larger N",
            AccuracyWarning,
            stacklevel=2,
        )
    if abs(problem.u) > _LARGEST_U:
        warnings.warn(
            f"at u = -J/(T N) = {problem.u:.3g} this ξ belongs to N = {trotter} alone, and is far "
            f"from its limit N → ∞; that needs N well above {2 * smallest}",
            AccuracyWarning,
            stacklevel=2,
        )
    return _longest(results)


def _limit(by_trotter: dict[int, Decay]) -> Decay:
    limit = TrotterLimit(caution=0.2)  # the lattice's few N converge slowly
    for trotter, found in by_trotter.items():
        before = limit.error
        limit.add(
            trotter, (found.rate, found.wave_number), (found.rate_error, found.wave_number_error)
        )
    rate, wave_number = limit.value.tolist()
    if len(by_trotter) < _FEWEST_SIZES or not rate > 0.0:
        return found._replace(rate_error=math.inf, wave_number_error=math.pi)
    # The last change bounds what is left only once the changes shrink quickly.
    errors = np.where(limit.error > 0.3 * before, 3.0, 1.0) * limit.error
    return type(found)(rate, min(max(wave_number, 0.0), math.pi), *errors.tolist())


def _as_length(weight: Weight, found: Decay) -> SectorCorrelation:
    length = 1.0 / found.rate if found.rate else math.inf
    slowest = found.rate - found.rate_error
    error = length * found.rate_error / slowest if slowest > 0.0 else math.inf
    return SectorCorrelation(
        weight, length, found.wave_number, error, min(found.wave_number_error, math.pi)
    )


def _longest(results: list[SectorCorrelation]) -> Correlation:
    """Of sectors that tie, as they do for equal levels, the first is reported."""
    longest = max(r.correlation_length for r in results)
    overall = next(r for r in results if r.correlation_length >= longest * (1.0 - 1e-12))
    # Within its error, another sector may be the longest.
    others = (r.error - (longest - r.correlation_length) for r in results)
    error = max(overall.error, *others) if math.isfinite(longest) else math.inf
    return Correlation(**{**vars(overall), "error": error}, sectors=tuple(results))
