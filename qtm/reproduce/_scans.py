"""The report's scans run as ordinary sweeps, on one shared pool of workers."""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from qtm._support import machine
from qtm._support.errors import AccuracyWarning
from qtm.batch._engines import local_engine
from qtm.batch._results import SweepResult, gather
from qtm.batch._running import complete
from qtm.batch._sweep import sweep_from
from qtm.models._base import Model

Scan = Callable[..., SweepResult]


@contextmanager
def scanner(scratch: Path) -> Iterator[Scan]:
    """Yields scan(task, model, grid, **options); an axis of the grid replaces the model's value."""
    local = local_engine(machine.cpus())
    with local.pool(local.workers) as pool, tempfile.TemporaryDirectory(dir=scratch) as stores:
        # Every sweep is lent this one pool, since starting workers costs more than a small sweep.
        engine = local._replace(pool=lambda _: nullcontext(pool))

        def scan(task: str, model: Model, grid: dict[str, Any], **options: Any) -> SweepResult:
            sweep = sweep_from({"task": task, "model": model, "grid": grid, "options": options})
            finished = complete(sweep, Path(stores, sweep.identity), engine)
            if finished.trouble:
                raise finished.trouble
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", AccuracyWarning)  # the topics count failed points
                return gather(finished.store)

        yield scan
