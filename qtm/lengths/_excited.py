"""ξ from the Bethe roots of the excited states, at one Trotter number or for N → ∞.

`bethe.roots.excited` finds the leading state of one sector. This file checks that a sector is
within its range, solves equivalent sectors only once, shares the work among threads, and words the
failures for the user.
"""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bethe._errors import SolverError
from qtm._support import bars, machine
from qtm._support.bethe_calls import solving
from qtm._support.errors import InputError, warn
from qtm.lattice._sizes import Charges
from qtm.lengths._results import SectorCorrelation, as_length

if TYPE_CHECKING:
    from bethe.roots.excited._error_model import Leader
    from bethe.roots.excited._search import Mapper

# The range that is promised to users. Beyond it the search is slow, or has not been checked.
_MAX_LEVELS = 6
_MAX_TROTTER = 200
COUPLINGS = (1e-8, 100.0)
"""The least and the largest J/T."""
_LARGEST_U = 0.4  # of |u| = J/(T N), which gives the N ≥ 2.5 J/T of the message
# These allow for rounding in J/T, so that input on the very edge of the range is accepted.
_COUPLING_SLACK = 1e-12
_TROTTER_SLACK = 1e-9

# The entry level is only computed roughly, and is raised by so many J to be on the safe side.
_ENTRY_ALLOWANCE = 1e-3
# For the memory: an entry of a complex Jacobian takes 16 bytes, and the rest is a reserve. For
# N → ∞ we allow for 4 J/T + 70 pairs of sites, where the search takes about 1.5 to 3.5 J/T.
_BYTES_PER_ENTRY = 20.0
_PAIRS_PER_COUPLING = 4.0
_SPARE_PAIRS = 70.0


class Sector(NamedTuple):
    """One sector at one point, in the solver's units."""

    coupling: float
    """J/T."""
    log_weights: tuple[float, ...]
    """-μ/T of each level."""
    charges: Charges
    """The sector itself, with a whole number for each level."""
    m: int | None = None
    """N/2, or None for N → ∞."""

    def checked(self) -> "Sector":
        """Raise an InputError unless it is in range. The `log_weights` play no part in that."""
        try_lattice = "; at small N the lattice has no such limit"
        if len(self.charges) > _MAX_LEVELS:
            raise InputError(f"the Bethe roots give ξ for up to {_MAX_LEVELS} levels{try_lattice}")
        least, largest = COUPLINGS
        lower_edge = least * (1.0 - _COUPLING_SLACK)
        upper_edge = largest * (1.0 + _COUPLING_SLACK)
        if not lower_edge <= self.coupling <= upper_edge:
            # The lattice helps for a negative or tiny J/T, but cannot reach a large one.
            advice = try_lattice if self.coupling < 1.0 else ""
            raise InputError(
                f"the Bethe roots give ξ for {least:g} ≤ J/T ≤ {largest:g}, and J/T is "
                f"{self.coupling:.6g}{advice}"
            )
        if sum(map(abs, self.charges)) > 2:
            raise InputError(
                f"the Bethe roots give ξ in the zero sector and each e_a - e_b{try_lattice}"
            )
        least_m = max(2, math.ceil(0.5 * self.coupling / _LARGEST_U - _TROTTER_SLACK))
        if self.m and not least_m <= self.m <= _MAX_TROTTER // 2:
            raise InputError(
                f"the Bethe roots give ξ for max(4, 2.5 J/T) ≤ N ≤ {_MAX_TROTTER}, not "
                f"{2 * self.m}; `qtm.correlation` gives the limit of large N"
            )
        return self

    @property
    def jacobian_bytes(self) -> float:
        """At most, for one state. Each of the n - 1 colours has about a root per pair of sites."""
        pairs = self.m or _PAIRS_PER_COUPLING * self.coupling + _SPARE_PAIRS
        roots = (len(self.charges) - 1) * pairs
        return _BYTES_PER_ENTRY * roots**2

    def canonical(self) -> "Sector":
        """The one that stands for all sectors with the same |Λ|.

        Neither the order of the levels nor the sign of the charges matters. So the levels are made
        to rise, the lower charged level gets 1 and the higher -1, each the first of its equals.
        """
        log_weights = sorted(self.log_weights, reverse=True)
        charged = [x for x, charge in zip(self.log_weights, self.charges, strict=True) if charge]
        charges = [0] * len(log_weights)
        if charged:
            lower = log_weights.index(max(charged))
            higher = log_weights.index(min(charged))
            if higher == lower:  # the two levels are equal
                higher += 1
            charges[lower] = 1
            charges[higher] = -1
        return self._replace(log_weights=tuple(log_weights), charges=tuple(charges))


