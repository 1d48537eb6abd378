"""All chunks of a store, merged into arrays that are shaped like the grid."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qtm._support import machine
from qtm._support.errors import warn
from qtm.batch._store import Store
from qtm.batch._sweep import Sweep

_FLAG_BYTES = 2.0  # a point takes one byte in `done`, and one in `failed`


class Merged(NamedTuple):
    """What an .h5 export holds, and what a `SweepResult` is made from."""

    sweep: Sweep
    values: dict[str, NDArray[Any]]
    """Each column, with the grid's axes first."""
    done: NDArray[np.bool_]
    failed: NDArray[np.bool_]
    """A point that is neither done nor failed is pending."""
    notes: dict[tuple[int, ...], str]
    """The notes that are not empty, by the point's position on each axis."""
    versions: frozenset[str]


Source = Store | Merged
"""Where results come from: a store, whose chunks are not yet read, or the contents of an export."""


def merge(source: Source) -> Merged:
    """Read every sound chunk into its places. The points of all other chunks stay pending."""
    if isinstance(source, Merged):
        return source
    sweep = source.sweep
    needed = sweep.size * (sweep.bytes_per_point + _FLAG_BYTES)
    machine.require_memory(
        needed, machine.available_memory(), "this sweep", "read its chunks with h5py"
    )
    values = {name: column.blank(*sweep.shape) for name, column in sweep.columns.items()}
    done = np.zeros(sweep.shape, bool)
    failed = np.zeros(sweep.shape, bool)
    notes = {}
    versions: frozenset[str] = frozenset()
    for _, chunk in source.chunks():
        places = np.unravel_index(chunk.index, sweep.shape)
        done[places] = ~chunk.failed
        failed[places] = chunk.failed
        for name, array in values.items():
            array[places] = chunk.values[name]
        for row, note in enumerate(chunk.notes):
            if note:
                place = tuple(int(along_axis[row]) for along_axis in places)
                notes[place] = note
        versions |= chunk.versions
    return Merged(sweep, values, done, failed, notes, versions)


def warn_of_gaps(merged: Merged) -> None:
    total = merged.done.size
    failed = merged.failed.sum()
    pending = total - merged.done.sum() - failed
    if failed or pending:
        warn(f"of {total} points, {failed} failed and {pending} are pending; they have no values")
