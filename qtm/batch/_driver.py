"""The driver: the process that finds the missing chunks, hands them to workers, and reports.

The workers write their chunks themselves, and send back only a short report. So the driver's memory
does not grow with the results, and a kill loses only the chunks under way.

Each chunk that is left has a limit: the most workers that may be busy while it runs. At first that
is all of them. The work goes in rounds, each with a pool of its own, and a round takes the chunks
that have the highest limit. An undisturbed sweep needs one round. Further ones follow if

- a chunk does not fit a worker's share of the memory. It comes back with a lower limit.
- a worker is lost, which breaks its pool. The chunks that were out go last in the next round, in
  case one of them was the cause. If two rounds in a row bring no report at all, the limit is
  halved, and again after each further such round. With one worker left, the driver soon gives up.

A chunk that a fault of the machine has stopped is not tried again in this run.
"""

import sys
import time
import uuid
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from functools import partial
from itertools import islice
from typing import NamedTuple

from qtm._support import bars, machine
from qtm._support.errors import ConvergenceError, warn
from qtm.batch import _versions
from qtm.batch._engines import Engine, WorkerLost
from qtm.batch._store import Store
from qtm.batch._tally import Tally, sum_of, tally_of_chunk
from qtm.batch._worker import Assignment, MachineFault, NeedsFewerWorkers, Report, compute_chunk

# The log gets a line of progress at most this often.
_LOG_INTERVAL_SECONDS = 10.0

# The driver gives up once it has counted this many rounds in a row without a report. It is a
# judgement: more would outlast a longer run of bad luck, and take longer to report a sure crash.
_MOST_FRUITLESS_ROUNDS = 4


class Outcome(NamedTuple):
    tally: Tally
    trouble: Exception | None
    """Why some of the chunks are still pending. The caller raises it, once it has reported."""


def run_chunks(
    store: Store,
    chunks: list[int],
    engine: Engine,
    assignment: Assignment,
    *,
    retry_failed: bool = False,
    log: bool = False,
) -> Outcome:
    """Compute those of `chunks` that are not yet stored, as far as the machine allows."""
    stored = {number: tally_of_chunk(chunk) for number, chunk in store.chunks(chunks)}
    to_do = [
        number
        for number in chunks
        if number not in stored or (retry_failed and stored[number].failed > 0)
    ]
    points = store.plan.point_count(chunks)
    assignment = assignment._replace(run_id=uuid.uuid4().hex)

    with bars.bar("sweep", points) as advance_bar:
        progress = _Progress(stored, points, advance_bar, log)
        progress.log(
            f"{points} points in {len(chunks)} chunks, {len(to_do)} to do, {engine.workers} workers"
        )
        if to_do:
            _warn_of_other_versions(progress.tally())
        scheduler = _Scheduler(engine, assignment, to_do, progress)
        try:
            scheduler.run_rounds()
        finally:
            # A failure or an interrupt kills the workers, perhaps in the middle of a file.
            store.remove_drafts(assignment.run_id)
    return Outcome(progress.tally(), scheduler.trouble())


def _warn_of_other_versions(stored: Tally) -> None:
    records = _versions.parsed({*stored.versions, _versions.current()})
    if differences := _versions.differences(records):
        warn(f"this run adds to results of other versions ({differences})")


class _Progress:
    """It counts the stored points, and shows them on a bar, or in a log if there is no terminal."""

    def __init__(
        self,
        stored: dict[int, Tally],
        points: int,
        advance_bar: Callable[[float], None],
        wants_log: bool,
    ):
        self._tallies = dict(stored)
        self._points = points
        self._done = sum(tally.done for tally in stored.values())
        self._failed = sum(tally.failed for tally in stored.values())
        self._advance_bar = advance_bar
        self._wants_log = wants_log
        self._start_time = time.monotonic()
        self._time_of_last_count = self._start_time

    def tally(self) -> Tally:
        return sum_of(self._tallies.values())

    def log(self, message: str) -> None:
        if self._wants_log and not sys.stderr.isatty():
            seconds = time.monotonic() - self._start_time
            print(f"[{seconds:7.0f} s] {message}", file=sys.stderr, flush=True)

    def add(self, number: int, tally: Tally) -> None:
        replaced = self._tallies.get(number, Tally())  # a retried chunk was counted before
        self._tallies[number] = tally
        self._done += tally.done - replaced.done
        self._failed += tally.failed - replaced.failed
        self._advance_bar(self._done + self._failed)
        if time.monotonic() - self._time_of_last_count > _LOG_INTERVAL_SECONDS:
            self._time_of_last_count = time.monotonic()
            pending = self._points - self._done - self._failed
            self.log(f"{self._done} done, {self._failed} failed, {pending} pending")


