"""The lowest state of a ring among all with real roots, by branch and bound.

A *shape* is a Young diagram and the pattern of holes among each colour's quantum numbers (see
`_shapes`). A hole is an empty place between occupied ones. The numbers of a colour can still be
shifted together, but only by whole steps, which usually miss the best shift. The energy that is
lost in that way can exceed the difference between two shapes. So the lowest state need not have the
obvious shape: on a long ring with few particles it can even have a hole deep in a sea.

The *bound* of a shape is its energy at the best real shifts. Unlike the true energies, the bounds
are found to rise with every move that leads away from the lowest shape. The search therefore keeps
a queue of shapes, and repeats:

1. Take the shape of the lowest bound. Stop if that is not below the lowest energy found so far.
2. Solve those of its states that may be lower.
3. Queue its neighbours: the patterns with one root moved, unless the move clearly costs more than
   there is to gain; and, if it has no holes, the diagrams with one box moved.

Every energy here is in units of J > 0. It is that of ΣP, plus a cost of the diagram that the caller
chooses. Three things are assumed and not proved: that the lowest state has real roots, that the
bounds hold, and that they rise as said. tests/bethe/ring/test_search.py compares with exact
diagonalisation.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from itertools import accumulate, permutations
from typing import NamedTuple

import numpy as np

from bethe._arrays import Real
from bethe.ring._equations import RingState
from bethe.ring._shapes import Diagram, Pattern, Shape, mirrored, pattern_without_holes

# The search is cut short once this many shapes have been queued, and then says so. Each costs at
# least one solution of the Bethe equations, so this is a judgement on how long a user will wait.
_MOST_SHAPES = 4000
# Energies that differ by less than this times L are degenerate, and the first that was found is
# kept. It is a few times their rounding, which would otherwise decide between them.
_DEGENERATE_PER_SITE = 1e-14


class Lowest(NamedTuple):
    diagram: Diagram
    state: RingState
    is_certain: bool
    """False if the search was cut short. True still rests on the module's assumptions."""


def lowest_at(filling: tuple[int, ...]) -> Lowest:
    """The lowest state of ΣP with these numbers of sites in the levels, in any order."""
    sorted_filling = tuple(sorted(filling, reverse=True))

    def cost_of(diagram: Diagram) -> float:
        # A multiplet contains the filling if, for every a, its first a rows are at least as long
        # in total as the a largest numbers of the filling.
        totals = zip(accumulate(diagram), accumulate(sorted_filling), strict=True)
        contains_filling = all(total >= needed for total, needed in totals)
        return 0.0 if contains_filling else math.inf

    return _Search(sorted_filling, cost_of).run()


def ground_state(levels: Real, start: Diagram) -> Lowest:
    """The lowest state of ΣP + Σμ for rising `levels`, searched from a guess at its diagram.

    The lowest member of a multiplet has the longest row in the lowest level, and so on.
    """

    def cost_of(diagram: Diagram) -> float:
        # Σμ is measured from that of `start`, so that it adds little rounding.
        return float(np.subtract(diagram, start) @ levels)

    return _Search(start, cost_of).run()


class _Queued(NamedTuple):
    bound: float
    """The shape's bound, with the cost of its diagram."""
    arrival: int
    """This orders equal bounds."""
    shape: Shape


class _Search:
    """One search. A diagram whose `cost_of` is infinite is left out."""

    def __init__(self, start: Diagram, cost_of: Callable[[Diagram], float]):
        self._cost_of = cost_of
        self._degenerate_within = _DEGENERATE_PER_SITE * sum(start)
        self._queue: list[_Queued] = []
        self._seen: set[tuple[Diagram, Pattern]] = set()
        self._enqueue(start, pattern_without_holes(start), near=None)
        # The first eigenstate that is solved replaces these.
        self._lowest_energy = math.inf
        self._lowest_diagram = start
        self._lowest_state = self._queue[0].shape.state

    def run(self) -> Lowest:
        while self._queue and self._is_lower(self._queue[0].bound) and not self._is_cut_short():
            bound, _, shape = heapq.heappop(self._queue)
            self._solve_states(shape)
            if shape.pattern == pattern_without_holes(shape.diagram):
                for diagram in _neighbouring_diagrams(shape.diagram):
                    self._enqueue(diagram, pattern_without_holes(diagram), near=shape.state)
            for pattern in shape.neighbouring_patterns(budget=self._lowest_energy - bound):
                self._enqueue(shape.diagram, pattern, near=shape.state)
        is_certain = self._lowest_energy < math.inf and not self._is_cut_short()
        return Lowest(self._lowest_diagram, self._lowest_state, is_certain)

    def _is_lower(self, energy: float) -> bool:
        return energy < self._lowest_energy - self._degenerate_within

    def _is_cut_short(self) -> bool:
        return len(self._seen) >= _MOST_SHAPES

    def _enqueue(self, diagram: Diagram, pattern: Pattern, near: RingState | None) -> None:
        """The roots of `near`, a neighbouring shape's state, are the start of Newton's method."""
        # A pattern and its mirror image, v → -v in all colours, have the same energies, and so
        # count as one.
        key = (diagram, min(pattern, mirrored(pattern)))
        if key in self._seen:
            return
        cost = self._cost_of(diagram)
        if cost < math.inf:
            self._seen.add(key)
            shape = Shape(diagram, pattern, near)
            heapq.heappush(self._queue, _Queued(shape.bound + cost, len(self._seen), shape))

    def _solve_states(self, shape: Shape) -> None:
        cost = self._cost_of(shape.diagram)
        # The ceiling is a function, since it falls while the loop runs.
        for state in shape.eigenstates(ceiling=lambda: self._lowest_energy - cost):
            energy = state.energy + cost
            if self._is_lower(energy):
                self._lowest_energy = energy
                self._lowest_diagram = shape.diagram
                self._lowest_state = state


def _neighbouring_diagrams(diagram: Diagram) -> Iterator[Diagram]:
    """The Young diagrams with one box moved to another row."""
    for gaining, losing in permutations(range(len(diagram)), 2):
        rows = list(diagram)
        rows[gaining] += 1
        rows[losing] -= 1
        if rows == sorted(rows, reverse=True) and rows[-1] >= 0:
            yield tuple(rows)
