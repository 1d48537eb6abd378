"""Compiled kernels between processes: damage, full disks, upgrades, and installs without a home."""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow  # each starts several processes that compile

ROOT = Path(__file__).parents[2]
KERNEL = """import numba
from qtm._support.kernel_cache import keep_compiled

@numba.njit
def kernel(x):
    return x + {}

keep_compiled(kernel)
"""
REPORT = "from toy import kernel; print(kernel(1), sum(kernel.stats.cache_hits.values()))"


@pytest.fixture
def run(tmp_path):
    """The toy kernel's value, and whether it came from the cache."""
    (tmp_path / "toy.py").write_text(KERNEL.format(1))

    def run(before="", **settings):
        done = subprocess.run(
            [sys.executable, "-B", "-c", f"{before}\n{REPORT}"],
            cwd=tmp_path,
            env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")},
            capture_output=True,
            text=True,
            **settings,
        )
        assert done.stderr == ""
        return tuple(map(int, done.stdout.split()))

    return run


def test_a_damaged_entry_is_a_miss_and_is_replaced(run, tmp_path):
    assert run() == (2, 0)
    (entry,) = (tmp_path / "cache" / "ladder-qtm").iterdir()
    whole = entry.read_bytes()
    for damaged in (whole[:-500], whole[:2000] + bytes([whole[2000] ^ 1]) + whole[2001:]):
        entry.write_bytes(damaged)
        assert run() == (2, 0)
    assert run() == (2, 1)


def test_a_change_in_a_kernel_that_is_called_is_a_miss(run, tmp_path):
    helper = "import numba\n@numba.njit\ndef step():\n    return {}\n"
    (tmp_path / "toy.py").write_text("from helper import step\n" + KERNEL.format("step()"))
    for step, expected in ((1, (2, 0)), (1, (2, 1)), (5, (6, 0))):
        (tmp_path / "helper.py").write_text(helper.format(step))
        assert run() == expected


@pytest.mark.parametrize(
    ("statement", "use", "value"),
    [
        ("from helper import STEP", "STEP", "{}"),
        (
            "from helper import STEP",
            "STEP[1500]",
            "np.full(3000, 0) + (np.arange(3000) == 1500) * {}",
        ),
        ("from helper import STEP as A; B = 2 * A", "sum([B // 2 for _ in range(1)])", "{}"),
    ],
)
def test_a_change_in_an_imported_constant_is_a_miss(run, tmp_path, statement, use, value):
    (tmp_path / "toy.py").write_text(f"{statement}\n{KERNEL.format(use)}")
    for step, expected in ((1, (2, 0)), (1, (2, 1)), (5, (6, 0))):
        (tmp_path / "helper.py").write_text(f"import numpy as np\nSTEP = {value.format(step)}")
        assert run() == expected


def test_an_upgrade_on_a_full_disk_never_runs_the_old_code(run, tmp_path):
    assert run() == (2, 0)
    assert run("import numba; numba.__version__ += '.post1'") == (2, 0)
    before = (tmp_path / "toy.py").stat()
    (tmp_path / "toy.py").write_text(KERNEL.format(2))
    os.utime(tmp_path / "toy.py", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))) == (3, 0)
    assert run() == (3, 0)


def test_a_read_only_install_without_a_home_and_a_shared_cold_cache(tmp_path):
    for package in ("qtm", "bethe"):
        shutil.copytree(
            ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    for folder in (tmp_path / "bethe", tmp_path / "qtm" / "lattice"):
        (folder / "__pycache__").touch()  # unlike missing write bits, this stops root too
    (tmp_path / "tmp").mkdir()
    code = (
        "import qtm; point = qtm.Chain(1, [0, 1]), 1.0, 6\n"
        "print(qtm.__file__, *(qtm.largest_eigenvalue(*point, method=m).log_eigenvalue for m in "
        "('lattice', 'bethe')))"
    )

    def launch():
        return subprocess.Popen(
            [sys.executable, "-c", code],
            cwd=tmp_path,
            env={"HOME": "/dev/null/home", "TMPDIR": str(tmp_path / "tmp")},
            stdout=subprocess.PIPE,
            text=True,
        )

    def entries():
        return {path: path.stat().st_ino for path in tmp_path.glob("tmp/*/*")}

    cold = [process.communicate()[0] for process in [launch() for _ in range(2)]]
    saved = entries()
    warm = launch().communicate()[0]
    assert {*cold} == {warm}
    assert warm.startswith(str(tmp_path))
    assert {path.name.split(".")[0] for path in saved} == {"qtm", "bethe"}
    assert entries() == saved
