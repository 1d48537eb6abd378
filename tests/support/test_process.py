"""The user's process is left as it was, also when calls overlap."""

import os
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import flint
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import qtm
from qtm._support import blas

CHAIN = qtm.Chain(1, [0, 0.5, 2])
EXAMPLE = Path(__file__).parents[2] / "examples" / "synthetic-chi.csv"


@pytest.fixture
def frequent_switches():
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(before)


@pytest.mark.usefixtures("frequent_switches")
@pytest.mark.slow
def test_overlapping_calls_give_the_same_numbers_and_change_no_setting():
    measured = qtm.read_measurement(EXAMPLE)
    jobs = 2 * [
        lambda: qtm.thermodynamics(CHAIN, 3.0, method="hte", order=4).susceptibility,
        lambda: qtm.thermodynamics(CHAIN, 3.0, method="hte", order=24).specific_heat,
        lambda: qtm.thermodynamics(CHAIN, 2.0, method="hte", pade=True).specific_heat,
        lambda: qtm.zeros(CHAIN, 1.0, 8, certify=True).certified_margin,
        lambda: qtm.thermodynamics(CHAIN, 0.2).entropy,
        lambda: qtm.fit_model([measured], qtm.compound("bpcb"), ["g"], t_min=40).parameters,
    ]

    def settings():
        return flint.ctx.prec, threadpool_info(), list(warnings.filters)

    expected = [job() for job in jobs]
    with flint.ctx.workprec(77), threadpool_limits(2):
        before = settings()
        with ThreadPoolExecutor(len(jobs)) as pool:
            assert list(pool.map(lambda job: job(), jobs)) == expected
        assert settings() == before


@pytest.mark.parametrize("scope", [object, threading.local])
def test_the_blas_limit_holds_until_the_last_caller_leaves(monkeypatch, scope):
    class Library(scope):
        num_threads = 4

        def set_num_threads(self, count):
            self.num_threads = count

    library = Library()
    monkeypatch.setattr(blas, "_libraries", lambda: [library])
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        limits = {thread: blas.one_thread() for thread in (first, second)}

        def seen_by(thread):
            return thread.submit(lambda: library.num_threads).result()

        for thread, limit in limits.items():
            thread.submit(limit.__enter__).result()
        first.submit(limits[first].__exit__, None, None, None).result()
        assert seen_by(second) == 1
        second.submit(limits[second].__exit__, None, None, None).result()
        assert (seen_by(first), seen_by(second)) == (4, 4)


def test_importing_and_computing_change_neither_numba_nor_the_environment():
    code = """
import os, numba
numba.config.FULL_TRACEBACKS = 1
def state():
    return dict(os.environ), {k: repr(v) for k, v in vars(numba.config).items() if k.isupper()}
before = state()
import qtm
for method in ("lattice", "bethe", "mps"):
    qtm.largest_eigenvalue(qtm.Chain(1, [0, 1]), 2.0, 2, method=method)
assert state() == before
"""
    environment = {**os.environ, "OMP_NUM_THREADS": "2,1"}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


def test_any_thread_may_restore_the_real_blas_limit_or_set_it_afterwards():
    def limits():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    qtm.thermodynamics(CHAIN, 0.0)
    before = limits()
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        held = {thread: blas.one_thread() for thread in (first, second)}
        for thread, limit in held.items():
            thread.submit(limit.__enter__).result()
        assert limits() == {1}
        for thread, limit in held.items():
            thread.submit(limit.__exit__, None, None, None).result()
        assert limits() == before
        with threadpool_limits(1):
            assert limits() == {1}
