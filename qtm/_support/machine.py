"""What this process may use: cores and memory."""

import math
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from qtm._support import cgroups, launcher
from qtm._support.errors import InputError, MemoryRefusal

BASELINE_BYTES = 3e8
"""A process that has loaded the libraries and compiled its kernels, before any array."""
_UNLOADED_ADDRESSES = 6e8  # Numba and SciPy map far more than they touch
_ALWAYS_TRIED = 3e7  # those two figures are not known any better
_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
_share: ContextVar[float] = ContextVar("memory_share", default=math.inf)


def cpus() -> int:
    """The cores that the job may use: its affinity mask, within its quota and its allocation."""
    mask = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, round(min(mask, cgroups.cpu_quota(), launcher.slurm_cpus())))


def threads() -> int:
    """How many threads one computation takes; OpenMP may list a number for each nested level."""
    return launcher.count("NUMBA_NUM_THREADS", "OMP_NUM_THREADS") or cpus()


def _own_use() -> Any:
    import psutil

    return psutil.Process().memory_info()


def node_memory() -> float:
    """What is free on this node for all of the job's processes together."""
    import psutil

    allocated = launcher.slurm_memory(cpus())
    allocated -= _own_use().rss if allocated < math.inf else 0.0
    return max(0.0, min(float(psutil.virtual_memory().available), cgroups.free_memory(), allocated))


def out_of_memory_kills() -> int:
    """How many processes Linux has killed for want of memory since it started; elsewhere 0."""
    try:
        counters = Path("/proc/vmstat").read_text()
    except OSError:
        return 0
    match = re.search(r"^oom_kill (\d+)$", counters, re.MULTILINE)
    return int(match[1]) if match else 0


def address_limits() -> dict[str, int]:
    """`ulimit -v` and `ulimit -d` where they are set, each by the psutil figure that it limits."""
    if sys.platform != "linux":
        return {}
    import resource

    limits = {"vms": resource.RLIMIT_AS, "data": resource.RLIMIT_DATA}
    soft = {name: resource.getrlimit(limit)[0] for name, limit in limits.items()}
    return {name: size for name, size in soft.items() if size != resource.RLIM_INFINITY}


def available_memory(*, kernels: bool = False) -> float:
    """What this process may still allocate; with `kernels`, once those have been loaded."""
    use = _own_use()
    to_load = max(0.0, BASELINE_BYTES - use.rss) if kernels else 0.0
    to_map = _UNLOADED_ADDRESSES if kernels and "numba" not in sys.modules else to_load
    addresses = (size - getattr(use, name) - to_map for name, size in address_limits().items())
    return max(0.0, min(node_memory() - to_load, _share.get() - use.rss - to_load, *addresses))


@contextmanager
def sharing(size: float) -> Iterator[None]:
    """Hold this whole process to its share of the node."""
    outer = _share.set(size)
    try:
        yield
    finally:
        _share.reset(outer)


def memory_budget(max_memory: float | str | None, *, is_small: bool = False) -> float:
    """The bytes for a computation's arrays: the user's limit, within what is available.

    A small one is tried without asking the system, which would take a good part of its time.
    """
    available = 0.0 if is_small else available_memory(kernels=True)
    return min(memory_limit(max_memory), max(available, _ALWAYS_TRIED))


def memory_limit(max_memory: float | str | None) -> float:
    """Bytes from a number or from text such as 16GB or 512MiB."""
    if max_memory is None:
        return math.inf
    match = re.fullmatch(
        r"([0-9.]+(?:e\+?\d+)?)\s*(?:([kmgt])(i?))?b?", str(max_memory).strip().lower()
    )
    try:
        size = float(match[1]) if match else 0.0
    except ValueError:
        size = 0.0
    if not match or size <= 0.0:
        raise InputError(f"`max_memory` must be a size such as 16GB or 512MiB, not {max_memory!r}")
    prefix = match[2] or ""
    unit = 1024 ** list(_UNITS).index(prefix) if match[3] else _UNITS[prefix]
    return float(size * unit)


def describe_bytes(size: float) -> str:
    return f"{size / 1e9:.3g} GB" if size >= 1e9 else f"{size / 1e6:.3g} MB"


def require_memory(needed: float, budget: float, task: str, advice: str) -> None:
    if needed > budget:
        raise MemoryRefusal(
            f"{task} needs {describe_bytes(needed)} of memory, and {describe_bytes(budget)} "
            f"may be used; {advice}",
            needed,
        )


@contextmanager
def environment(settings: Mapping[str, str]) -> Iterator[None]:
    """For libraries that read their settings as they are imported."""
    saved = {name: os.environ.get(name) for name in settings}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name, value in saved.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
