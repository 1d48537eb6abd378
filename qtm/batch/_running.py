"""`qtm.run_sweep`, and what it shares with `qtm run`."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from qtm._support import bars, machine, validation
from qtm._support.errors import InputError
from qtm.batch import _driver
from qtm.batch._engines import Engine, local_engine, require_own_work, shard_of, worker_count
from qtm.batch._results import SweepResult, gather
from qtm.batch._reuse import Earlier
from qtm.batch._store import Store
from qtm.batch._sweep import Sweep, read_sweep, sweep_from
from qtm.batch._worker import Job, Tally


class Finished(NamedTuple):
    store: Store
    points: int
    """Of this shard."""
    tally: Tally
    trouble: Exception | None


def shared_points(earlier: Path, sweep: Sweep) -> int:
    shared = Earlier(earlier, sweep).shared_points
    if not shared:
        raise InputError(f"{earlier} has no point of this sweep's grid; leave out `reuse`")
    return shared


def complete(
    sweep: Sweep,
    out: Path,
    engine: Engine,
    shard: tuple[int, int] = (0, 1),
    *,
    retry_failed: bool = False,
    reuse: Path | None = None,
    log: bool = False,
) -> Finished:
    if reuse is not None:
        shared_points(reuse, sweep)
    store = Store.create_or_resume(out, sweep)
    limit = machine.memory_limit(sweep.options.get("max_memory"))
    job, chunks = Job(store.folder, store.sweep.identity, limit, reuse), store.plan.share(*shard)
    outcome = _driver.run(store, chunks, engine, job, retry_failed=retry_failed, log=log)
    return Finished(store, store.plan.point_count(chunks), *outcome)


@bars.on_request
def run_sweep(
    sweep: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    shard: str | None = None,
    retry_failed: bool = False,
    reuse: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> SweepResult:
    """Run or resume a sweep on this machine's cores, as ``qtm run`` does.

    The workers never import the calling script, so it needs no ``__main__`` guard. An interrupt
    loses only the chunks under way, and the same call resumes.

    Parameters
    ----------
    sweep : path or dict
        A sweep file, or its contents: ``task``, ``model``, ``grid`` and ``options``. In a dict the
        model may be a `Model`, whose values give way to the grid's, and an axis may be an array.
    out : path
        The store's folder.
    workers : int, optional
        By default the CPUs that the job may use, or one inside a worker of joblib or of a
        ``multiprocessing.Pool``.
    shard : str, optional
        "I/N" does only share I of N.
    retry_failed : bool, default False
        Try the failed points again.
    reuse : path, optional
        The store of another grid, whose finished points are copied.
    progress : bool, default False
        Show a bar on standard error, once the call has lasted a second.

    Returns
    -------
    SweepResult
        As from `load`: the ``task``, its ``axes``, the columns in ``values`` with their ``units``,
        which points are ``done`` or ``failed``, their ``notes``, and the ``versions``.

    Raises
    ------
    InputError
        If the sweep is wrong, or the folder holds a different one.
    OSError
        If a fault of the machine leaves points pending.
    ConvergenceError
        If the workers keep being killed, or crashing.

    Warns
    -----
    AccuracyWarning
        If points have failed or are pending, or the folder was begun under other versions.

    Examples
    --------
    >>> grid = {"temperature": [1, 2, 4], "field": np.linspace(0, 20, 5)}
    >>> sweep = {"task": "thermo", "model": qtm.compound("bpcb"), "grid": grid}
    >>> qtm.run_sweep(sweep, "bpcb-sweep", workers=1)["entropy"].shape
    (3, 5)
    """
    if not isinstance(sweep, str | os.PathLike | Mapping):
        raise InputError(f"`sweep` must be a file's path or a dict, not {sweep!r}")
    share, count = shard_of(shard), worker_count(workers)
    require_own_work(shard, "start one, or give each its own `shard`")
    finished = complete(
        sweep_from(sweep) if isinstance(sweep, Mapping) else read_sweep(sweep),
        Path(out),
        local_engine(count),
        share,
        retry_failed=validation.flag("`retry_failed`", retry_failed),
        reuse=None if reuse is None else Path(reuse),
    )
    if finished.trouble is not None:
        raise finished.trouble
    return gather(finished.store)
