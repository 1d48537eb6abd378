"""Where chunks run: a local process pool, or MPI ranks. Both are standard executors."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from qtm import _machine
from qtm._errors import InputError


def _thread_limits(threads: int) -> dict[str, str]:
    """BLAS gets one thread whatever the workers, since its rounding depends on the count."""
    blas = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
    return {**dict.fromkeys(blas, "1"), "NUMBA_NUM_THREADS": str(threads)}


def _follow_the_driver() -> None:
    """Leave Ctrl-C to the driver, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    driver = multiprocessing.parent_process()

    def watch() -> None:
        if driver is not None:
            driver.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def local_pool(workers: int) -> Iterator[Executor]:
    """Leaving by an exception kills the workers at once; their finished chunks are on disk."""
    limits = _thread_limits(max(1, _machine.threads() // workers))
    others = set(multiprocessing.active_children())
    with _machine.environment(limits):
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(workers, context, _follow_the_driver)
        try:
            yield pool
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def mpi_pool() -> Iterator[tuple[Executor | None, int, int]]:
    """The executor (None except on rank 0), its workers, and the most ranks on one node."""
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
    crowd = world.allreduce(world.Split_type(MPI.COMM_TYPE_SHARED).size, MPI.MAX)
    with MPICommExecutor(world, root=0) as executor:
        yield executor, max(1, world.size - 1), crowd
