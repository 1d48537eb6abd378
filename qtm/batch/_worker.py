"""What a worker does: it computes one chunk, writes its file, and reports to the driver.

When the computation of a point raises, the worker decides whose fault that is.

    The cause                                    The outcome
    would recur on any machine                   the point is stored as failed, and the rest go on
    a size beyond `max_memory`, or beyond        the same
      the whole node
    a size beyond this worker's share only       `NeedsFewerWorkers`; the driver tries again
    anything else                                `MachineFault`; the chunk stays pending

In the last two cases nothing of the chunk is written.
"""

import warnings
from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from qtm._support import machine
from qtm._support.errors import AccuracyWarning, ConvergenceError, InputError, MemoryRefusal
from qtm.batch import _versions
from qtm.batch._inputs import Point
from qtm.batch._node import Node, current_node
from qtm.batch._reuse import EarlierSweep
from qtm.batch._store import Chunk, Store
from qtm.batch._sweep import Sweep
from qtm.batch._tally import Tally, tally_of_chunk
from qtm.models._base import Model
from qtm.models._registry import parameters

_RECURRING_ERRORS = (
    InputError,
    ConvergenceError,
    ArithmeticError,
    ValueError,
    IndexError,
    AssertionError,
)
"""What a point would raise again on any machine: a refusal, no convergence, or a solver's bug."""

# The size of the matrix that makes OpenBLAS allocate its buffers. It is an empirical choice: a much
# smaller one might be multiplied without them. The test under ulimit in
# tests/batch/test_processes.py checks that a run does not hang.
_BLAS_WARM_UP_SIZE = 200


class Assignment(NamedTuple):
    """What all chunks of a run have in common. It is sent with each, and so holds no arrays."""

    folder: Path
    identity: str
    """The hash of the sweep that the folder must hold."""
    max_memory: float = np.inf
    reuse: Path | None = None
    run_id: str = ""
    """It tells this run's unfinished files from those of other shards."""


class NeedsFewerWorkers(NamedTuple):
    """The chunk was left undone, and fits the memory if at most this many workers share a node."""

    most_workers: int


class MachineFault(NamedTuple):
    """The chunk was left undone, for a cause that lies with the machine."""

    cause: str


Report = Tally | NeedsFewerWorkers | MachineFault


def compute_chunk(assignment: Assignment, busy_workers: int, number: int) -> Report:
    """Compute all points of a new chunk, or the failed points of one that is stored.

    At most `busy_workers` chunks are under way at a time, on all nodes together.
    """
    node = current_node(busy_workers)
    store, earlier = _open_stores(assignment)
    chunk = store.read(number)
    if chunk is None:
        chunk = Chunk.blank(store.sweep, store.plan.indices(store.sweep, number))
    if earlier is not None:
        earlier.copy_into(chunk)
    if chunk.failed.any():  # otherwise this process computes nothing, and its versions do not count
        chunk.versions |= {_versions.current()}

    try:
        _claim_blas_buffers()
        with machine.sharing(node.memory_per_worker):
            _fill_missing_rows(chunk, store.sweep, assignment.max_memory, node)
    except MemoryRefusal as refusal:
        most_workers = _workers_that_fit(node, refusal)
        if 0 < most_workers < node.workers:
            return NeedsFewerWorkers(most_workers)
        # By our count fewer workers would not help, so something else limits the memory.
        return MachineFault(str(refusal))
    except Exception as failure:
        return MachineFault(_description(failure))
    store.write(number, chunk, assignment.run_id)
    return tally_of_chunk(chunk)


@lru_cache(maxsize=1)
def _open_stores(assignment: Assignment) -> tuple[Store, EarlierSweep | None]:
    """A worker opens them once, and keeps them for all its chunks of the run."""
    store = Store.open(assignment.folder)
    if store.sweep.identity != assignment.identity:
        raise InputError(
            f"{assignment.folder / 'sweep.h5'} was replaced by another sweep's during the run"
        )
    if assignment.reuse is None:
        return store, None
    return store, EarlierSweep(assignment.reuse, store.sweep)


@cache
def _claim_blas_buffers() -> None:
    """Under a ulimit, make OpenBLAS allocate its buffers before our kernels take the room.

    It would wait for ever if it found none. NumPy and SciPy may each bring their own OpenBLAS, so
    both are called.
    """
    if machine.address_limits():
        from scipy.linalg import lu_factor

        identity = np.eye(_BLAS_WARM_UP_SIZE)
        lu_factor(identity @ identity)


def _fill_missing_rows(chunk: Chunk, sweep: Sweep, max_memory: float, node: Node) -> None:
    """Give each row without a result one, or the reason why it has none. Other failures raise."""
    points = {name: values.tolist() for name, values in sweep.points(chunk.index).items()}
    model_at = _model_builder(sweep)
    compute = sweep.task.computation(sweep, max_memory if max_memory < np.inf else None)
    # `catch_warnings` is not safe in threads, but a worker is a process of its own.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", AccuracyWarning)
        for row in np.flatnonzero(chunk.failed).tolist():
            point = {name: values[row] for name, values in points.items()}
            try:
                results = compute(model_at(point), point)
            except Exception as failure:
                if not _is_fault_of_the_point(failure, max_memory, node):
                    raise
                chunk.notes[row] = _failure_note(failure, max_memory, node)
            else:
                distinct_warnings = dict.fromkeys(str(warning.message) for warning in caught)
                chunk.set_row(row, results, note="; ".join(distinct_warnings))
            caught.clear()


def _model_builder(sweep: Sweep) -> Callable[[Point], Model]:
    """Like `sweep.model_at`, but consecutive points with the same parameters share one model."""
    varied = [name for name in sweep.axes if name in parameters()]

    @lru_cache(maxsize=1)
    def model_with(*values: float) -> Model:
        return sweep.model_at(dict(zip(varied, values, strict=True)))

    return lambda point: model_with(*(point[name] for name in varied))


def _workers_that_fit(node: Node, refusal: MemoryRefusal) -> int:
    """How many processes the node would hold, if each had a point like the refused one."""
    return int(node.memory / (refusal.needed + machine.BASELINE_BYTES))


def _is_fault_of_the_point(failure: Exception, max_memory: float, node: Node) -> bool:
    if not isinstance(failure, MemoryRefusal):
        return isinstance(failure, _RECURRING_ERRORS)
    if failure.needed > max_memory:
        return True
    # If a point that needs less than an idle process does not fit, the node is to blame.
    is_large = failure.needed > machine.BASELINE_BYTES
    return is_large and _workers_that_fit(node, failure) == 0


def _failure_note(failure: Exception, max_memory: float, node: Node) -> str:
    note = _description(failure)
    if isinstance(failure, MemoryRefusal) and failure.needed <= max_memory:
        # The message names this worker's share, although the whole node would not do either.
        note += f" (the node has {machine.describe_bytes(node.memory)})"
    return note


def _description(failure: Exception) -> str:
    """Our own messages are written for users. Any other needs the name of its class."""
    if isinstance(failure, InputError | ConvergenceError):
        return str(failure)
    return f"{type(failure).__name__}: {failure}".removesuffix(": ")
