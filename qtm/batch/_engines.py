"""Where chunks run: a local process pool, or MPI ranks. Both are standard executors."""

import math
import multiprocessing
import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import NamedTuple

from qtm._support import launcher, machine, validation
from qtm._support.errors import InputError
from qtm.batch._node import Node, settle_on
from qtm.batch._spawning import Spawner, is_in_another_pool

_LEAST_ADDRESSES = 4.5e8
_MOST_WORKERS_ON_WINDOWS = 61  # Python's limit there: it can wait for 63 handles, and keeps two


class Engine(NamedTuple):
    workers: int
    pool: Callable[[int], AbstractContextManager[Executor]]
    """An executor for that many chunks at a time."""


class WorkerLost(BrokenExecutor):
    """The message says how, and completes the words "a worker"."""


def _thread_limits(count: int) -> dict[str, str]:
    """A worker's environment. BLAS gets one thread, since its rounding depends on the count."""
    blas = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
    return {**dict.fromkeys(blas, "1"), "NUMBA_NUM_THREADS": str(count)}


def _start_worker(node: Node) -> None:
    """Leave Ctrl-C to the driver, and never outlive it."""
    settle_on(node)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    driver = multiprocessing.parent_process()

    def watch() -> None:
        if driver is not None:
            driver.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def shard_of(text: str | None) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", "0/1" if text is None else str(text))
    if not match or not 0 <= int(match[1]) <= int(match[2]) > 0:
        raise InputError(f"`shard` takes I/N with I from 0 to N - 1, or from 1 to N; got {text!r}")
    return int(match[1]), int(match[2])


def _within_the_systems_limit(workers: int) -> int:
    return min(workers, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else workers


def worker_count(workers: int | None) -> int:
    if workers is None:
        # Another pool fills the cores already, and each of its workers may run a sweep.
        return 1 if is_in_another_pool() else _within_the_systems_limit(machine.cpus())
    count = validation.integer("`workers`", workers, 1, 1024)
    if count > _within_the_systems_limit(count):
        raise InputError(
            f"`workers` is {count}, but Windows allows a pool {_MOST_WORKERS_ON_WINDOWS} at most; "
            "to use more cores, start several runs, each with its own `shard`"
        )
    return count


def require_own_work(shard: str | None, advice: str) -> None:
    if launcher.ranks() > 1 and shard is None:
        raise InputError(
            f"{launcher.ranks()} copies were started, and each would compute the whole sweep; "
            + advice
        )


def _require_addresses() -> None:
    """OpenBLAS would wait for ever for room to load into."""
    if (limit := machine.address_limits().get("vms", math.inf)) < _LEAST_ADDRESSES:
        raise InputError(
            f"ulimit allows a process {machine.describe_bytes(limit)}, in which no worker can "
            "load its libraries; raise it to 1 GB or more"
        )


def local_engine(workers: int) -> Engine:
    """With fewer workers, if the memory would not even hold so many processes."""
    _require_addresses()
    memory = machine.node_memory() / launcher.ranks_on_node()
    workers = max(1, min(workers, int(memory / machine.BASELINE_BYTES)))
    return Engine(_within_the_systems_limit(workers), partial(_local_pool, memory))


@contextmanager
def _local_pool(memory: float, workers: int) -> Iterator[Executor]:
    """Leaving by an exception kills the workers at once; their finished chunks are on disk."""
    context = Spawner(_thread_limits(max(1, machine.threads() // workers)))
    pool = ProcessPoolExecutor(workers, context, _start_worker, (Node(memory, workers),))
    earlier_memory_kills = machine.out_of_memory_kills()
    try:
        yield pool
    except BrokenExecutor as failure:
        context.kill_all()
        pool.shutdown(cancel_futures=True)  # this waits for the workers, and so for their codes
        memory_ran_out = machine.out_of_memory_kills() > earlier_memory_kills
        raise WorkerLost(_how_lost(context.unexpected_exit_code(), memory_ran_out)) from failure
    except BaseException:
        context.kill_all()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _how_lost(exit_code: int | None, memory_ran_out: bool) -> str:
    """Memory is named only if the system has counted a kill for it, and the signal fits."""
    if exit_code is None:
        return "was lost"
    if exit_code > 0:
        return f"ended with status {exit_code}, and may have said why on standard error"
    names = {known.value: known.name for known in signal.Signals}
    name = names.get(-exit_code, f"signal {-exit_code}")
    if name == "SIGKILL" and memory_ran_out:
        return "was killed by the system, which had run out of memory"
    return f"was killed by {name}"


@contextmanager
def mpi_engine() -> Iterator[Engine | None]:
    """None except on rank 0; the others work until it leaves."""
    _require_addresses()
    os.environ.update(_thread_limits(1))
    try:
        from mpi4py import MPI
        from mpi4py.futures import MPICommExecutor
    except (ImportError, RuntimeError):
        raise InputError(
            "--engine mpi needs mpi4py and an MPI library; in the checkout run: pip install "
            "'.[mpi]'"
        ) from None
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python cannot raise inside an MPI call
    world = MPI.COMM_WORLD
    if world.size == 1 < launcher.ranks():
        raise InputError(
            f"{launcher.ranks()} copies were started, but MPI has not connected them, so each "
            "would compute everything; use the mpiexec of mpi4py's MPI library, or give srun the "
            "--mpi that suits it"
        )
    node = world.Split_type(MPI.COMM_TYPE_SHARED)
    settle_on(
        Node(
            node.allreduce(machine.node_memory(), MPI.MIN),
            node.allreduce(int(world.rank > 0)) or 1,
        )
    )
    with MPICommExecutor(world, root=0) as executor:
        yield executor and Engine(max(1, world.size - 1), lambda _: nullcontext(executor))
