"""What a worker does: compute one chunk and write its file."""

import warnings
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qtm._support import machine
from qtm._support.errors import AccuracyWarning, ConvergenceError, InputError, MemoryRefusal
from qtm.batch import _versions
from qtm.batch._node import Node, own_node
from qtm.batch._reuse import Earlier
from qtm.batch._store import Chunk, Store
from qtm.models._registry import parameters

# What a point would do again on any machine. Everything else is put down to the machine.
_SLIPS = (ArithmeticError, ValueError, IndexError, AssertionError)


class Tally(NamedTuple):
    done: int = 0
    failed: int = 0
    warned: int = 0
    reason: str = ""
    """Of the first failure."""
    versions: frozenset[str] = frozenset()

    def plus(self, other: "Tally") -> "Tally":
        counts = (self.done + other.done, self.failed + other.failed, self.warned + other.warned)
        return Tally(*counts, self.reason or other.reason, self.versions | other.versions)


def tally(chunk: Chunk) -> Tally:
    reasons = [chunk.notes[k] for k in np.flatnonzero(chunk.failed)]
    warned = sum(map(bool, chunk.notes)) - len(reasons)
    first = reasons[0] if reasons else ""
    return Tally(chunk.index.size - len(reasons), len(reasons), warned, first, chunk.versions)


class Crowded(NamedTuple):
    """The chunk was left undone; it fits the memory if only this many workers share a node."""

    workers: int


class Fault(NamedTuple):
    """The chunk was left undone, for a cause that lies with the machine."""

    cause: str


class Job(NamedTuple):
    folder: Path
    identity: str
    max_memory: float = np.inf
    reuse: Path | None = None
    run_id: str = ""
    """Tells this run's unfinished files from those of other shards."""


@lru_cache(maxsize=1)
def _opened(job: Job) -> tuple[Store, Earlier | None]:
    store = Store.open(job.folder)
    if store.sweep.identity != job.identity:
        raise InputError(
            f"{job.folder / 'sweep.h5'} was replaced by another sweep's during the run"
        )
    return store, None if job.reuse is None else Earlier(job.reuse, store.sweep)


def compute_chunk(job: Job, busy: int, number: int) -> Tally | Crowded | Fault:
    """All points of a new chunk; of one that exists, only those that failed.

    At most `busy` chunks are under way at a time, on all nodes together.
    """
    node = own_node(busy)
    store, earlier = _opened(job)
    chunk = store.read(number)
    if chunk is None:
        index = store.plan.chunk(store.sweep, number)
        blank = {name: column.blank(index.size) for name, column in store.sweep.columns.items()}
        chunk = Chunk(index, np.ones(index.size, bool), [""] * index.size, blank)
    if earlier is not None:
        earlier.fill(chunk)
    if chunk.failed.any():
        chunk.versions |= {_versions.current()}
    try:
        _claim_blas_buffers()
        with machine.sharing(node.memory / node.workers):
            _compute(store, chunk, job, node)
    except MemoryRefusal as refusal:
        room = _room(node, refusal)
        return Crowded(room) if 0 < room < node.workers else Fault(str(refusal))
    except Exception as failure:
        return Fault(_described(failure))
    store.write(number, chunk, job.run_id)
    return tally(chunk)


@cache
def _claim_blas_buffers() -> None:
    """OpenBLAS waits for ever if it finds no room for them, so they come before the kernels."""
    if machine.address_limits():
        from scipy.linalg import lu_factor

        lu_factor(np.eye(200) @ np.eye(200))


def _room(node: Node, refusal: MemoryRefusal) -> int:
    """For how many such points at once."""
    return int(node.memory / (refusal.needed + machine.BASELINE_BYTES))


def _is_the_points_own(failure: Exception, job: Job, node: Node) -> bool:
    if isinstance(failure, MemoryRefusal):
        beyond_the_node = failure.needed > machine.BASELINE_BYTES and not _room(node, failure)
        return beyond_the_node or failure.needed > job.max_memory
    return isinstance(failure, (InputError, ConvergenceError, *_SLIPS))


def _described(failure: Exception) -> str:
    if isinstance(failure, InputError | ConvergenceError):
        return str(failure)
    return f"{type(failure).__name__}: {failure}".removesuffix(": ")


def _compute(store: Store, chunk: Chunk, job: Job, node: Node) -> None:
    sweep = store.sweep
    coordinates = {name: values.tolist() for name, values in sweep.coordinates(chunk.index).items()}
    varied = [name for name in coordinates if name in parameters()]
    model_at = lru_cache(1)(lambda *values: sweep.model_at(dict(zip(varied, values, strict=True))))
    task = sweep.kind.computation(sweep, job.max_memory if job.max_memory < np.inf else None)
    with warnings.catch_warnings(record=True) as caught:  # a worker is a process of its own
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", AccuracyWarning)
        for k in np.flatnonzero(chunk.failed).tolist():
            at = {name: values[k] for name, values in coordinates.items()}
            try:
                row = task(model_at(*(at[name] for name in varied)), at)
            except Exception as failure:
                if not _is_the_points_own(failure, job, node):
                    raise
                chunk.notes[k] = _described(failure)
                if isinstance(failure, MemoryRefusal) and failure.needed <= job.max_memory:
                    chunk.notes[k] += f" (the node has {machine.describe_bytes(node.memory)})"
            else:
                notes = dict.fromkeys(str(warning.message) for warning in caught)
                chunk.enter(k, row, "; ".join(notes))
            caught.clear()
