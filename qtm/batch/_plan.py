"""The plan of a sweep: its grid cut into chunks of about equal cost.

The points are laid out in one line, the solving order, by nested loops over the axes. A chunk is a
stretch of that line. With three temperatures inside two fields:

    position   0    1    2    3    4    5    (6)
    field      H₀   H₀   H₀   H₁   H₁   H₁
    T          T₀   T₁   T₂   T₀   T₁   T₂
    chunk      0    0    0    0    1    1          starts = [0, 4, 6]

A position in the solving order is not an index of the grid, whose axes keep the order of the file.

Within a chunk a solver may start from the point before, so the cut affects the last bits of the
results. It therefore depends on the sweep alone, and never on the engine or on the workers.

The constants below are judgements, which no run calibrates. They decide how evenly the workers are
loaded and how much a kill loses. A store keeps the plan that it was begun with, so a change to them
affects only new stores, and those whose lost manifest has to be planned again.
"""

from dataclasses import dataclass

import numpy as np

from bethe._arrays import Index, Real
from qtm.batch._shards import Shard
from qtm.batch._sweep import Sweep

# A sweep is cut into this many chunks, enough for many workers, if the next two limits allow it.
_DESIRED_CHUNKS = 128
# Shorter chunks would spend more of their time on their files, and longer ones lose more to a kill.
_SHORTEST_CHUNK_SECONDS = 0.05
_LONGEST_CHUNK_SECONDS = 4.0
# Rather than fill a folder with more files than this, a long sweep gets longer chunks.
_MOST_CHUNKS = 20_000
# A worker holds a chunk in memory. These two limits take precedence over all that stand above.
_MOST_POINTS_IN_CHUNK = 5000
_MOST_BYTES_IN_CHUNK = 50e6
# The costs are estimated for this many points at once. It bounds the memory, and changes no plan.
_POINTS_ESTIMATED_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class Plan:
    solve_order: Index
    """The numbers of the grid's axes, from the outermost loop to the innermost."""
    starts: Index
    """The position at which each chunk begins in the solving order, and last the grid's size."""
    seconds: Real
    """The estimated cost of each chunk."""

    @property
    def chunk_count(self) -> int:
        return self.seconds.size

    def point_count(self, chunks: list[int]) -> int:
        return int(np.diff(self.starts)[chunks].sum())

    def indices(self, sweep: Sweep, number: int) -> Index:
        """The flat grid indices of the points of one chunk, in the order of solving."""
        return _grid_indices(sweep, self.solve_order, self.starts[number], self.starts[number + 1])

    def locate(self, sweep: Sweep, places: list[Index]) -> tuple[Index, Index]:
        """The chunk of each point and its row there. `places` has an array for each axis."""
        loop_counters = [places[axis] for axis in self.solve_order]
        positions = np.ravel_multi_index(loop_counters, np.take(sweep.shape, self.solve_order))
        numbers = np.asarray(np.searchsorted(self.starts, positions, side="right") - 1)
        return numbers, positions - self.starts[numbers]

    def covers(self, sweep: Sweep) -> bool:
        """Whether a plan that was read from a file puts every point into exactly one chunk."""
        return (
            sorted(self.solve_order) == list(range(len(sweep.axes)))
            and self.starts[0] == 0
            and self.starts[-1] == sweep.size
            and bool((np.diff(self.starts) > 0).all())
        )

    def chunks_of(self, shard: Shard) -> list[int]:
        """The chunks are dealt out like cards, the dearest first, so that all shards cost alike."""
        dearest_first = np.argsort(-self.seconds, kind="stable")
        first = shard.number % shard.total
        return [int(number) for number in dearest_first[first :: shard.total]]


def _grid_indices(sweep: Sweep, solve_order: Index, start: int, stop: int) -> Index:
    """The flat grid indices of the positions `start` to `stop` - 1 of the solving order."""
    loop_counters = np.unravel_index(np.arange(start, stop), np.take(sweep.shape, solve_order))
    loop_of_axis = np.argsort(solve_order)  # the inverse permutation
    places = [loop_counters[loop] for loop in loop_of_axis]
    return np.asarray(np.ravel_multi_index(places, sweep.shape))


def plan_sweep(sweep: Sweep) -> Plan:
    """Walk along the solving order, and end a chunk whenever it has reached the target cost."""
    unsplit_axis = sweep.task.unsplit_axis(sweep)
    solve_order = _solve_order(sweep, unsplit_axis)
    cumulative = _cumulative_seconds(sweep, solve_order)
    target = _seconds_per_chunk(total_seconds=cumulative[-1])
    curve_length = sweep.axes[unsplit_axis].size if unsplit_axis else 1
    points_that_fit = _MOST_BYTES_IN_CHUNK / sweep.bytes_per_point
    most_points = int(np.clip(points_that_fit, 1, _MOST_POINTS_IN_CHUNK))

    starts = [0]
    seconds = []
    while (start := starts[-1]) < sweep.size:
        seconds_before = cumulative[start - 1] if start > 0 else 0.0
        stop = int(np.searchsorted(cumulative, seconds_before + target))
        stop = max(stop, start + 1)  # a point that exceeds the target is a chunk by itself
        stop += -stop % curve_length  # this rounds up to the end of a curve
        stop = min(stop, start + most_points)
        starts.append(stop)
        seconds.append(cumulative[stop - 1] - seconds_before)
    return Plan(solve_order, np.array(starts), np.array(seconds))


def _solve_order(sweep: Sweep, unsplit_axis: str | None) -> Index:
    """The longest axis is the innermost loop, so that most points follow a neighbour.

    There are two exceptions. The Trotter number is always outermost, since a new N is a problem of
    another size. An axis that the task computes in one go is always innermost.
    """

    def depth(name: str) -> int:
        if name == unsplit_axis:
            return sweep.size + 1  # more than the length of any axis
        if name == "trotter":
            return 0
        return sweep.axes[name].size

    return np.argsort([depth(name) for name in sweep.axes], kind="stable")


def _cumulative_seconds(sweep: Sweep, solve_order: Index) -> Real:
    """Entry k is the estimated cost of the positions 0 to k of the solving order together."""
    seconds = np.empty(sweep.size)
    for start in range(0, sweep.size, _POINTS_ESTIMATED_AT_ONCE):
        stop = min(sweep.size, start + _POINTS_ESTIMATED_AT_ONCE)
        points = sweep.points(_grid_indices(sweep, solve_order, start, stop))
        seconds[start:stop] = sweep.task.seconds(sweep, points)
    np.cumsum(seconds, out=seconds)
    return seconds


def _seconds_per_chunk(total_seconds: float) -> float:
    desired = total_seconds / _DESIRED_CHUNKS
    within_limits = np.clip(desired, _SHORTEST_CHUNK_SECONDS, _LONGEST_CHUNK_SECONDS)
    return float(max(within_limits, total_seconds / _MOST_CHUNKS))
