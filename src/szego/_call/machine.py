"""The cores and the memory that this process may use, also inside a container."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

_MEMBERSHIP = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    counts = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    for folder in _groups("cpu"):
        old = [*_numbers(folder / "cpu.cfs_quota_us"), *_numbers(folder / "cpu.cfs_period_us")]
        for pair in (_numbers(folder / "cpu.max"), old):
            if len(pair) == 2 and min(pair) > 0:
                counts.append(math.ceil(pair[0] / pair[1]))
    return min(counts)


def memory() -> int:
    """In bytes, or 0 if the system does not tell."""
    names = ("memory.max", "memory.limit_in_bytes")
    sizes = [size for group in _groups("memory") for n in names for size in _numbers(group / n)]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min((size for size in sizes if size > 0), default=0)


def _groups(controller: str) -> Iterator[Path]:
    """The folders of the process's control groups and of all above them, in versions 1 and 2."""
    yield from (_MOUNT, _MOUNT / controller)
    for line in _text(_MEMBERSHIP).splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            yield from (_MOUNT / controllers / part for part in (own, *own.parents))


def _numbers(file: Path) -> list[int]:
    """None if the file is missing, or says that there is no limit."""
    try:
        return [int(word) for word in _text(file).split()]
    except ValueError:
        return []


def _text(file: Path) -> str:
    try:
        return file.read_text()
    except (OSError, UnicodeError):
        return ""
