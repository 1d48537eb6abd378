"""What a worker does: compute one chunk and write its file."""

import warnings
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from qtm._errors import AccuracyWarning, ConvergenceError, InputError
from qtm._models import PARAMETERS
from qtm.batch._store import Chunk, Store
from qtm.batch._tasks import columns, task_for


class Tally(NamedTuple):
    done: int = 0
    failed: int = 0
    warned: int = 0
    reason: str = ""
    """Of the first failure."""

    def plus(self, other: "Tally") -> "Tally":
        counts = (self.done + other.done, self.failed + other.failed, self.warned + other.warned)
        return Tally(*counts, self.reason or other.reason)


def tally(chunk: Chunk) -> Tally:
    reasons = [chunk.notes[k] for k in np.flatnonzero(chunk.failed)]
    warned = sum(map(bool, chunk.notes)) - len(reasons)
    return Tally(
        chunk.index.size - len(reasons), len(reasons), warned, reasons[0] if reasons else ""
    )


@lru_cache(maxsize=1)
def _store(folder: Path, identity: str) -> Store:
    return Store.open(folder)


def compute_chunk(folder: Path, identity: str, memory: float, number: int) -> Tally:
    """All points of a new chunk; of one that exists, only those that failed."""
    store = _store(folder, identity)
    sweep, chunk = store.sweep, store.read(number)
    if chunk is None:
        index = store.plan.chunk(sweep, number)
        blank = {name: column.blank(index.size) for name, column in columns(sweep).items()}
        chunk = Chunk(index, np.ones(index.size, bool), [""] * index.size, blank)
    coordinates = {name: values.tolist() for name, values in sweep.coordinates(chunk.index).items()}
    varied = [name for name in coordinates if name in PARAMETERS]
    model_at = lru_cache(1)(lambda *values: sweep.model_at(dict(zip(varied, values, strict=True))))
    task = task_for(sweep, memory)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", AccuracyWarning)
        for k in np.flatnonzero(chunk.failed).tolist():
            at = {name: values[k] for name, values in coordinates.items()}
            try:
                row = task(model_at(*(at[name] for name in varied)), at)
            except Exception as failure:  # whatever one point does, the others go on
                known = isinstance(failure, InputError | ConvergenceError)
                chunk.notes[k] = str(failure) if known else f"{type(failure).__name__}: {failure}"
            else:
                _enter(row, chunk.values, k)
                chunk.failed[k], chunk.notes[k] = False, str(caught[0].message) if caught else ""
            caught.clear()
    store.write(number, chunk)
    return tally(chunk)


def _enter(row: dict[str, Any], values: dict[str, Any], k: int) -> None:
    for name, array in values.items():
        if array.ndim == 1:
            array[k] = row[name]
        elif row[name] is not None:  # a smaller N fills only the start of the last axis
            array[k, ..., : np.shape(row[name])[-1]] = row[name]
