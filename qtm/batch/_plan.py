"""Cutting a sweep into chunks of about equal cost.

The cut depends on the sweep alone, never on the engine or the workers, so every run starts each
point from the same neighbour and gives the same numbers.
"""

from dataclasses import dataclass

import numpy as np

from bethe._arrays import Index, Real
from qtm._support.errors import InputError
from qtm._support.machine import BASELINE_BYTES
from qtm._support.validation import MAX_TROTTER
from qtm.batch._sweep import Sweep
from qtm.batch._tasks import bytes_per_point
from qtm.lattice import _sizes
from qtm.thermo.routes._table import COUPLING_RANGE

_CHUNK_SECONDS = (0.05, 4.0)
_FEWEST_CHUNKS, _MOST_CHUNKS = 128, 20_000
_MOST_POINTS, _MOST_BYTES = 5000, 50e6
_BLOCK = 100_000


@dataclass(frozen=True, eq=False)
class Plan:
    solve_order: Index
    """The axes, outermost first; the last is the one along which neighbours are solved."""
    starts: Index
    """Where each chunk begins in that order, and the end."""
    seconds: Real

    def points(self, sweep: Sweep, start: int, stop: int) -> Index:
        """Flat grid indices of a stretch of the solving order."""
        places = np.unravel_index(np.arange(start, stop), np.take(sweep.shape, self.solve_order))
        return np.asarray(
            np.ravel_multi_index([places[k] for k in np.argsort(self.solve_order)], sweep.shape)
        )

    def chunk(self, sweep: Sweep, number: int) -> Index:
        return self.points(sweep, self.starts[number], self.starts[number + 1])

    def covers(self, sweep: Sweep) -> bool:
        return (
            sorted(self.solve_order) == list(range(len(sweep.axes)))
            and (self.starts[0], self.starts[-1]) == (0, sweep.size)
            and bool((np.diff(self.starts) > 0).all())
        )

    def locate(self, sweep: Sweep, places: list[Index]) -> tuple[Index, Index]:
        """The chunk and the row of points, from their position on each axis."""
        position = np.ravel_multi_index(
            [places[k] for k in self.solve_order], np.take(sweep.shape, self.solve_order)
        )
        numbers = np.asarray(np.searchsorted(self.starts, position, side="right") - 1)
        return numbers, position - self.starts[numbers]

    def point_count(self, chunks: list[int]) -> int:
        return int(np.diff(self.starts)[chunks].sum())

    def share(self, shard: int, shards: int) -> list[int]:
        """A shard's chunks, dearest first, dealt in turn so that all shards cost about the same."""
        return [int(k) for k in np.argsort(-self.seconds, kind="stable")[shard % shards :: shards]]


def plan_sweep(sweep: Sweep) -> Plan:
    lengths = [0 if name == "trotter" else values.size for name, values in sweep.axes.items()]
    order = Plan(np.argsort(lengths, kind="stable"), np.empty(0, np.int64), np.empty(0))
    spent = np.empty(sweep.size)
    for start in range(0, sweep.size, _BLOCK):
        stop = min(sweep.size, start + _BLOCK)
        spent[start:stop] = _rough_seconds(sweep, order.points(sweep, start, stop))
    np.cumsum(spent, out=spent)
    target = max(np.clip(spent[-1] / _FEWEST_CHUNKS, *_CHUNK_SECONDS), spent[-1] / _MOST_CHUNKS)
    longest = int(np.clip(_MOST_BYTES / bytes_per_point(sweep), 1, _MOST_POINTS))
    starts, seconds = [0], []
    while starts[-1] < sweep.size:
        before = spent[starts[-1] - 1] if starts[-1] else 0.0
        stop = int(
            np.clip(np.searchsorted(spent, before + target), starts[-1] + 1, starts[-1] + longest)
        )
        starts.append(stop)
        seconds.append(spent[stop - 1] - before)
    return Plan(order.solve_order, np.array(starts), np.array(seconds))


def _rough_seconds(sweep: Sweep, index: Index) -> Real:
    """Fitted to benchmarks/scaling.py on one core; good to a factor of a few."""
    at, n = sweep.coordinates(index), sweep.colours
    temperature, method = at["temperature"], sweep.options.get("method")
    coupling = np.abs(at.get("j", sweep.model.get("j", 0.0))) / np.where(
        temperature > 0.0, temperature, np.inf
    )
    coupling, size = np.minimum(coupling, COUPLING_RANGE[1]), (n / 4.0) ** 2
    if sweep.task == "thermo":
        fixed = {
            "hte": 1e-4 * (sweep.options.get("order", 20) + 8) ** 2.4,
            "nlie": 0.1,
            "lattice": 2.0,
        }
        seconds = fixed.get(str(method), 1.5e-3 + 1e-3 * coupling + 4e-5 * coupling**2)
        return np.asarray(size * np.where(temperature > 0.0, seconds, 0.02))
    trotter = np.minimum(at["trotter"], MAX_TROTTER)
    if sweep.task == "eigen" and method in (None, "lattice"):
        sizes, which = np.unique(trotter, return_inverse=True)
        states = np.array([_lattice_bytes(int(value), n) for value in sizes])[which] / 16.0
        dear = 2000.0 if sweep.options.get("correlation_length") else 1.0
        return np.asarray(2e-3 + 1e-7 * dear * states * (1.0 + np.minimum(coupling, 10.0)))
    if method == "mps":
        return np.asarray(0.3 * trotter * size**3)
    seconds = size * (1e-3 + 1e-3 * coupling * (0.5 + trotter / 400.0))
    if sweep.task == "zeros":
        seconds += size * (5e-3 + 3e-7 * trotter**2 * (3.0 + coupling**0.6))
        seconds += size * 1e-4 * trotter**2 * sweep.options.get("certify", False)
    return np.asarray(seconds)


def _lattice_bytes(trotter: int, n: int) -> float:
    """Zero for a size that will be refused at once."""
    try:
        needed = _sizes.cheap_bytes(trotter // 2, n)
    except InputError:
        return 0.0
    return needed if needed < 1e12 else 0.0


def rough_memory(sweep: Sweep) -> float:
    """Bytes that one worker needs."""
    if sweep.task == "eigen" and sweep.options.get("method", "lattice") == "lattice":
        vectors = 15.0 if sweep.options.get("correlation_length") else 1.0
        return BASELINE_BYTES + vectors * max(
            _lattice_bytes(int(value), sweep.colours) for value in set(sweep.axes["trotter"])
        )
    return BASELINE_BYTES
