import pytest

from qtm._support import machine
from qtm.batch import _worker
from qtm.batch._store import Store
from qtm.batch._sweep import parse_sweep


@pytest.fixture
def fill():
    """Computes a sweep in this process."""

    def fill(folder, text, reuse=None):
        store = Store.create_or_resume(folder, parse_sweep(text))
        max_memory = machine.memory_limit(store.sweep.options.get("max_memory"))
        job = _worker.Job(folder, store.sweep.identity, max_memory, reuse)
        for number in store.plan.share(0, 1):
            assert isinstance(_worker.compute_chunk(job, 1, number), _worker.Tally)
        return store

    return fill
