"""What this process may really use: a container or a ``ulimit`` can allow less than the host."""

import math
import os
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")

# The folder, limit file, usage file and reclaimable entry of control groups v2 and v1.
# Past memory.high a process is not killed, but it is slowed almost to a stop.
_MEMORY_LAYOUTS = (
    ("", "memory.max", "memory.current", "inactive_file"),
    ("", "memory.high", "memory.current", "inactive_file"),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)
# The folder and the files that hold the CPU time allowed in a period, and then that period.
_CPU_LAYOUTS = (("", ["cpu.max"]), ("cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]))


def cores() -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    present = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    return min([present, *cgroup_cores(_CGROUPS, _MEMBERSHIP)])


def usable_memory() -> int:
    """The bytes that this process could hold: what it has, and what is still free to it."""
    import psutil

    held = psutil.Process().memory_info()
    free = [psutil.virtual_memory().available, *cgroup_headroom(_CGROUPS, _MEMBERSHIP)]
    if sys.platform != "win32":
        import resource

        address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
        if address_space != resource.RLIM_INFINITY:
            free.append(address_space - held.vms)
    return int(held.rss + max(min(free), 0))


def cgroup_headroom(root: Path, membership: Path) -> Iterator[int]:
    """The free bytes under each control group that holds this process."""
    for group in _groups(membership):
        for controller, limit_file, usage_file, reclaimable in _MEMORY_LAYOUTS:
            folder = root / controller / group
            limit = _text(folder / limit_file)
            if limit.isdigit():
                words = _text(folder / "memory.stat").split()
                cached = dict(zip(words[::2], words[1::2], strict=False)).get(reclaimable, 0)
                yield int(limit) - int(_text(folder / usage_file) or 0) + int(cached)


@cache
def cgroup_cores(root: Path, membership: Path) -> tuple[int, ...]:
    """The CPU quota of each control group that holds this process, rounded up to whole cores."""
    quotas = []
    for group in _groups(membership):
        for controller, files in _CPU_LAYOUTS:
            words = " ".join(_text(root / controller / group / file) for file in files).split()
            if len(words) == 2 and all(word.isdigit() and int(word) for word in words):
                quotas.append(math.ceil(int(words[0]) / int(words[1])))
    return tuple(quotas)


def _groups(membership: Path) -> set[Path]:
    """The groups of this process and all those above them, whose limits hold too."""
    groups = {Path(line.split(":", 2)[-1].lstrip("/")) for line in _text(membership).splitlines()}
    return groups | {Path(), *(parent for group in groups for parent in group.parents)}


def _text(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""
