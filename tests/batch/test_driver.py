"""Faults of the machine, killed workers and shares of memory, with workers in this process."""

import math
import os
from contextlib import nullcontext
from pathlib import Path

import pytest

import qtm
from qtm._support import machine
from qtm.batch import _node
from qtm.batch._engines import Engine
from qtm.batch._running import complete
from qtm.batch._store import Store
from qtm.batch._sweep import parse_sweep
from qtm.batch.tasks._registry import TASKS
from tests.batch.in_process import InProcess, Killed

SWEEP = """task = "eigen"
[model]
compound = "bpcb"
[grid]
trotter = 12
temperature = { start = 1, stop = 12, count = 12 }
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a chunk a point on four workers with 8 GB; `act(T, busy)` stands for the computation."""
    store = Store.create_or_resume(tmp_path, parse_sweep(SWEEP))
    assert store.plan.chunk_count == 12
    monkeypatch.setattr(_node, "_node_of_this_process", _node.Node(8e9, 4))
    monkeypatch.setattr(machine, "node_memory", lambda: 8e9)

    def run(act, max_memory=math.inf):
        pool_sizes = []

        def compute(model, point):
            act(round(point["temperature"]), pool_sizes[-1])
            return {"log_eigenvalue": 1.0, "error": 0.0}

        def pool(busy):
            pool_sizes.append(busy)
            return nullcontext(InProcess())

        monkeypatch.setattr(TASKS["eigen"], "computation", lambda *_: compute)
        options = "" if max_memory == math.inf else f"[options]\nmax_memory = {max_memory}"
        finished = complete(parse_sweep(SWEEP + options), tmp_path, Engine(4, pool), log=True)
        counts = (finished.tally.done, finished.tally.failed, store.pending_points())
        return counts, finished.trouble

    return run


@pytest.mark.parametrize(
    ("failure", "stays_pending"),
    [
        (MemoryError(), True),
        (OSError(28, "No space left on device"), True),
        (ImportError("failed to map segment from shared object"), True),
        (RuntimeError("can't start new thread"), True),
        (qtm.ConvergenceError("no"), False),
        (ZeroDivisionError("no"), False),
    ],
)
def test_a_fault_of_the_machine_is_not_a_failed_point(run, failure, stays_pending):
    def act(t, busy):
        if t <= 5:
            raise failure

    counts, trouble = run(act)
    if stays_pending:
        assert counts == (7, 0, 5)
        assert type(failure).__name__ in str(trouble)
        assert run(lambda t, busy: None) == ((12, 0, 0), None)
    else:
        assert (counts, trouble) == ((7, 5, 0), None)


def test_any_number_of_kills_is_borne_while_there_is_progress(run):
    killed = set()

    def act(t, busy):
        if t not in killed:
            killed.add(t)
            raise Killed

    assert run(act) == ((12, 0, 0), None)


def test_fewer_workers_are_tried_when_they_keep_being_killed(run, capsys):
    def act(t, busy):
        if busy > 1:
            raise Killed

    assert run(act) == ((12, 0, 0), None)
    log = capsys.readouterr().err
    assert "held to 1 at a time" in log
    assert "memory" not in log


def test_a_chunk_that_always_kills_does_not_hold_up_the_others(run):
    def act(t, busy):
        if t == 1:
            raise Killed

    counts, trouble = run(act)
    assert counts == (11, 0, 1)
    assert "keep being killed" in str(trouble)
    assert "memory" not in str(trouble)


@pytest.mark.parametrize(("max_memory", "failed"), [(math.inf, 1), (4e9, 2)])
def test_large_points_wait_until_fewer_workers_share_the_node(run, capsys, max_memory, failed):
    needs, ran_beside = {1: 1.9e9, 2: 3e9, 3: 7e9, 4: 7.9e9}, {}

    def act(t, busy):
        budget = min(max_memory, machine.memory_budget(None))
        machine.require_memory(needs.get(t, 1e6), budget, "the point", "give up")
        ran_beside[t] = busy

    with pytest.MonkeyPatch.context() as patch:
        use = machine._memory_in_use()._replace(rss=10**8)
        patch.setattr(machine, "_memory_in_use", lambda: use)
        assert run(act, max_memory) == ((12 - failed, failed, 0), None)
    assert (ran_beside[1], ran_beside[2], ran_beside[5]) == (1, 1, 4)
    assert "for their memory" in capsys.readouterr().err


@pytest.mark.parametrize("cause", [Killed, KeyboardInterrupt])
def test_a_worker_that_is_killed_as_it_writes_leaves_no_file(run, tmp_path, monkeypatch, cause):
    of_another_shard = tmp_path / "chunks" / ".another-shard.tmp"
    of_another_shard.touch()
    unlink = Path.unlink

    def skip_once(path, missing_ok=False):
        monkeypatch.setattr(Path, "unlink", unlink)

    def die(descriptor):
        monkeypatch.setattr(Path, "unlink", skip_once)  # a killed process does not tidy up
        raise cause

    monkeypatch.setattr(os, "fsync", die)
    with pytest.raises(cause) if cause is KeyboardInterrupt else nullcontext():
        run(lambda t, busy: None)
    assert list(tmp_path.glob("chunks/*")) == [of_another_shard]
