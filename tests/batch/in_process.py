"""Sweeps whose workers are this process, so that they are quick and see a test's patches."""

from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import nullcontext

from qtm.batch._engines import Engine
from qtm.batch._reuse import open_for_reuse
from qtm.batch._running import complete


class Killed(BaseException):
    """A test raises this to stand for the death of a worker."""


class InProcess(Executor):
    """It computes a chunk at once. Like a process pool, it is broken for good by a kill."""

    is_broken = False

    def submit(self, function, *arguments):
        future = Future()
        try:
            if self.is_broken:
                raise Killed
            future.set_result(function(*arguments))
        except Killed:
            self.is_broken = True
            future.set_exception(BrokenExecutor())
        return future


def run_in_process(sweep, folder, reuse=None):
    """Computes the whole sweep, and returns its store."""
    engine = Engine(workers=1, pool=lambda _: nullcontext(InProcess()))
    earlier = None if reuse is None else open_for_reuse(reuse, sweep)
    finished = complete(sweep, folder, engine, earlier=earlier)
    assert finished.trouble is None
    return finished.store
