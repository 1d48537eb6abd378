"""Running a sweep: find the chunks that are missing, hand them out, and report."""

import sys
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import AbstractContextManager
from functools import partial, reduce
from itertools import islice

from qtm import _machine, _progress
from qtm._errors import ConvergenceError
from qtm.batch._engines import local_pool
from qtm.batch._store import Store
from qtm.batch._worker import Tally, compute_chunk, tally

_LOG_SECONDS = 10.0
_RESTARTS = 2


def run_locally(
    store: Store, chunks: list[int], workers: int, *, retry_failed: bool = False, log: bool = False
) -> Tally:
    return run(
        store,
        chunks,
        partial(local_pool, workers),
        workers,
        workers,
        retry_failed=retry_failed,
        log=log,
    )


def run(
    store: Store,
    chunks: list[int],
    engine: Callable[[], AbstractContextManager[Executor]],
    workers: int,
    crowd: int,
    *,
    retry_failed: bool,
    log: bool,
) -> Tally:
    """Complete `chunks`; `crowd` workers share one machine's memory. Returns the chunks' tally."""
    found = {number: tally(chunk) for number, chunk in store.chunks(chunks)}
    tallies = {number: own for number, own in found.items() if not (retry_failed and own.failed)}
    total = store.plan.point_count(chunks)
    job = partial(
        compute_chunk, store.folder, store.sweep.identity, _machine.available_memory() / crowd
    )
    count = reduce(Tally.plus, tallies.values(), Tally())
    start = logged = time.monotonic()

    def say(message: str) -> None:
        if log and not sys.stderr.isatty():
            print(f"[{time.monotonic() - start:7.0f} s] {message}", file=sys.stderr, flush=True)

    say(
        f"{total} points in {len(chunks)} chunks, {len(chunks) - len(tallies)} to do, {workers} "
        "workers"
    )
    with _progress.bar("sweep", total) as advance:

        def finished(number: int, own: Tally) -> None:
            nonlocal count, logged
            tallies[number], count = own, count.plus(own)
            advance(count.done + count.failed)
            if time.monotonic() - logged > _LOG_SECONDS:
                logged = time.monotonic()
                say(
                    f"{count.done} done, {count.failed} failed, "
                    f"{total - count.done - count.failed} pending"
                )

        for _ in range(1 + _RESTARTS):
            missing = [number for number in chunks if number not in tallies]
            try:
                if missing:
                    with engine() as executor:
                        _hand_out(executor, job, missing, 2 * workers, finished)
                return count
            except BrokenExecutor:
                say("a worker was killed")
    raise ConvergenceError(
        "workers keep being killed, perhaps for want of memory; what is done is kept: run the same "
        "command again, with fewer --workers"
    )


def _hand_out(
    executor: Executor,
    job: Callable[[int], Tally],
    numbers: list[int],
    window: int,
    finished: Callable[[int, Tally], None],
) -> None:
    """Only `window` chunks are queued at a time, so the driver's memory does not grow."""
    waiting = iter(numbers)
    running: dict[Future[Tally], int] = {}
    while True:
        for number in islice(waiting, window - len(running)):
            running[executor.submit(job, number)] = number
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            finished(running.pop(future), future.result())