class _Scheduler:
    """It runs the rounds that the module's opening describes."""

    def __init__(
        self, engine: Engine, assignment: Assignment, to_do: list[int], progress: _Progress
    ):
        self._engine = engine
        self._assignment = assignment
        self._progress = progress
        self._limits = dict.fromkeys(to_do, engine.workers)
        """For each chunk that is left, the most workers that may be busy, its own included."""
        self._handed_out: dict[Future[Report], int] = {}
        """The chunks of this round that were given to the pool, and have not yet reported."""
        self._losses: Counter[int] = Counter()
        """For each chunk, how often it was handed out when a worker was lost."""
        self._short_of_memory: set[int] = set()
        self._fruitless_rounds = 0
        self._first_fault: str | None = None
        self._last_loss = ""

    def run_rounds(self) -> None:
        while self._limits and self._fruitless_rounds < _MOST_FRUITLESS_ROUNDS:
            self._run_round()

    def _run_round(self) -> None:
        limit = max(self._limits.values())
        numbers = [number for number in self._limits if self._limits[number] == limit]
        numbers.sort(key=lambda number: self._losses[number])
        busy_workers = min(limit, len(numbers))
        if limit < self._engine.workers:
            is_for_memory = self._short_of_memory.issuperset(numbers)
            why = "for their memory" if is_for_memory else "as workers were lost"
            self._progress.log(f"{len(numbers)} chunks are held to {busy_workers} at a time, {why}")

        self._fruitless_rounds += 1  # any report sets it back to 0
        self._handed_out = {}
        try:
            with self._engine.pool(busy_workers) as executor:
                self._hand_out(executor, numbers, busy_workers)
        except BrokenExecutor as failure:
            self._record_loss(failure)
            if self._fruitless_rounds > 1:
                self._halve_limit(numbers, busy_workers)

    def _hand_out(self, executor: Executor, numbers: list[int], busy_workers: int) -> None:
        """Give the pool a few chunks at a time, and a new one for each that reports."""
        # A second chunk for each worker waits in the queue, so that none is idle between two. That
        # is only safe if all may work: an MPI pool keeps its other ranks, which would take them.
        has_queue = busy_workers == self._engine.workers and busy_workers > 1
        most_handed_out = 2 * busy_workers if has_queue else busy_workers
        compute = partial(compute_chunk, self._assignment, busy_workers)
        waiting = iter(numbers)
        while True:
            for number in islice(waiting, most_handed_out - len(self._handed_out)):
                self._handed_out[executor.submit(compute, number)] = number
            if not self._handed_out:
                return
            for future in wait(self._handed_out, return_when=FIRST_COMPLETED).done:
                report = future.result()  # if the pool is broken this raises, and the chunk stays
                self._record_report(self._handed_out.pop(future), report)

    def _record_report(self, number: int, report: Report) -> None:
        self._fruitless_rounds = 0
        if isinstance(report, NeedsFewerWorkers):
            self._limits[number] = report.most_workers
            self._short_of_memory.add(number)
        elif isinstance(report, MachineFault):
            del self._limits[number]
            self._first_fault = self._first_fault or report.cause
        else:
            del self._limits[number]
            self._progress.add(number, report)

    def _record_loss(self, failure: BrokenExecutor) -> None:
        self._last_loss = str(failure) if isinstance(failure, WorkerLost) else "was lost"
        self._progress.log(f"a worker {self._last_loss}")
        self._losses.update(self._handed_out.values())

    def _halve_limit(self, numbers: list[int], busy_workers: int) -> None:
        for number in numbers:
            self._limits[number] = max(1, busy_workers // 2)
        if busy_workers > 1:
            # The driver does not give up while it can try fewer workers. It counts on from 1, and
            # not from 0, so that the very next fruitless round halves the limit again.
            self._fruitless_rounds = 1

    def trouble(self) -> Exception | None:
        """The error that says why chunks are left pending, if any are."""
        advice = "what is done is kept, and running it again resumes"
        if ulimits := machine.address_limits():
            sizes = ", ".join(map(machine.describe_bytes, ulimits.values()))
            advice += f" (ulimit allows a process {sizes})"
        if self._first_fault:
            return OSError(
                "the machine stopped some points, which stay pending: "
                f"{self._first_fault}; {advice}"
            )
        if self._limits:
            return ConvergenceError(
                f"workers keep being killed or crashing: the last one {self._last_loss}; {advice}"
            )
        return None
