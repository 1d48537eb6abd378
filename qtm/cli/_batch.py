"""`qtm run`, `qtm status`, `qtm export` and `qtm plot`."""

from __future__ import annotations

import signal
import sys
from argparse import Namespace
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING

from qtm._support import machine, validation
from qtm._support.errors import InputError
from qtm._support.strict_json import to_json
from qtm._support.text_files import replacing, require_destination
from qtm.batch._engines import (
    Engine,
    local_engine,
    mpi_engine,
    require_own_work,
    shard_of,
    worker_count,
)
from qtm.cli._common import check_plot

if TYPE_CHECKING:
    from qtm.batch._merged import Merged
    from qtm.batch._store import Store
    from qtm.batch._sweep import Sweep
    from qtm.batch._worker import Tally


class _Stopped(BaseException):
    pass


def _stop(number: int, _: object) -> None:
    raise _Stopped(number)


def run(options: Namespace) -> int:
    shard = shard_of(options.shard)
    if options.engine == "mpi" and options.workers is not None:
        raise InputError("under MPI the ranks are the workers; leave out --workers")
    workers = worker_count(options.workers)
    if options.out is None and not options.dry_run:
        raise InputError("--out DIR is needed, unless with --dry-run")
    if options.engine == "mpi" and not options.dry_run:
        return _run_under_mpi(options, shard)
    if not options.dry_run:
        require_own_work(options.shard, "add --engine mpi, start one, or give each its own --shard")
    from qtm.batch._sweep import read_sweep

    sweep = read_sweep(options.sweep)
    if options.dry_run:
        _dry_run(sweep, shard, workers, options)
        return 0
    previous = {number: signal.signal(number, _stop) for number in (signal.SIGTERM, signal.SIGINT)}
    try:
        return _run_on(local_engine(workers), sweep, shard, options)
    except _Stopped as stop:
        print(
            "qtm: stopped; finished chunks are kept, and the same command resumes", file=sys.stderr
        )
        return 128 + int(stop.args[0])
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _run_under_mpi(options: Namespace, shard: tuple[int, int]) -> int:
    with mpi_engine() as engine:
        if engine is None:
            return 0
        from qtm.batch._sweep import read_sweep  # NumPy, once the threads are limited

        return _run_on(engine, read_sweep(options.sweep), shard, options)


def _run_on(engine: Engine, sweep: Sweep, shard: tuple[int, int], options: Namespace) -> int:
    from qtm.batch._running import complete, shared_points

    if options.reuse is not None:
        shared = shared_points(options.reuse, sweep)
        print(f"{shared} of {sweep.size} points are also in {options.reuse}", file=sys.stderr)
    store, points, count, trouble = complete(
        sweep,
        options.out,
        engine,
        shard,
        retry_failed=options.retry_failed,
        reuse=options.reuse,
        log=True,
    )
    _report(count, points, options.json, (store.pending(), sweep.size) if shard[1] > 1 else None)
    if trouble is not None:
        raise trouble
    return int(count.failed > 0)


def _report(count: Tally, total: int, as_json: bool, whole: tuple[int, int] | None = None) -> None:
    """For a shard, `whole` has the pending points of the whole sweep, and all its points."""
    from qtm.batch import _versions

    pending, versions = total - count.done - count.failed, _versions.parsed(count.versions)
    if as_json:
        counts = {"done": count.done, "failed": count.failed, "pending": pending}
        more = {"sweep_pending": whole[0] if whole else pending, "versions": versions}
        print(
            to_json(
                {**counts, "warned": count.warned, "first_failure": count.reason or None, **more}
            )
        )
        return
    print(
        "this shard: " * bool(whole)
        + f"{count.done} done, {count.failed} failed, {pending} pending"
    )
    if count.warned:
        print(f"{count.warned} of those done carry a warning; qtm export shows each note")
    if count.failed:
        print(f"first failure: {count.reason}")
    if mixed := _versions.differences(versions):
        print(f"the points come from several versions ({mixed})")
    if whole:
        print(f"the whole sweep: {whole[0]} pending, of {whole[1]} points")


