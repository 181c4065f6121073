"""How many processes this machine can feed. A container shows its host's cores, so ask cgroups."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

_BYTES_A_JOB = 500e6  # an idle worker takes over a third of this
_MEMBERSHIPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def jobs() -> int:
    """Return the usable cores, or fewer if a control group limits the CPU time or the memory."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1]
    for folder in _folders():
        time = _numbers(folder, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if len(time) == 2:
            quota, period = time
            limits.append(math.floor(quota / period))
        for size in _numbers(folder, "memory.max", "memory.limit_in_bytes"):
            limits.append(math.floor(size / _BYTES_A_JOB))
    return max(min(limits), 1)


def _folders() -> Iterator[Path]:
    """Yield this process's groups, of either version, and all those above them."""
    try:
        lines = _MEMBERSHIPS.read_text(encoding="utf-8").splitlines()
    except OSError:  # only Linux has them
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        group = Path(path.lstrip("/"))
        yield from (_GROUPS / controllers / each for each in (group, *group.parents))


def _numbers(folder: Path, *files: str) -> list[int]:
    """Return the numbers in those files that exist, without "max" and -1, which mean no limit."""
    words = []
    for name in files:
        with contextlib.suppress(OSError):
            words += (folder / name).read_text(encoding="utf-8").split()
    return [int(word) for word in words if word.isdecimal()]
