"""On which machine, and with which code, a run is made."""

import os
import platform
import subprocess
from functools import cache

from scnd_lib import sources


@cache
def machine() -> str:
    """Describe this computer, without naming it."""
    import cpuinfo

    processor = cpuinfo.get_cpu_info().get("brand_raw") or platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}"


def commit() -> str | None:
    """Return the checkout's commit, with "+" if the library was edited; None if installed."""
    if not (sources.ROOT / ".git").exists():
        return None
    try:
        head = _git("rev-parse", "--short=10", "HEAD")
        return head + ("+" if _git("status", "--porcelain", "-uno", "scnd_lib") else "")
    except (OSError, subprocess.CalledProcessError):
        return None


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(sources.ROOT), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
