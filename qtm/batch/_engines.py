"""The two engines, which are where chunks run: a pool of local processes, or the ranks of MPI.

To the driver both are executors of `concurrent.futures`. An engine also prepares its workers: it
limits their threads, and tells them how much memory their node has.

This module must not import NumPy, since an MPI rank sets its own limits before BLAS is loaded.
"""

import math
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import Any, NamedTuple

from qtm._support import launcher, machine, validation
from qtm._support.errors import InputError
from qtm.batch._node import Node, set_node
from qtm.batch._spawning import Spawner, is_in_another_pool

# With a smaller `ulimit -v` than this, OpenBLAS would wait for ever for room to load into, so the
# run is refused. The size is empirical, and tests/batch/test_processes.py tries a limit on each
# side of it. A smaller one risks that hang, and a larger one refuses runs that might work.
_LEAST_ADDRESS_BYTES = 4.5e8

_MOST_WORKERS = 1024  # this only guards against a typing error
_MOST_WORKERS_ON_WINDOWS = 61  # there Python can wait for 63 handles, and keeps two for itself

_BLAS_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class Engine(NamedTuple):
    workers: int
    pool: Callable[[int], AbstractContextManager[Executor]]
    """`pool(k)` opens an executor that can run at least k chunks at a time."""


class WorkerLost(BrokenExecutor):
    """A worker has ended. The message says how, and completes the words "a worker"."""


def _thread_limits(kernel_threads: int) -> dict[str, str]:
    """A worker's environment. BLAS gets one thread, since its rounding depends on their number."""
    return {**dict.fromkeys(_BLAS_THREAD_VARIABLES, "1"), "NUMBA_NUM_THREADS": str(kernel_threads)}


def _require_address_space() -> None:
    limit = machine.address_limits().get("vms", math.inf)
    if limit < _LEAST_ADDRESS_BYTES:
        raise InputError(
            f"ulimit allows a process {machine.describe_bytes(limit)}, in which no worker can "
            "load its libraries; raise it to 1 GB or more"
        )


# The local engine


def worker_count(requested: int | None) -> int:
    """Check the number of workers that the user asks for, or choose the default."""
    if requested is None:
        if is_in_another_pool():
            return 1  # that pool fills the cores already, and each of its workers may run a sweep
        return _within_limit_of_windows(machine.cpus())
    count = validation.integer("`workers`", requested, 1, _MOST_WORKERS)
    if count > _within_limit_of_windows(count):
        raise InputError(
            f"`workers` is {count}, but Windows allows a pool {_MOST_WORKERS_ON_WINDOWS} at most; "
            "to use more cores, start several runs, each with its own `shard`"
        )
    return count


def _within_limit_of_windows(workers: int) -> int:
    return min(workers, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else workers


def local_engine(workers: int) -> Engine:
    """The engine has fewer workers than asked for, if the memory would not hold so many."""
    _require_address_space()
    memory = machine.node_memory() / launcher.ranks_on_node()  # shards may share this node
    processes_that_fit = int(memory / machine.BASELINE_BYTES)
    workers = max(1, min(workers, processes_that_fit))
    return Engine(_within_limit_of_windows(workers), partial(_local_pool, memory))


@contextmanager
def _local_pool(memory: float, workers: int) -> Iterator[Executor]:
    """An exception kills the workers at once. That is safe, since finished chunks are on disk."""
    threads_per_worker = max(1, machine.threads() // workers)
    spawner = Spawner(_thread_limits(threads_per_worker))
    pool = ProcessPoolExecutor(
        workers, mp_context=spawner, initializer=_prepare_worker, initargs=(Node(memory, workers),)
    )
    earlier_memory_kills = machine.out_of_memory_kills()
    try:
        yield pool
    except BrokenExecutor as failure:
        spawner.kill_all()
        pool.shutdown(cancel_futures=True)  # this waits for the workers, and so for their codes
        memory_ran_out = machine.out_of_memory_kills() > earlier_memory_kills
        raise WorkerLost(_how_lost(spawner.unexpected_exit_code(), memory_ran_out)) from failure
    except BaseException:
        spawner.kill_all()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare_worker(node: Node) -> None:
    """This runs in each new worker, which leaves Ctrl-C to the driver and must not outlive it."""
    set_node(node)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_when_driver_ends, daemon=True).start()


def _exit_when_driver_ends() -> None:
    driver = multiprocessing.parent_process()
    if driver is not None:
        driver.join()
        os._exit(1)


def _how_lost(exit_code: int | None, memory_ran_out: bool) -> str:
    """Memory is blamed only if the system has counted a kill for it, and the signal fits."""
    if exit_code is None:
        return "was lost"
    if exit_code > 0:
        return f"ended with status {exit_code}, and may have said why on standard error"
    signal_number = -exit_code
    signal_names = {known.value: known.name for known in signal.Signals}
    name = signal_names.get(signal_number, f"signal {signal_number}")
    if name == "SIGKILL" and memory_ran_out:
        return "was killed by the system, which had run out of memory"
    return f"was killed by {name}"


# The MPI engine


@contextmanager
def mpi_engine() -> Iterator[Engine | None]:
    """Every rank enters this, and rank 0 gets the engine and is the driver.

    The other ranks are its workers until it leaves the block, and only then get None.
    """
    _require_address_space()
    os.environ.update(_thread_limits(1))
    try:
        from mpi4py import MPI
        from mpi4py.futures import MPICommExecutor
    except (ImportError, RuntimeError):
        raise InputError(
            "--engine mpi needs mpi4py and an MPI library; in the checkout run: pip install "
            "'.[mpi]'"
        ) from None
    # Python cannot raise KeyboardInterrupt inside an MPI call, so Ctrl-C simply ends the process.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    world = MPI.COMM_WORLD
    if world.size == 1 and launcher.ranks() > 1:
        raise InputError(
            f"{launcher.ranks()} copies were started, but MPI has not connected them, so each "
            "would compute everything; use the mpiexec of mpi4py's MPI library, or give srun the "
            "--mpi that suits it"
        )
    set_node(_node_of_this_rank(MPI))
    with MPICommExecutor(world, root=0) as executor:
        if executor is None:
            yield None
        else:
            # The ranks live as long as the job, so every round gets the same executor.
            yield Engine(workers=max(1, world.size - 1), pool=lambda _: nullcontext(executor))


def _node_of_this_rank(mpi: Any) -> Node:
    """The ranks of a node agree on its memory, and count their workers. All must call this."""
    world = mpi.COMM_WORLD
    ranks_on_node = world.Split_type(mpi.COMM_TYPE_SHARED)
    memory = ranks_on_node.allreduce(machine.node_memory(), mpi.MIN)
    workers = ranks_on_node.allreduce(0 if world.rank == 0 else 1, mpi.SUM)
    return Node(memory, max(1, workers))  # a rank 0 that is all alone does the work itself
