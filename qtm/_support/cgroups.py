"""The limits on cores and memory that Linux's control groups set, as in a container.

The groups form a tree of folders, and a process is bound by its own group and by each one above it.
The two versions of the interface name their files differently:

                version 2                        version 1
    cores       cpu.max ("quota period")         cpu.cfs_quota_us, cpu.cfs_period_us
    limit       memory.max                       memory.limit_in_bytes
    use         memory.current                   memory.usage_in_bytes

A folder has the files of one version only, so both are tried, and a missing file reads as empty.
On other systems all are missing, and the limits are infinite.
"""

import math
from functools import cache
from pathlib import Path

_MEMBERSHIP = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")
_NO_LIMIT = 2**60  # for no limit on memory, version 1 writes a number near 2^63


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


def _numbers(group: Path, *files: str) -> list[int]:
    """The counts in these files. There are none if any word means no limit, as "max" and -1 do."""
    words = [word for name in files for word in _words(group / name)]
    if not all(word.isdecimal() for word in words):
        return []
    return [int(word) for word in words]


def _groups(controller: str) -> list[Path]:
    """The folders of this process's group and of those above it, for "cpu" or for "memory"."""
    try:
        lines = _MEMBERSHIP.read_text().splitlines()
    except OSError:
        return []
    folders = []
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if not controllers:  # version 2 has one tree for all, and a line such as "0::/job"
            root = _MOUNT
        elif controller in controllers.split(","):  # version 1, such as "3:cpu,cpuacct:/job"
            root = _MOUNT / controller
        else:
            continue
        group = Path(path.lstrip("/"))
        folders += [root / folder for folder in (group, *group.parents)]
    return folders


@cache
def cpu_quota() -> float:
    """The cores that may be kept busy, which is the processor time in a period over its length."""
    cores = math.inf
    for group in _groups("cpu"):
        numbers = _numbers(group, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if len(numbers) == 2:
            quota, period = numbers
            cores = min(cores, quota / period)
    return cores


@cache
def _memory_limits() -> list[tuple[Path, int]]:
    """Each group that limits the memory, with its limit in bytes."""
    return [
        (group, limit)
        for group in _groups("memory")
        for limit in _numbers(group, "memory.max", "memory.limit_in_bytes")
        if limit < _NO_LIMIT
    ]


def free_memory() -> float:
    """The bytes that are left under the tightest limit, after what its whole group uses."""
    free = math.inf
    for group, limit in _memory_limits():
        used = sum(_numbers(group, "memory.current", "memory.usage_in_bytes"))
        free = min(free, limit - max(used - _cached_files(group), 0))
    return free


def _cached_files(group: Path) -> int:
    """The bytes of files in the cache. They count as used, but give way when memory is needed."""
    words = _words(group / "memory.stat")  # a name and a number on each line
    statistics = dict(zip(words[::2], words[1::2], strict=False))
    cached = 0
    for name in ("active_file", "inactive_file"):
        # In version 1 only the figure named "total_…" includes the groups below.
        cached += int(statistics.get(f"total_{name}", statistics.get(name, 0)))
    return cached
