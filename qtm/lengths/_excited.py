"""ξ from the Bethe roots of the excited states, at one Trotter number or for N → ∞.

`bethe.roots.excited` finds the leading state of one sector. This file checks that a sector is
within its range, solves equivalent sectors only once, shares the work among threads, and words the
failures for the user.
"""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bethe._errors import SolverError
from qtm._support import bars, machine
from qtm._support.bethe_calls import solving
from qtm._support.errors import warn
from qtm.finite._sector import Sector, use_cached_search
from qtm.lengths._results import SectorCorrelation, as_length

if TYPE_CHECKING:
    from bethe.roots.excited._error_model import Leader
    from bethe.roots.excited._search import Mapper

# The entry level is only computed roughly, and is raised by so many J to be on the safe side.
_ENTRY_ALLOWANCE = 1e-3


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
    from bethe.roots.excited import _sectors

    use_cached_search()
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
