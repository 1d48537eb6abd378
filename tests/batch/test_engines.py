"""The local pool: how many workers it has, and what it says of one that it has lost."""

import itertools
import os
import signal
import time
from concurrent.futures import BrokenExecutor
from multiprocessing import resource_tracker
from types import SimpleNamespace

import pytest

import qtm
from qtm._support import machine
from qtm.batch import _engines


@pytest.mark.parametrize(
    ("ending", "memory_ran_out", "message"),
    [
        ((os._exit, 3), False, "ended with status 3"),
        ((signal.raise_signal, signal.SIGTERM), False, "killed by SIGTERM"),
        ((signal.raise_signal, signal.SIGTERM), True, "killed by SIGTERM"),
        ((signal.raise_signal, signal.SIGKILL), False, "killed by SIGKILL"),
        ((signal.raise_signal, signal.SIGKILL), True, "run out of memory"),
    ],
)
def test_a_lost_worker_is_described_by_its_own_end(monkeypatch, ending, memory_ran_out, message):
    """The pool kills the other worker, which must not be taken for the cause."""
    kills = itertools.count(7, step=int(memory_ran_out))
    monkeypatch.setattr(machine, "out_of_memory_kills", lambda: next(kills))

    def lose_the_second_worker():
        with _engines.local_engine(2).pool(2) as pool:
            pool.submit(time.sleep, 60)
            doomed = pool.submit(*ending)
            while not doomed.done():
                pool.submit(int)  # a pool starts to watch a new worker only when it is woken
                time.sleep(0.05)
            doomed.result()

    with pytest.raises(BrokenExecutor, match=message):
        lose_the_second_worker()


def test_workers_that_cannot_start_do_not_blame_the_memory(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import os\nos._exit(5)\n")
    sweep = {"task": "thermo", "model": {"compound": "bpcb"}, "grid": {"temperature": 1}}
    resource_tracker.ensure_running()  # it is a Python process too
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(qtm.ConvergenceError, match="ended with status 5") as failure:
        qtm.run_sweep(sweep, tmp_path / "out")
    assert "memory" not in str(failure.value)


@pytest.mark.parametrize(("platform", "workers"), [("win32", 61), ("linux", 128)])
def test_windows_has_at_most_61_workers(monkeypatch, platform, workers):
    monkeypatch.setattr(_engines, "sys", SimpleNamespace(platform=platform), raising=False)
    monkeypatch.setattr(machine, "cpus", lambda: 128)
    monkeypatch.setattr(machine, "node_memory", lambda: 1e12)
    assert _engines.worker_count(None) == _engines.local_engine(128).workers == workers
    assert _engines.worker_count(workers) == workers
    if platform == "win32":
        with pytest.raises(qtm.InputError, match="Windows allows a pool 61"):
            _engines.worker_count(62)
