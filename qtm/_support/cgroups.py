"""The limits of this process's control group and of each one above it, in versions 1 and 2."""

import math
from functools import cache
from pathlib import Path

_MEMBERSHIP, _MOUNT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_NO_LIMIT = 2**60  # version 1 writes a huge number


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


def _numbers(*paths: Path) -> list[int]:
    """Empty if any word is not a count, as in "max 100000" or "-1"."""
    words = [word for path in paths for word in _words(path)]
    return list(map(int, words)) if all(word.isdecimal() for word in words) else []


def _groups(controller: str) -> list[Path]:
    found = []
    try:
        lines = _MEMBERSHIP.read_text().splitlines()
    except OSError:
        return []
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            root, group = _MOUNT / (controller if controllers else ""), Path(path.lstrip("/"))
            found += [root / folder for folder in (group, *group.parents)]
    return found


@cache
def cpu_quota() -> float:
    """In cores."""
    files = ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
    pairs = (_numbers(*(group / name for name in files)) for group in _groups("cpu"))
    return min((pair[0] / pair[1] for pair in pairs if len(pair) == 2), default=math.inf)


@cache
def _memory_limits() -> list[tuple[Path, int]]:
    return [
        (group, limit)
        for group in _groups("memory")
        for limit in _numbers(group / "memory.max", group / "memory.limit_in_bytes")
        if limit < _NO_LIMIT
    ]


def free_memory() -> float:
    """Each limit less what its whole group uses now; cached files give way, and do not count."""
    free = math.inf
    for group, limit in _memory_limits():
        used = sum(_numbers(group / "memory.current", group / "memory.usage_in_bytes"))
        words = _words(group / "memory.stat")
        stat = dict(zip(words[::2], words[1::2], strict=False))
        cached = sum(
            int(stat.get(f"total_{name}", stat.get(name, 0)))
            for name in ("active_file", "inactive_file")
        )
        free = min(free, limit - max(used - cached, 0))
    return free