def _dry_run(sweep: Sweep, shard: tuple[int, int], workers: int, options: Namespace) -> None:
    from qtm.batch._out_of_range import out_of_range
    from qtm.batch._plan import plan_sweep
    from qtm.batch._running import shared_points

    plan = plan_sweep(sweep)
    chunks = plan.share(*shard)
    points = plan.point_count(chunks)
    seconds, memory, disk = (
        float(plan.seconds[chunks].sum()),
        sweep.kind.memory(sweep),
        points * sweep.bytes_per_point,
    )
    refused = out_of_range(sweep, plan, chunks)
    shared = {} if options.reuse is None else {"shared_points": shared_points(options.reuse, sweep)}
    if options.json:
        sizes = {"points": points, "chunks": len(chunks), "axes": sweep.axes, **shared}
        print(
            to_json(
                {
                    **sizes,
                    "out_of_range": refused.points,
                    "first_out_of_range": refused.reason,
                    "core_seconds": seconds,
                    "bytes_per_worker": memory,
                    "bytes_on_disk": disk,
                }
            )
        )
        return
    print(f"{sweep.task}: {points} points in {len(chunks)} chunks")
    for name, values in sweep.axes.items():
        shown = (
            [f"{x:g}" for x in values]
            if values.size <= 8
            else [f"{values[0]:g}", f"{values[1]:g}", "…", f"{values[-1]:g}"]
        )
        print(f"  {name} ({values.size}): {', '.join(shown)}")
    if refused.reason is not None:
        print(f"out of range: {refused.points} of the {points} points, which would fail")
        print(f"the first of them: {refused.reason}")
    if shared:
        print(f"{shared['shared_points']} points of the grid are also in {options.reuse}")
    wall = max(seconds / workers, plan.seconds[chunks].max(initial=0.0))
    print(f"time: roughly {seconds:.2g} core-seconds, {wall:.2g} s on {workers} workers")
    print(
        f"memory: roughly {machine.describe_bytes(memory)} a worker; results: "
        f"{machine.describe_bytes(disk)}"
    )


def _results(options: Namespace) -> Store | Merged:
    from qtm.batch._merged import open_results

    return open_results(options.folder)


def status(options: Namespace) -> None:
    from qtm.batch._store import Store
    from qtm.batch._worker import Tally, tally

    source = _results(options)
    if isinstance(source, Store):  # a chunk at a time, since the whole may not fit the memory
        count = reduce(Tally.plus, (tally(chunk) for _, chunk in source.chunks()), Tally())
    else:
        reasons = [note for place, note in source.notes.items() if source.failed[place]]
        count = Tally(
            done=int(source.done.sum()),
            failed=int(source.failed.sum()),
            warned=len(source.notes) - len(reasons),
            reason=reasons[0] if reasons else "",
            versions=source.versions,
        )
    _report(count, source.sweep.size, options.json)


def export(options: Namespace) -> None:
    from qtm.batch._export import write_csv, write_hdf5

    source, path = _results(options), options.out
    if path is None:
        write_csv(source, sys.stdout)
        return
    if path.suffix.lower() not in (".csv", ".h5", ".hdf5"):
        raise InputError(f"--out must end in .csv or .h5; got {path}")
    origin, target = options.folder.resolve(), path.resolve()
    if target == origin:
        raise InputError(f"{path} is what is being read; choose another name")
    if target == origin / "sweep.h5" or target.parent == origin / "chunks":
        raise InputError(f"{path} belongs to the store; choose another name")
    require_destination(path)
    if path.suffix.lower() != ".csv":
        write_hdf5(source, path)
        return
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as stream:
        write_csv(source, stream)


def _default_picture(results: Path) -> Path:
    return results / "plot.png" if results.is_dir() else results.with_suffix(".png")


def plot(options: Namespace) -> None:
    source = _results(options)
    path = options.plot or _default_picture(options.folder)
    check_plot(path)
    fixed: dict[str, float] = {}
    for setting in options.at:
        name, _, value = setting.partition("=")
        try:
            number = validation.number(name, float(value))
        except ValueError:
            raise InputError(f"--at takes AXIS=VALUE, such as field=5; got {setting!r}") from None
        if fixed.setdefault(name, number) != number:
            raise InputError(f"--at gives {name} twice, as {fixed[name]:g} and as {number:g}")
    from qtm._support.plots import saved_panels
    from qtm.batch._pictures import chosen_quantities
    from qtm.batch._results import gather

    result = gather(source)
    names = chosen_quantities(result, options.quantity)
    with saved_panels(path, len(names), (4.6, 3.4)) as grid:
        result.plot(grid, names, x=options.x, at=fixed, kind=options.kind)
    print(path)
