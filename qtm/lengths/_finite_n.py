"""`qtm.correlation_length`: the decay of correlations, at a finite Trotter number."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from qtm._support import bars, blas, machine, validation
from qtm._support.errors import InputError, warn
from qtm._support.extrapolation import TrotterLimit
from qtm._support.result import Result
from qtm._support.tables import Table, concise, few_rows
from qtm.finite._problem import Finite, finite
from qtm.lattice import _sizes
from qtm.lattice._sizes import Weight
from qtm.lengths._excited import Sector, leaders
from qtm.models._base import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bethe.roots.excited._search import Leader
    from qtm.lattice._spectrum import Decay

_LARGEST_U = 0.4  # beyond it a finite N is too far from the limit to tell anything of it
# Both are calibrated against the Bethe roots, on 2100 seeded chains of 2 to 4 levels.
_BEND_SHARE = 0.2
_RIVAL_MARGIN = 1.5
_FEWEST_SIZES = 3


@dataclass(frozen=True, repr=False, eq=False)
class SectorCorrelation(Result):
    """The decay of the correlations that belong to one weight sector.

    Attributes
    ----------
    sector : tuple of int
    correlation_length : float
        ξ = 1/ln|Λ₁/Λ₂|, in rungs.
    wave_number : float
        |arg Λ₂|, in radians a rung.
    error, wave_number_error : float
        Of those two.
    established : bool
        False if the Bethe roots of a state that might lead were lost; ξ is then a lower bound.

    Examples
    --------
    >>> [own.sector for own in qtm.correlation_length(qtm.Chain(1, [0, 0.5]), 1, 6).sectors]
    [(0, 0), (1, -1)]
    """

    sector: Weight
    correlation_length: float
    wave_number: float
    error: float
    wave_number_error: float
    _: KW_ONLY
    established: bool = True

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw ξ against the wave number, with a point for each sector.

        Parameters
        ----------
        ax : Axes, optional
            By default a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> qtm.correlation_length(qtm.Chain(1, [0, 0.5]), 1, 6).plot().get_ylabel()
        'ξ (rungs)'
        """
        from qtm._support import plots

        axes: Axes = plots.panels(ax, 1)[0]
        for own in self._rows():
            point = (own.wave_number, own.correlation_length, own.error, own.wave_number_error)
            axes.errorbar(*point, fmt="o", mfc="none", label=str(own.sector))
        axes.margins(y=0.0)
        top = 1.15 * axes.get_ylim()[1]
        axes.set(
            xlabel="wave number (1/rung)", ylabel="ξ (rungs)", xlim=(-0.1, 3.25), ylim=(0.0, top)
        )
        axes.legend(title="sector")
        return axes

    def _rows(self) -> Sequence[SectorCorrelation]:
        return [self]

    def _cells(self, k: int) -> tuple[str, ...]:
        own = self._rows()[k]
        length = "≥ " * (not own.established) + concise(own.correlation_length, own.error)
        return str(own.sector), length, concise(own.wave_number, own.wave_number_error)

    def _table(self) -> Table:
        title = f"ξ = {concise(self.correlation_length, self.error)} rungs, in sector {self.sector}"
        header = ("sector", "ξ (rungs)", "wave number (1/rung)")
        return Table(title, header, few_rows(len(self._rows()), self._cells))


@dataclass(frozen=True, repr=False, eq=False)
class Correlation(SectorCorrelation):
    """What `correlation_length` returns: the `SectorCorrelation` of the longest ξ, and the rest.

    Attributes
    ----------
    sectors : tuple of SectorCorrelation
        The zero sector, each e_a - e_b, and any other that competes for Λ₂.

    Examples
    --------
    >>> qtm.correlation_length(qtm.Chain(1, [0, 0.5]), 1, 6).sector
    (1, -1)
    """

    sectors: tuple[SectorCorrelation, ...]

    def _rows(self) -> Sequence[SectorCorrelation]:
        return self.sectors