def lengths_by_roots(sectors: Sequence[Sector], budget: float) -> list[SectorCorrelation]:
    """The length of each sector, within a memory `budget` in bytes. It warns of lost states."""
    lengths = [
        as_length(sector.charges, leader, leader.is_established)
        for sector, leader in zip(sectors, _leaders(sectors, budget), strict=True)
    ]
    doubtful = [length for length in lengths if not length.established]
    if doubtful:
        names = ", ".join(dict.fromkeys(str(length.sector) for length in doubtful))
        warn(
            f"in sector {names} the roots of a state that might lead were lost, so "
            f"{len(doubtful)} of {len(lengths)} lengths are only lower bounds; try a slightly "
            "different temperature"
        )
    return lengths


def leader_of(
    sector: Sector, mapper: "Mapper" = map, *, start_pairs: int = 2, breadth: float = 1.0
) -> "Leader":
    """The leading state of one sector. The `mapper` runs the jobs of its search.

    The search starts from the states of N = 2·`start_pairs`. A larger `breadth` keeps more of them
    for longer. Only the references that check the search change these two.
    """
    from bethe.roots.excited._search import Breadth
    from bethe.tba._seas import rough_entry_level

    log_weights = np.array(sector.log_weights)
    entry_over_j = None
    if sector.m is None:
        # The Fermi seas at T = 0 tell from which level on a further one would be empty.
        levels_over_j = np.sort(log_weights.max() - log_weights) / sector.coupling
        entry_over_j = rough_entry_level(levels_over_j) + _ENTRY_ALLOWANCE
    solve = _solver()
    width = Breadth(start_pairs, breadth)
    return solve(
        sector.coupling, log_weights, sector.charges, sector.m, entry_over_j, width, mapper
    )


@cache
def _solver() -> Callable[..., "Leader"]:
    """Import the solver, which loads Numba, and have its compiled kernels kept between runs."""
    from bethe.roots.excited import _equations, _sectors, _tracker, _transfer
    from qtm._support.kernel_cache import keep_compiled

    keep_compiled(_equations.impurity_residual, _tracker.follow, _transfer.transfer_in_place)
    return _sectors.leader


def _leaders(sectors: Sequence[Sector], budget: float) -> list["Leader"]:
    canonical = [sector.checked().canonical() for sector in sectors]
    distinct = list(dict.fromkeys(canonical))
    needed = max(sector.jacobian_bytes for sector in distinct)
    machine.require_memory(needed, budget, "the search", "allow more, or try a higher T")
    threads = min(machine.threads(), int(budget / needed))

    leaders: dict[Sector, Leader] = {}
    with solving(), bars.bar("correlation lengths", len(distinct)) as advance:
        _solver()  # the kernels must have their cache before any thread calls them
        with _searches(distinct, threads) as results:
            for sector in distinct:
                try:
                    leaders[sector] = next(results)
                except SolverError as failure:
                    as_given = sectors[canonical.index(sector)]
                    raise SolverError(f"{failure} {_place_and_advice(as_given)}") from None
                advance(len(leaders))
    return [leaders[sector] for sector in canonical]


@contextmanager
def _searches(sectors: list[Sector], threads: int) -> Iterator[Iterator["Leader"]]:
    """Start the searches in threads, and give their results in order.

    The threads share the sectors. If there are fewer sectors than threads, they share the states
    within a sector too. Leaving the block, also by an error or an interrupt, stops every search
    before its next job.
    """
    stop = threading.Event()
    sector_pool = ThreadPoolExecutor(threads)
    # One job of each sector hands out further jobs and waits for them, so it needs a spare thread.
    state_pool = ThreadPoolExecutor(threads + len(sectors))

    def mapper(job: Callable[[Any], Any], items: list[Any]) -> Iterable[Any]:
        def unless_stopped(item: Any) -> Any:
            if stop.is_set():
                raise CancelledError
            return job(item)

        if len(sectors) < threads:
            return state_pool.map(unless_stopped, items)
        return map(unless_stopped, items)

    try:
        yield sector_pool.map(partial(leader_of, mapper=mapper), sectors)
    finally:
        stop.set()
        sector_pool.shutdown(cancel_futures=True)
        state_pool.shutdown(cancel_futures=True)


def _place_and_advice(sector: Sector) -> str:
    levels = ", ".join(f"{max(sector.log_weights) - x:.6g}" for x in sector.log_weights)
    return (
        f"in sector {sector.charges}, at J/T = {sector.coupling:.6g} and the levels ({levels}) T; "
        "choose another `sector`, or a slightly different temperature or field"
    )
