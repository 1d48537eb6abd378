"""How many cores and how much memory this process may use.

Each is the least of several limits: the machine's own, those of a container (`cgroups`), those of a
Slurm job (`launcher`), and for memory `ulimit` and a sweep's share for one worker. A computation
compares its need with a `memory_budget` before it allocates, by `require_memory`, so that a size
that is too large is refused instead of being killed. All sizes are in bytes.
"""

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

# The next two are rough, empirical figures. Larger ones refuse sizes that would just have fitted,
# and smaller ones risk running out of memory. `tests/support/test_machine.py` checks them.
BASELINE_BYTES = 3e8
"""The size of a process that has loaded the libraries and compiled its kernels, without arrays."""
_ADDRESSES_OF_LIBRARIES = 6e8
"""The address space that loading Numba and SciPy takes. They map far more than they touch."""
# A need below this is never refused for want of memory, since those figures are no more accurate.
_ALWAYS_TRIED = 3e7

_SIZE = re.compile(r"(?P<number>[0-9.]+(?:e\+?\d+)?)\s*(?:(?P<prefix>[kmgt])(?P<binary>i?))?b?")
_POWER_OF_PREFIX = {None: 0, "k": 1, "m": 2, "g": 3, "t": 4}
_share: ContextVar[float] = ContextVar("memory_share", default=math.inf)


def cpus() -> int:
    """The cores that the job may use: its affinity mask, within its quota and its allocation."""
    if hasattr(os, "sched_getaffinity"):
        allowed = len(os.sched_getaffinity(0))
    else:
        allowed = os.cpu_count() or 1
    return max(1, round(min(allowed, cgroups.cpu_quota(), launcher.slurm_cpus())))


def threads() -> int:
    """How many threads one computation takes: as many as the user has set, or else one a core."""
    return launcher.count("NUMBA_NUM_THREADS", "OMP_NUM_THREADS") or cpus()


def _memory_in_use() -> Any:
    """This process's memory: `rss` is what it occupies, `vms` and `data` what it has mapped."""
    import psutil

    return psutil.Process().memory_info()


def node_memory() -> float:
    """What is free on this node for all of the job's processes together."""
    import psutil

    left_of_job = launcher.slurm_memory(cpus())
    if left_of_job < math.inf:
        left_of_job -= _memory_in_use().rss
    free_on_node = float(psutil.virtual_memory().available)
    return max(0.0, min(free_on_node, cgroups.free_memory(), left_of_job))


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
    """What this process may still allocate.

    With `kernels`, room is first set aside for the libraries and kernels that are yet to be loaded.
    """
    use = _memory_in_use()
    to_load = max(0.0, BASELINE_BYTES - use.rss) if kernels else 0.0
    to_map = _ADDRESSES_OF_LIBRARIES if kernels and "numba" not in sys.modules else to_load
    left_on_node = node_memory() - to_load
    left_of_share = _share.get() - use.rss - to_load
    left_of_ulimits = [
        limit - getattr(use, figure) - to_map for figure, limit in address_limits().items()
    ]
    return max(0.0, min(left_on_node, left_of_share, *left_of_ulimits))


@contextmanager
def sharing(size: float) -> Iterator[None]:
    """Within the block, `available_memory` takes `size` as the limit of the whole process."""
    outer = _share.set(size)
    try:
        yield
    finally:
        _share.reset(outer)


def memory_budget(max_memory: float | str | None, *, is_small: bool = False) -> float:
    """The bytes for a computation's arrays: the user's limit, within what is available.

    A computation that `is_small` gets a small fixed budget, since asking the system would take a
    good part of its time.
    """
    available = 0.0 if is_small else available_memory(kernels=True)
    return min(memory_limit(max_memory), max(available, _ALWAYS_TRIED))


def memory_limit(max_memory: float | str | None) -> float:
    """The user's limit in bytes, from a number or from text such as 16GB or 512MiB."""
    if max_memory is None:
        return math.inf
    size = _parse_size(str(max_memory))
    if size is None or size <= 0.0:
        raise InputError(f"`max_memory` must be a size such as 16GB or 512MiB, not {max_memory!r}")
    return size


def _parse_size(text: str) -> float | None:
    match = _SIZE.fullmatch(text.strip().lower())
    if match is None:
        return None
    try:
        number = float(match["number"])
    except ValueError:  # the pattern lets 1.2.3 through
        return None
    base = 1024 if match["binary"] else 1000
    return float(number * base ** _POWER_OF_PREFIX[match["prefix"]])


def describe_bytes(size: float) -> str:
    return f"{size / 1e9:.3g} GB" if size >= 1e9 else f"{size / 1e6:.3g} MB"


def require_memory(needed: float, budget: float, task: str, advice: str) -> None:
    """Refuse a `task` that needs more than the budget. `advice` tells the user what to try."""
    if needed > budget:
        raise MemoryRefusal(
            f"{task} needs {describe_bytes(needed)} of memory, and {describe_bytes(budget)} "
            f"may be used; {advice}",
            needed,
        )


@contextmanager
def environment(settings: Mapping[str, str]) -> Iterator[None]:
    """Set environment variables within the block, for a library that reads them on import."""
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
