"""Counting the points that are done or have failed, for a run's report and for `qtm status`."""

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np

from qtm.batch._merged import Merged, Source
from qtm.batch._store import Chunk


class Tally(NamedTuple):
    done: int = 0
    failed: int = 0
    warned: int = 0
    """How many of the points that are done carry a warning."""
    first_failure: str = ""
    versions: frozenset[str] = frozenset()

    def plus(self, other: "Tally") -> "Tally":
        return Tally(
            done=self.done + other.done,
            failed=self.failed + other.failed,
            warned=self.warned + other.warned,
            first_failure=self.first_failure or other.first_failure,
            versions=self.versions | other.versions,
        )


def sum_of(tallies: Iterable[Tally]) -> Tally:
    return reduce(Tally.plus, tallies, Tally())


def tally_of_chunk(chunk: Chunk) -> Tally:
    reasons = [chunk.notes[row] for row in np.flatnonzero(chunk.failed)]
    notes = [note for note in chunk.notes if note]
    return Tally(
        done=chunk.index.size - len(reasons),
        failed=len(reasons),
        warned=len(notes) - len(reasons),
        first_failure=reasons[0] if reasons else "",
        versions=chunk.versions,
    )


def tally_of_sweep(source: Source) -> Tally:
    """A store is counted a chunk at a time, since the whole of it may not fit the memory."""
    if not isinstance(source, Merged):
        return sum_of(tally_of_chunk(chunk) for _, chunk in source.chunks())
    reasons = [note for place, note in source.notes.items() if source.failed[place]]
    return Tally(
        done=int(source.done.sum()),
        failed=int(source.failed.sum()),
        warned=len(source.notes) - len(reasons),
        first_failure=reasons[0] if reasons else "",
        versions=source.versions,
    )
