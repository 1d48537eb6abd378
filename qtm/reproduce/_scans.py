"""The report's scans run as ordinary sweeps, on one shared pool of workers."""

import json
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from qtm._support import machine
from qtm._support.errors import AccuracyWarning
from qtm._support.strict_json import plain
from qtm.batch import _driver
from qtm.batch._engines import local_engine
from qtm.batch._results import SweepResult, gather
from qtm.batch._store import Store
from qtm.batch._sweep import parse_sweep
from qtm.batch._worker import Job
from qtm.models._base import Model, describe

Scan = Callable[..., SweepResult]


@contextmanager
def scanner(scratch: Path) -> Iterator[Scan]:
    """Yields scan(task, model, grid, **options); an axis of the grid replaces the model's value."""
    local = local_engine(machine.cpus())
    with local.pool(local.workers) as pool, tempfile.TemporaryDirectory(dir=scratch) as stores:
        engine = local._replace(pool=lambda _: nullcontext(pool))

        def scan(task: str, model: Model, grid: dict[str, Any], **options: Any) -> SweepResult:
            fixed = {name: value for name, value in describe(model).items() if name not in grid}
            lines = [f'task = "{task}"']
            for title, table in (("model", fixed), ("grid", grid), ("options", options)):
                lines += [
                    f"[{title}]",
                    *(f"{name} = {json.dumps(plain(x))}" for name, x in table.items()),
                ]
            sweep = parse_sweep("\n".join(lines))
            store = Store.create_or_resume(Path(stores, sweep.identity), sweep)
            job = Job(store.folder, sweep.identity)
            if trouble := _driver.run(store, store.plan.share(0, 1), engine, job).trouble:
                raise trouble
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", AccuracyWarning)  # the topics count failed points
                return gather(store)

        yield scan
