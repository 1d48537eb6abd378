"""Real processes, real signals."""

import importlib.util
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import qtm

ROOT = Path(__file__).parents[2]
SWEEP = """task = "thermo"
[model]
compound = "bpcb"
[grid]
temperature = [0.1, 0.2]
field = { start = 0, stop = 20, count = 120 }
"""


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "sweep.toml"
    path.write_text(SWEEP)
    return path


@pytest.fixture(scope="module")
def undisturbed(sweep):
    """It compiles its own kernels, and the runs held against it load theirs from the cache.

    That compilation makes every test that uses it slow.
    """
    assert finish(start(sweep, sweep.parent / "out", "--workers", "1")) == 0
    return qtm.load(sweep.parent / "out")


def start(sweep, out, *options, launcher=(), **settings):
    command = [*launcher, sys.executable, "-m", "qtm", "run", sweep, "--out", out, *options]
    settings.setdefault("env", {**os.environ, "NUMBA_CACHE_DIR": str(sweep.parent / "cache")})
    return subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        **settings,
    )


def finish(process):
    process.errors = process.communicate(timeout=200)[1]
    assert "Traceback" not in process.errors
    return process.returncode


def chunks(out):
    return {path: path.stat().st_ino for path in out.glob("chunks/*.h5")}


def under_way(sweep, out):
    """A run that has finished some chunks, and its workers."""
    process = start(sweep, out, "--workers", "2")
    while len(chunks(out)) < 2:
        assert process.poll() is None
        time.sleep(0.005)
    return process, [
        child
        for child in psutil.Process(process.pid).children()
        if "spawn_main" in " ".join(child.cmdline())
    ]


def assert_same(out, expected):
    found = qtm.load(out)
    for name, values in expected.values.items():
        np.testing.assert_array_equal(found[name], values)


def assert_resumes(sweep, out, expected):
    kept = chunks(out)
    assert finish(start(sweep, out)) == 0
    assert kept.items() < chunks(out).items()
    assert_same(out, expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("send", "number", "status"),
    [
        (os.killpg, signal.SIGKILL, -9),
        (os.kill, signal.SIGKILL, -9),
        (os.kill, signal.SIGTERM, 143),
        (os.killpg, signal.SIGINT, 130),
    ],
)
def test_a_stopped_run_leaves_no_worker_and_resumes(
    sweep, undisturbed, tmp_path, send, number, status
):
    process, workers = under_way(sweep, tmp_path)
    send(process.pid, number)
    assert finish(process) == status
    alive = psutil.wait_procs(workers, timeout=1)[1]
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in alive)
    assert_resumes(sweep, tmp_path, undisturbed)


@pytest.mark.slow
def test_a_killed_worker_is_replaced(sweep, undisturbed, tmp_path):
    process, workers = under_way(sweep, tmp_path)
    workers[0].kill()
    assert finish(process) == 0
    assert "a worker was killed by SIGKILL" in process.errors
    assert_same(tmp_path, undisturbed)


@pytest.mark.slow
def test_a_full_disk_and_a_truncated_chunk(sweep, undisturbed, tmp_path, cli):
    out = tmp_path / "out"
    shutil.copytree(sweep.parent / "out", out)
    first, second, *_ = sorted(chunks(out))
    first.write_bytes(first.read_bytes()[:-100])
    second.unlink()
    assert cli("status --json", out).json["pending"] > 0
    full = start(
        sweep, out, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
    )
    assert finish(full) == 2
    assert not list(out.glob("chunks/.*"))
    again = start(sweep, out)
    assert finish(again) == 0
    assert " 2 to do" in again.errors
    assert_same(out, undisturbed)


@pytest.mark.slow
def test_shards_fill_one_folder_together(sweep, undisturbed, tmp_path):
    processes = [start(sweep, tmp_path, "--workers", "1", "--shard", f"{k}/3") for k in range(3)]
    assert list(map(finish, processes)) == [0, 0, 0]
    assert_same(tmp_path, undisturbed)


@pytest.mark.slow
def test_mpi(sweep, undisturbed, tmp_path):
    mpiexec = shutil.which(
        "mpiexec", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    )
    if not (mpiexec and importlib.util.find_spec("mpi4py")) and not os.environ.get("CI"):
        pytest.skip("MPI is not installed")
    process = start(sweep, tmp_path, "--engine", "mpi", launcher=(mpiexec, "-n", "3"))
    assert finish(process) == 0
    assert "2 workers" in process.errors
    assert_same(tmp_path, undisturbed)


@pytest.mark.slow
def test_a_shard_reports_the_whole_sweeps_remainder(sweep, undisturbed, tmp_path, cli):
    done = cli("run --workers 1 --shard 3/4 --json", sweep, "--out", tmp_path).json
    assert (done["pending"], done["done"] + done["sweep_pending"]) == (0, 240)
    assert done["sweep_pending"] == cli("status --json", tmp_path).json["pending"] > 150
    last = cli("run --shard 3/4", sweep, "--out", tmp_path).out.splitlines()[-1]
    assert last == f"the whole sweep: {done['sweep_pending']} pending, of 240 points"


@pytest.mark.parametrize("variable", ["SLURM_STEP_NUM_TASKS", "PMI_SIZE", "OMPI_COMM_WORLD_SIZE"])
def test_copies_that_would_each_compute_everything_stop(
    sweep, tmp_path, cli, monkeypatch, variable
):
    monkeypatch.setenv(variable, "4")
    done = cli("run", sweep, "--out", tmp_path / "out")
    assert (done.status, (tmp_path / "out").exists()) == (2, False)
    assert "4 copies" in done.err


@pytest.mark.slow  # with the other test of MPI, which only `.ci/run` installs
def test_ranks_that_mpi_has_not_connected_stop(sweep, tmp_path):
    if not os.environ.get("CI"):
        pytest.importorskip("mpi4py")
    unconnected = {**os.environ, "SLURM_STEP_NUM_TASKS": "4"}
    process = start(sweep, tmp_path, "--engine", "mpi", env=unconnected)
    assert finish(process) == 2
    assert "has not connected" in process.errors


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
@pytest.mark.parametrize("megabytes", [250, 480])
def test_under_ulimit_the_points_stay_pending_and_the_cause_is_named(tmp_path, megabytes):
    sweep, tmp_path = tmp_path / "sweep.toml", tmp_path / "out"
    sweep.write_text(SWEEP.replace("0.1, 0.2", "0.6, 2"))  # where every point needs Numba
    process = start(
        sweep,
        tmp_path,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes * 10**6,) * 2),
    )
    status = finish(process)  # a library may abort its worker, and not raise
    assert status == (1 if "keep being killed" in process.errors else 2)
    assert f"ulimit allows a process {megabytes} MB" in process.errors
    assert not chunks(tmp_path)
