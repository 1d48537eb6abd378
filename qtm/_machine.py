"""What this process may use: cores, memory, and a place for compiled kernels."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from qtm._errors import InputError

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}


@cache
def _cgroup_words(controller: str, version_2: str, version_1: str) -> list[list[str]]:
    """A limit file's contents in this process's control group and each one above it."""
    try:
        lines = Path("/proc/self/cgroup").read_text().splitlines()
    except OSError:
        return []
    found = []
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        root = Path("/sys/fs/cgroup", controller if controllers else "")
        group = Path(path.lstrip("/"))
        for folder in (group, *group.parents):
            with suppress(OSError):
                limit = (root / folder / (version_1 if controllers else version_2)).read_text()
                found.append(limit.split())
    return found


def cpus() -> int:
    """The cores that the job may use: its affinity mask, within its CPU quota."""
    count = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    for words in _cgroup_words("cpu", "cpu.max", "cpu.cfs_quota_us"):
        if words and words[0].isdigit():
            period = int(words[1]) if len(words) > 1 else 100_000
            count = min(count, max(1, round(int(words[0]) / period)))
    return count


def threads() -> int:
    """How many threads one computation takes."""
    for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        outermost = os.environ.get(name, "").split(",")[0].strip()  # OpenMP lists nested levels
        if outermost.isdecimal():
            return max(1, int(outermost))
    return cpus()


def available_memory() -> int:
    import psutil

    machine = psutil.virtual_memory()
    limits = [int(machine.available)]
    for words in _cgroup_words("memory", "memory.max", "memory.limit_in_bytes"):
        if words and words[0].isdigit() and int(words[0]) < machine.total:
            limits.append(int(words[0]) - psutil.Process().memory_info().rss)
    return min(limits)


def memory_budget(max_memory: float | str | None) -> float:
    """Bytes from a number or from text such as 16GB or 512MiB; never more than is available."""
    if max_memory is None:
        return available_memory()
    match = re.fullmatch(
        r"([0-9.]+(?:e\+?\d+)?)\s*(?:([kmgt])(i?))?b?", str(max_memory).strip().lower()
    )
    try:
        size = float(match[1]) if match else 0.0
    except ValueError:
        size = 0.0
    if not match or size <= 0.0:
        raise InputError(
            f"the memory limit must be a size such as 16GB or 512MiB, not {max_memory!r}"
        )
    prefix = match[2] or ""
    unit = 1024 ** list(_UNITS).index(prefix) if match[3] else _UNITS[prefix]
    return float(min(size * unit, available_memory()))


def describe_bytes(size: float) -> str:
    return f"{size / 1e9:.3g} GB" if size >= 1e9 else f"{size / 1e6:.3g} MB"


def require_memory(needed: float, budget: float, task: str, advice: str) -> None:
    if needed > budget:
        raise InputError(
            f"{task} needs {describe_bytes(needed)} of memory, and {describe_bytes(budget)} "
            f"may be used; {advice}"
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
