"""`qtm run` computes a sweep, or with --dry-run estimates what that would take.

Its status is 1 if points have failed, and 128 plus the signal's number if it was stopped. Points
that stay pending end it with an error.

Under MPI every rank runs this code, and must limit its BLAS threads before NumPy is loaded. So all
that needs NumPy is imported inside the functions.
"""

from __future__ import annotations

import signal
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from qtm._support import machine
from qtm._support.errors import InputError
from qtm._support.strict_json import to_json
from qtm.batch._engines import Engine, local_engine, mpi_engine, worker_count
from qtm.batch._shards import Shard, parse_shard, refuse_duplicate_runs

if TYPE_CHECKING:
    from qtm.batch._sweep import Sweep

_MOST_VALUES_SHOWN = 8  # a dry run shows only the ends of a longer axis


def run(options: Namespace) -> int:
    shard = parse_shard(options.shard)
    if options.engine == "mpi" and options.workers is not None:
        raise InputError("under MPI the ranks are the workers; leave out --workers")
    workers = worker_count(options.workers)
    if options.dry_run:
        _dry_run(options, shard, workers)
        return 0
    if options.out is None:
        raise InputError("--out DIR is needed, unless with --dry-run")
    if options.engine == "mpi":
        return _run_under_mpi(options, shard)
    return _run_locally(options, shard, workers)


def _read_sweep(options: Namespace) -> Sweep:
    from qtm.batch._sweep import read_sweep

    return read_sweep(options.sweep)


def _run_under_mpi(options: Namespace, shard: Shard) -> int:
    with mpi_engine() as engine:
        if engine is None:  # this rank was a worker, and its work is over
            return 0
        return _run_on(engine, _read_sweep(options), shard, options)


def _run_locally(options: Namespace, shard: Shard, workers: int) -> int:
    advice = "add --engine mpi, start one, or give each its own --shard"
    refuse_duplicate_runs(options.shard, advice)
    sweep = _read_sweep(options)
    with _raising_on_signals():
        try:
            return _run_on(local_engine(workers), sweep, shard, options)
        except _Stopped as stop:
            message = "qtm: stopped; finished chunks are kept, and the same command resumes"
            print(message, file=sys.stderr)
            return 128 + stop.signal_number


class _Stopped(BaseException):
    """Like KeyboardInterrupt it is no `Exception`, so that no handler of errors can swallow it."""

    def __init__(self, signal_number: int):
        super().__init__(signal_number)
        self.signal_number = signal_number


@contextmanager
def _raising_on_signals() -> Iterator[None]:
    """Turn SIGTERM and Ctrl-C into `_Stopped`, so that the workers and their drafts are removed."""

    def stop(signal_number: int, frame: object) -> None:
        raise _Stopped(signal_number)

    previous = {number: signal.signal(number, stop) for number in (signal.SIGTERM, signal.SIGINT)}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _run_on(engine: Engine, sweep: Sweep, shard: Shard, options: Namespace) -> int:
    """Compute the shard, print its counts, and only then raise whatever has left points pending."""
    from qtm.batch._reuse import open_for_reuse
    from qtm.batch._running import complete
    from qtm.cli._stored import WholeSweep, print_counts

    earlier = None
    if options.reuse is not None:
        earlier = open_for_reuse(options.reuse, sweep)
        shared = earlier.shared_points
        print(f"{shared} of {sweep.size} points are also in {options.reuse}", file=sys.stderr)
    finished = complete(
        sweep,
        options.out,
        engine,
        shard,
        retry_failed=options.retry_failed,
        earlier=earlier,
        log=True,
    )
    whole_sweep = None
    if shard.total > 1:
        whole_sweep = WholeSweep(pending=finished.store.pending_points(), points=sweep.size)
    print_counts(finished.tally, finished.points, as_json=options.json, whole_sweep=whole_sweep)
    if finished.trouble is not None:
        raise finished.trouble
    return 1 if finished.tally.failed else 0


class _Forecast(NamedTuple):
    """What a dry run finds for one shard."""

    points: int
    chunks: int
    shared_points: int | None
    """With --reuse, how many points of the whole grid are also in that folder."""
    out_of_range: int
    first_out_of_range: str | None
    core_seconds: float
    longest_chunk_seconds: float
    bytes_per_worker: float
    bytes_on_disk: int


def _dry_run(options: Namespace, shard: Shard, workers: int) -> None:
    sweep = _read_sweep(options)
    forecast = _forecast(sweep, shard, options)
    if options.json:
        print(to_json(_forecast_document(sweep, forecast)))
    else:
        _print_forecast(sweep, forecast, workers, options)


def _forecast(sweep: Sweep, shard: Shard, options: Namespace) -> _Forecast:
    """Plan the sweep as a run would, without touching any folder of results."""
    from qtm.batch._out_of_range import out_of_range
    from qtm.batch._plan import plan_sweep
    from qtm.batch._reuse import open_for_reuse

    plan = plan_sweep(sweep)
    chunks = plan.chunks_of(shard)
    points = plan.point_count(chunks)
    refused = out_of_range(sweep, plan, chunks)
    shared_points = None
    if options.reuse is not None:
        shared_points = open_for_reuse(options.reuse, sweep).shared_points
    return _Forecast(
        points=points,
        chunks=len(chunks),
        shared_points=shared_points,
        out_of_range=refused.point_count,
        first_out_of_range=refused.first_reason,
        core_seconds=float(plan.seconds[chunks].sum()),
        longest_chunk_seconds=float(plan.seconds[chunks].max(initial=0.0)),
        bytes_per_worker=sweep.task.memory(sweep),
        bytes_on_disk=points * sweep.bytes_per_point,
    )


def _forecast_document(sweep: Sweep, forecast: _Forecast) -> dict[str, Any]:
    document = {"points": forecast.points, "chunks": forecast.chunks, "axes": sweep.axes}
    if forecast.shared_points is not None:
        document["shared_points"] = forecast.shared_points
    return {
        **document,
        "out_of_range": forecast.out_of_range,
        "first_out_of_range": forecast.first_out_of_range,
        "core_seconds": forecast.core_seconds,
        "bytes_per_worker": forecast.bytes_per_worker,
        "bytes_on_disk": forecast.bytes_on_disk,
    }


def _print_forecast(sweep: Sweep, forecast: _Forecast, workers: int, options: Namespace) -> None:
    points = forecast.points
    print(f"{sweep.task_name}: {points} points in {forecast.chunks} chunks")
    for name, values in sweep.axes.items():
        print(f"  {name} ({values.size}): {_some_values(values)}")
    if forecast.first_out_of_range is not None:
        print(f"out of range: {forecast.out_of_range} of the {points} points, which would fail")
        print(f"the first of them: {forecast.first_out_of_range}")
    if forecast.shared_points is not None:
        print(f"{forecast.shared_points} points of the grid are also in {options.reuse}")

    core_seconds = forecast.core_seconds
    # A chunk has one worker, so no number of workers ends before the longest chunk does.
    wall_seconds = max(core_seconds / workers, forecast.longest_chunk_seconds)
    print(
        f"time: roughly {core_seconds:.2g} core-seconds, {wall_seconds:.2g} s on {workers} workers"
    )
    memory = machine.describe_bytes(forecast.bytes_per_worker)
    disk = machine.describe_bytes(forecast.bytes_on_disk)
    print(f"memory: roughly {memory} a worker; results: {disk}")


def _some_values(values: Any) -> str:
    if values.size <= _MOST_VALUES_SHOWN:
        return ", ".join(f"{value:g}" for value in values)
    return f"{values[0]:g}, {values[1]:g}, …, {values[-1]:g}"
