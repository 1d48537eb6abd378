"""Faults of the machine, killed workers and shares of memory, with workers in this process."""

import os
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import nullcontext
from pathlib import Path

import pytest

import qtm
from qtm._support import machine
from qtm.batch import _driver, _node, _worker
from qtm.batch._engines import Engine
from qtm.batch._store import Store
from qtm.batch._sweep import parse_sweep
from qtm.batch.tasks._registry import TASKS

SWEEP = """task = "eigen"
[model]
compound = "bpcb"
[grid]
trotter = 12
temperature = { start = 1, stop = 12, count = 12 }
"""


class Killed(BaseException):
    pass


class AtOnce(Executor):
    """Like a process pool, it is broken for good once a worker has been killed."""

    broken = False

    def submit(self, function, *arguments):
        future = Future()
        try:
            if self.broken:
                raise Killed
            future.set_result(function(*arguments))
        except Killed:
            self.broken = True
            future.set_exception(BrokenExecutor())
        return future


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a chunk a point on four workers with 8 GB; `act(T, busy)` stands for the computation."""
    store = Store.create_or_resume(tmp_path, parse_sweep(SWEEP))
    assert store.plan.seconds.size == 12
    monkeypatch.setattr(_node, "_own", _node.Node(8e9, 4))
    monkeypatch.setattr(machine, "node_memory", lambda: 8e9)

    def run(act, max_memory=float("inf")):
        pools = []

        def task(model, at):
            act(round(at["temperature"]), pools[-1])
            return {"log_eigenvalue": 1.0, "error": 0.0}

        monkeypatch.setattr(TASKS["eigen"], "computation", lambda *_: task)
        engine = Engine(4, lambda busy: pools.append(busy) or nullcontext(AtOnce()))
        job = _worker.Job(tmp_path, store.sweep.identity, max_memory)
        count, trouble = _driver.run(store, store.plan.share(0, 1), engine, job, log=True)
        return (count.done, count.failed, store.pending()), trouble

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


@pytest.mark.parametrize(("max_memory", "failed"), [(float("inf"), 1), (4e9, 2)])
def test_large_points_wait_until_fewer_workers_share_the_node(run, capsys, max_memory, failed):
    needs, ran_beside = {1: 1.9e9, 2: 3e9, 3: 7e9, 4: 7.9e9}, {}

    def act(t, busy):
        budget = min(max_memory, machine.memory_budget(None))
        machine.require_memory(needs.get(t, 1e6), budget, "the point", "give up")
        ran_beside[t] = busy

    with pytest.MonkeyPatch.context() as patch:
        use = machine._own_use()._replace(rss=10**8)
        patch.setattr(machine, "_own_use", lambda: use)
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
