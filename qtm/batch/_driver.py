"""Running a sweep: find the chunks that are missing, hand them out, and report."""

import sys
import time
import uuid
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from functools import partial, reduce
from itertools import islice
from typing import NamedTuple

from qtm._support import bars, machine
from qtm._support.errors import ConvergenceError, warn
from qtm.batch import _versions
from qtm.batch._engines import Engine, WorkerLost
from qtm.batch._store import Store
from qtm.batch._worker import Crowded, Fault, Job, Tally, compute_chunk, tally

_LOG_SECONDS = 10.0
_PATIENCE = 4  # pools in a row that are killed before they finish a chunk

Result = Tally | Crowded | Fault


class Outcome(NamedTuple):
    tally: Tally
    trouble: Exception | None
    """Why some of the chunks are still pending."""


def run(
    store: Store,
    chunks: list[int],
    engine: Engine,
    job: Job,
    *,
    retry_failed: bool = False,
    log: bool = False,
) -> Outcome:
    """Complete `chunks`, as far as the machine allows."""
    stored = {number: tally(chunk) for number, chunk in store.chunks(chunks)}
    missing = [k for k in chunks if k not in stored or (retry_failed and stored[k].failed)]
    total = store.plan.point_count(chunks)
    with bars.bar("sweep", total) as advance:
        state = _Run(stored, missing, engine.workers, total, advance, log)
        state.say(
            f"{total} points in {len(chunks)} chunks, {len(missing)} to do, "
            f"{engine.workers} workers"
        )
        versions = _versions.parsed({*state.count.versions, _versions.current()})
        if missing and (other := _versions.differences(versions)):
            warn(f"this run adds to results of other versions ({other})")
        job = job._replace(run_id=uuid.uuid4().hex)
        try:
            while state.allowed and state.fruitless < _PATIENCE:
                state.next_round(engine, job)
        finally:
            # A failure or an interrupt kills the workers, perhaps in the middle of a file.
            store.remove_drafts(job.run_id)
    return Outcome(reduce(Tally.plus, stored.values(), Tally()), state.trouble())


class _Run:
    """The chunks that are left go out in rounds, each with as many workers as they can bear."""

    def __init__(
        self,
        stored: dict[int, Tally],
        missing: list[int],
        workers: int,
        total: int,
        advance: Callable[[float], None],
        log: bool,
    ):
        self.allowed = dict.fromkeys(missing, workers)
        """For each chunk that is left, the most workers that may run beside it, itself included."""
        self.count = reduce(Tally.plus, stored.values(), Tally())
        self.fruitless = 0
        self._stored, self._total, self._advance, self._log = stored, total, advance, log
        self._kills: Counter[int] = Counter()
        self._fault: str | None = None
        self._last_loss = ""
        self._too_large: set[int] = set()
        """The chunks that have reported that they do not fit a worker's share of the memory."""
        self._start = self._logged = time.monotonic()

    def say(self, message: str) -> None:
        if self._log and not sys.stderr.isatty():
            seconds = time.monotonic() - self._start
            print(f"[{seconds:7.0f} s] {message}", file=sys.stderr, flush=True)

    def next_round(self, engine: Engine, job: Job) -> None:
        most = max(self.allowed.values())
        numbers = sorted(
            (k for k, n in self.allowed.items() if n == most), key=self._kills.__getitem__
        )
        busy, running = min(most, len(numbers)), dict[Future[Result], int]()
        if most < engine.workers:
            why = "for their memory" if self._too_large >= set(numbers) else "as workers were lost"
            self.say(f"{len(numbers)} chunks are held to {busy} at a time, {why}")
        self.fruitless += 1
        try:
            with engine.pool(busy) as executor:
                # A queue keeps all workers fed, but must not wake those that are held back.
                window = 2 * busy if busy == engine.workers > 1 else busy
                self._hand_out(
                    executor, partial(compute_chunk, job, busy), numbers, window, running
                )
        except BrokenExecutor as failure:
            self._last_loss = str(failure) if isinstance(failure, WorkerLost) else "was lost"
            self.say(f"a worker {self._last_loss}")
            self._kills.update(running.values())  # if one of these was the cause, it now comes last
            if self.fruitless > 1:
                self.allowed.update(dict.fromkeys(numbers, max(1, busy // 2)))
                self.fruitless = 1 if busy > 1 else self.fruitless

    def _hand_out(
        self,
        executor: Executor,
        compute: Callable[[int], Result],
        numbers: list[int],
        window: int,
        running: dict[Future[Result], int],
    ) -> None:
        """Only `window` chunks are out at a time, so the driver's memory does not grow."""
        waiting = iter(numbers)
        while True:
            for number in islice(waiting, window - len(running)):
                running[executor.submit(compute, number)] = number
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                self._record(running[future], future.result())
                del running[future]

    def _record(self, number: int, result: Result) -> None:
        self.fruitless = 0
        if isinstance(result, Crowded):
            self.allowed[number] = result.workers
            self._too_large.add(number)
            return
        del self.allowed[number]
        if isinstance(result, Fault):
            self._fault = self._fault or result.cause
            return
        before = self._stored.get(number, Tally())
        self._stored[number] = result
        count = self.count = self.count.plus(result).plus(Tally(-before.done, -before.failed))
        self._advance(count.done + count.failed)
        if time.monotonic() - self._logged > _LOG_SECONDS:
            self._logged = time.monotonic()
            pending = self._total - count.done - count.failed
            self.say(f"{count.done} done, {count.failed} failed, {pending} pending")

    def trouble(self) -> Exception | None:
        limits = ", ".join(map(machine.describe_bytes, machine.address_limits().values()))
        again = "what is done is kept, and running it again resumes"
        again += f" (ulimit allows a process {limits})" * bool(limits)
        if self._fault:
            return OSError(
                f"the machine stopped some points, which stay pending: {self._fault}; {again}"
            )
        if self.allowed:
            return ConvergenceError(
                f"workers keep being killed or crashing: the last one {self._last_loss}; {again}"
            )
        return None