@bars.on_request
def correlation_length(
    model: Model,
    temperature: float,
    trotter: int,
    field: float = 0.0,
    *,
    method: str = "lattice",
    sector: Sequence[int] | None = None,
    extrapolate: bool = False,
    max_memory: float | str | None = None,
    progress: bool = False,
) -> Correlation:
    """The correlation length ξ = 1/ln|Λ₁/Λ₂| and its wave number, at a Trotter number.

    Parameters
    ----------
    model : Model
    temperature : float
        In K, positive.
    trotter : int
        The Trotter number N, even.
    field : float, default 0
        In T.
    method : {'lattice', 'bethe'}, default 'lattice'
        The operator itself, or the Bethe roots of its states. Those take up to 6 levels, J > 0 and
        2.5 J/T ≤ N ≤ 200, and only the zero sector and each e_a - e_b.
    sector : sequence of int, optional
        Take Λ₂ from this weight sector, which costs far less than the search of all of them.
    extrapolate : bool, default False
        Give the limit N → ∞ instead, for the lattice from the Trotter numbers up to `trotter`.
    max_memory : float or str, optional
        For the arrays, in bytes or as text such as "16GB". By default what the job may use.
    progress : bool, default False
        Show a bar on standard error, once the call has lasted a second.

    Returns
    -------
    Correlation
        ``correlation_length`` in rungs with its ``error``, ``wave_number`` with its
        ``wave_number_error``, their ``sector``, whether it is ``established``, and the same for
        each of the ``sectors`` solved.

    Raises
    ------
    InputError
        If the vectors would not fit the memory, or N is too small to extrapolate from.
    ConvergenceError
        If Arnoldi's method does not converge, or the roots cannot be followed.

    Warns
    -----
    AccuracyWarning
        If |J|/(T N) > 0.4, or N does not tell the limit in some sector, or a state was lost.

    Examples
    --------
    >>> found = qtm.correlation_length(qtm.Chain(1, [0, 0]), 1, trotter=12, extrapolate=True)
    >>> round(found.correlation_length, 3), round(found.wave_number, 3)
    (1.255, 3.142)
    """
    problem = finite(model, temperature, trotter, field)
    budget, logs = machine.memory_budget(max_memory), np.array(problem.log_weights)
    chosen = None if sector is None else [problem.weight(sector)]
    if validation.choice("method", method, ("lattice", "bethe")) == "bethe":
        m, weights = None if extrapolate else problem.m, chosen or _simple_sectors(problem)
        return _overall(
            by_roots([Sector(problem.coupling, problem.log_weights, w, m) for w in weights], budget)
        )
    needed = _sizes.spectrum_bytes(problem.m, (0,) * problem.colours, 2)
    problem.require_memory(needed, budget)
    smallest = max(2, math.ceil(0.5 * abs(problem.coupling) / _LARGEST_U))
    if extrapolate and problem.m < smallest + _FEWEST_SIZES - 1:
        raise InputError(f"extrapolating at this temperature needs N ≥ {2 * smallest + 4}")
    from qtm.lattice._leading import leading_eigenvalue
    from qtm.lattice._spectrum import decay, lead, other_contenders, side_by_side

    @cache
    def decay_at(m: int, weight: Weight, share: float) -> Decay:
        found = decay(replace(problem, m=m).u, logs, m, weight, leading[m].log_value, share)
        return found._replace(rate_error=found.rate_error + leading[m].error)

    def solved(weight: Weight, share: float) -> tuple[Decay, Decay]:
        """As it was asked for, and at the given N."""
        found = decay_at(problem.m, weight, share)
        if not (extrapolate and problem.u):
            return found, found
        if _gap_is_unresolved(problem, weight):
            # The rate still rises with N, so ξ lies between 0 and its value here.
            least = found.rate - found.rate_error
            return found._replace(
                rate=2.0 * least, rate_error=least, wave_number_error=math.pi
            ), found
        sizes = range(max(smallest, sum(map(abs, weight)) // 2), problem.m + 1)
        limit = _limit({2 * m: decay_at(m, weight, share) for m in sizes})
        if math.isfinite(limit.rate_error):
            leads = [lead(replace(problem, m=m).u, logs, m, weight, share) for m in sizes[-2:]]
            limit = _allowing_for_a_rival(limit, problem.m, *leads)
        return limit, found

    with blas.one_thread():  # Arnoldi's small products only wait for each other
        leading = {
            m: leading_eigenvalue(replace(problem, m=m).u, logs, m, budget)
            for m in range(smallest if extrapolate else problem.m, problem.m + 1)
        }
        weights = chosen or _simple_sectors(problem)
        decays = side_by_side(solved, problem.m, weights, budget, "correlation lengths")
        if not chosen:
            rates = [here.rate for _, here in decays[1:]]
            to_beat = leading[problem.m].log_value - min(rates)
            others = other_contenders(problem.u, logs, problem.m, to_beat, budget)
            decays += side_by_side(solved, problem.m, others, budget, "correlation lengths")
            weights += others
    results = [
        _as_length(weight, found) for weight, (found, _) in zip(weights, decays, strict=True)
    ]
    overall = _overall(results)
    unknown = [r.sector for r in results if math.isinf(r.error)]
    if overall.error > 0.99 * overall.correlation_length > 0.0 and not unknown:
        unknown = [overall.sector]
    if extrapolate and unknown:
        warn(
            f"N ≤ {trotter} does not tell the limit of ξ in sector {', '.join(map(str, unknown))}; "
            "try a larger N"
        )
    if abs(problem.u) > _LARGEST_U:
        warn(
            f"at u = -J/(T N) = {problem.u:.3g} this ξ belongs to N = {trotter} alone, and is far "
            f"from its limit N → ∞; that needs N well above {2 * smallest}"
        )
    return overall


def _simple_sectors(problem: Finite) -> list[Weight]:
    return _sizes.inequivalent_sectors(problem.m, problem.log_weights, 1)


def by_roots(sectors: list[Sector], budget: float) -> list[SectorCorrelation]:
    results = [
        replace(_as_length(sector.weight, found), established=found.is_established)
        for sector, found in zip(sectors, leaders(sectors, budget), strict=True)
    ]
    if doubtful := [own for own in results if not own.established]:
        names = ", ".join(dict.fromkeys(str(own.sector) for own in doubtful))
        warn(
            f"in sector {names} the roots of a state that might lead were lost, so "
            f"{len(doubtful)} of {len(results)} lengths are only lower bounds; try a slightly "
            "different temperature"
        )
    return results


def _gap_is_unresolved(problem: Finite, weight: Weight) -> bool:
    """A level enters each of the m steps as e^(-gap/mT), whose series in 1/m ends at gap/mT = 2π.

    Beyond that, Λ₂ hardly feels the gap, and the values seem to converge to a wrong limit.
    """
    gaps = max(problem.log_weights) - np.array(problem.log_weights)
    gap = gaps[np.flatnonzero(weight)].max() if any(weight) else np.sort(gaps)[1]
    return bool(gap > 2.0 * math.pi * problem.m)


def _limit(by_trotter: dict[int, Decay]) -> Decay:
    limit = TrotterLimit(earlier_share=0.2)  # the lattice's few N converge slowly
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
    rate_error, wave_number_error = errors.tolist()
    # A phase that jumps or bends shows that these N do not lie on one smooth branch of ln Λ.
    rate_error = max(rate_error, _BEND_SHARE * wave_number_error)
    is_real = [abs(math.sin(x.wave_number)) <= x.wave_number_error for x in by_trotter.values()]
    if any(is_real) and not all(is_real):  # two have met, and ln Λ has a branch point between N's
        wave_number_error = max(wave_number_error, rate_error)
    wave_number = min(max(wave_number, 0.0), math.pi)
    return type(found)(rate, wave_number, rate_error, wave_number_error)


def _allowing_for_a_rival(limit: Decay, m: int, earlier_lead: float, last_lead: float) -> Decay:
    """Widen the errors if the next eigenvalue is catching up as N grows.

    Beyond the largest N it may overtake, or the two may meet and become a complex pair. Until then
    nothing shows in the wave number. The leads, ln|Λ/Λ′| at m - 1 and m, change like 1/m².
    """
    if not last_lead < earlier_lead:
        return limit
    still_to_lose = (earlier_lead - last_lead) * (m - 1) ** 2 / (2 * m - 1)
    if _RIVAL_MARGIN * still_to_lose > last_lead:
        return limit._replace(wave_number_error=math.pi)
    # A meeting that is further off bends the rate, and moves the phase by less than that.
    return limit._replace(wave_number_error=max(limit.wave_number_error, limit.rate_error))


def _as_length(weight: Weight, found: Decay | Leader) -> SectorCorrelation:
    length = 1.0 / found.rate if found.rate else math.inf
    slowest = found.rate - found.rate_error
    error = length * found.rate_error / slowest if slowest > 0.0 else math.inf
    return SectorCorrelation(
        weight, length, found.wave_number, error, min(found.wave_number_error, math.pi)
    )


def longest(results: list[SectorCorrelation]) -> SectorCorrelation:
    """Of sectors that tie, as they do for equal levels, the first is reported."""
    most = max(r.correlation_length for r in results)
    overall = next(r for r in results if r.correlation_length >= most * (1.0 - 1e-12))
    # Within its error, another sector may be the longest.
    others = (r.error - (most - r.correlation_length) for r in results)
    error = max(overall.error, *others) if math.isfinite(most) else math.inf
    return replace(overall, error=error, established=all(r.established for r in results))


def _overall(results: list[SectorCorrelation]) -> Correlation:
    return Correlation(**vars(longest(results)), sectors=tuple(results))
