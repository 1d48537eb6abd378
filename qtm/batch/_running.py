"""Running a sweep from start to end.

`complete` opens or creates the store, and has the driver compute what is missing there. It serves
`qtm run`, the reproduction of the paper, and `qtm.run_sweep`, which is defined here too.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from qtm._support import bars, machine, validation
from qtm._support.errors import InputError
from qtm.batch._driver import run_chunks
from qtm.batch._engines import Engine, local_engine, worker_count
from qtm.batch._results import SweepResult, gather
from qtm.batch._reuse import EarlierSweep, open_for_reuse
from qtm.batch._shards import WHOLE_SWEEP, Shard, parse_shard, refuse_duplicate_runs
from qtm.batch._store import Store
from qtm.batch._sweep import Sweep, read_sweep, sweep_from
from qtm.batch._tally import Tally
from qtm.batch._worker import Assignment


class Finished(NamedTuple):
    store: Store
    points: int
    """How many points this shard has. The tally counts among these."""
    tally: Tally
    trouble: Exception | None
    """Why some of them are still pending. The caller raises it, once it has reported."""


def complete(
    sweep: Sweep,
    out: Path,
    engine: Engine,
    shard: Shard = WHOLE_SWEEP,
    *,
    retry_failed: bool = False,
    earlier: EarlierSweep | None = None,
    log: bool = False,
) -> Finished:
    """Compute what the folder `out` lacks of one shard, copying from `earlier` where possible."""
    store = Store.create_or_resume(out, sweep)
    assignment = Assignment(
        folder=store.folder,
        # A resume may bring a new `max_memory`. It applies to this run, while the store keeps the
        # hash that it was begun with.
        identity=store.sweep.identity,
        max_memory=machine.memory_limit(sweep.options.get("max_memory")),
        reuse=None if earlier is None else earlier.folder,
    )
    chunks = store.plan.chunks_of(shard)
    outcome = run_chunks(store, chunks, engine, assignment, retry_failed=retry_failed, log=log)
    return Finished(store, store.plan.point_count(chunks), outcome.tally, outcome.trouble)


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
    parsed_shard = parse_shard(shard)
    workers = worker_count(workers)
    refuse_duplicate_runs(shard, "start one, or give each its own `shard`")
    parsed_sweep = sweep_from(sweep) if isinstance(sweep, Mapping) else read_sweep(sweep)
    folder = Path(out)
    engine = local_engine(workers)
    retry_failed = validation.flag("`retry_failed`", retry_failed)
    earlier = None if reuse is None else open_for_reuse(Path(reuse), parsed_sweep)

    finished = complete(
        parsed_sweep, folder, engine, parsed_shard, retry_failed=retry_failed, earlier=earlier
    )
    if finished.trouble is not None:
        raise finished.trouble
    return gather(finished.store)
