"""The leading states of sectors from their Bethe roots, at one Trotter number or for N → ∞."""

import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bethe._errors import SolverError
from qtm._support import bars, machine
from qtm._support.bethe_calls import solving
from qtm._support.errors import InputError
from qtm.lattice._sizes import Weight

if TYPE_CHECKING:
    from bethe.roots.excited._search import Leader

MAX_COLOURS, MAX_TROTTER = 6, 200
COUPLINGS = (1e-8, 100.0)
_LARGEST_U = 0.4


class Sector(NamedTuple):
    coupling: float
    log_weights: tuple[float, ...]
    weight: Weight
    m: int | None = None
    """None for N → ∞."""

    def checked(self) -> "Sector":
        lattice = "; at small N the lattice has no such limit"
        if len(self.weight) > MAX_COLOURS:
            raise InputError(f"the Bethe roots give ξ for up to {MAX_COLOURS} levels{lattice}")
        if not COUPLINGS[0] * (1.0 - 1e-12) <= self.coupling <= COUPLINGS[1] * (1.0 + 1e-12):
            raise InputError(
                f"the Bethe roots give ξ for {COUPLINGS[0]:g} ≤ J/T ≤ {COUPLINGS[1]:g}, and J/T is "
                f"{self.coupling:.6g}" + lattice * (self.coupling < 1.0)
            )
        if sum(map(abs, self.weight)) > 2:
            raise InputError(
                f"the Bethe roots give ξ in the zero sector and each e_a - e_b{lattice}"
            )
        least = max(2, int(np.ceil(0.5 * self.coupling / _LARGEST_U - 1e-9)))
        if self.m and not least <= self.m <= MAX_TROTTER // 2:
            raise InputError(
                f"the Bethe roots give ξ for max(4, 2.5 J/T) ≤ N ≤ {MAX_TROTTER}, not "
                f"{2 * self.m}; `qtm.correlation` gives the limit of large N"
            )
        return self

    @property
    def bytes(self) -> float:
        """Of the Jacobian of one state, at most."""
        return 20.0 * ((len(self.weight) - 1) * (self.m or 4.0 * self.coupling + 70.0)) ** 2

    def _canonical(self) -> "Sector":
        """Opposite weights have one spectrum, and so have those of equal levels."""
        logs = sorted(self.log_weights, reverse=True)
        charged = [x for x, charge in zip(self.log_weights, self.weight, strict=True) if charge]
        weight = [0] * len(logs)
        if charged:
            weight[logs.index(max(charged))] = 1
            weight[logs.index(min(charged)) + (min(charged) == max(charged))] = -1
        return self._replace(log_weights=tuple(logs), weight=tuple(weight))


@cache
def _solver() -> Callable[..., "Leader"]:
    from bethe.roots.excited import _equations, _sectors, _tracker, _transfer
    from qtm._support.kernel_cache import keep_compiled

    keep_compiled(_equations.impurity_residual, _tracker.follow, _transfer.transfer)
    return _sectors.leader


def leader_of(sector: Sector, each: Any = map, **search: Any) -> "Leader":
    from bethe.tba._seas import rough_entry_level

    logs = np.array(sector.log_weights)
    entry = (
        4.0 if sector.m else rough_entry_level(np.sort(logs.max() - logs) / sector.coupling) + 1e-3
    )
    return _solver()(sector.coupling, logs, sector.weight, sector.m, entry, each, **search)


def leaders(sectors: Sequence[Sector], budget: float) -> list["Leader"]:
    """Threads share the sectors; or the states of a sector, if those are fewer."""
    wanted = [sector.checked()._canonical() for sector in sectors]
    distinct, stop = list(dict.fromkeys(wanted)), threading.Event()
    needed = max(sector.bytes for sector in distinct)
    machine.require_memory(needed, budget, "the search", "allow more, or try a higher T")
    threads = min(machine.threads(), int(budget / needed))
    is_nested = len(distinct) < threads
    # The search of a sector waits in one thread of the inner pool for the others.
    outer, inner = ThreadPoolExecutor(threads), ThreadPoolExecutor(threads + len(distinct))

    def each(job: Callable[[Any], Any], items: list[Any]) -> Iterable[Any]:
        def unless_stopped(item: Any) -> Any:
            if stop.is_set():
                raise CancelledError
            return job(item)

        return (inner.map if is_nested else map)(unless_stopped, items)

    found: dict[Sector, Leader] = {}
    with solving(), bars.bar("correlation lengths", len(distinct)) as advance:
        _solver()
        try:
            results = outer.map(lambda sector: leader_of(sector, each), distinct)
            for sector in distinct:
                found[sector] = next(results)
                advance(len(found))
        except SolverError as failure:
            own = sectors[wanted.index(sector)]
            gaps = ", ".join(f"{max(own.log_weights) - x:.6g}" for x in own.log_weights)
            raise SolverError(
                f"{failure} in sector {own.weight}, at J/T = {own.coupling:.6g} and the levels "
                f"({gaps}) T; choose another `sector`, or a slightly different temperature or field"
            ) from None
        finally:
            stop.set()
            for pool in (outer, inner):
                pool.shutdown(cancel_futures=True)
    return [found[sector] for sector in wanted]
