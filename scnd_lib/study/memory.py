"""How much memory a solve adds to its process. Only Linux can tell."""

import contextlib
import ctypes
import gc
import re
from collections.abc import Callable
from pathlib import Path

_SELF = Path("/proc/self")


def meter() -> Callable[[], float | None]:
    """Begin to measure. The function returned gives the peak so far, in MB above the start."""
    gc.collect(1)
    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)  # or what earlier runs freed would be used unseen
    try:
        (_SELF / "clear_refs").write_text("5")  # the peak starts again from the present size
        start = _peak()
    except OSError:
        return lambda: None
    return lambda: round(max(_peak() - start, 0), 1)


def _peak() -> float:
    found = re.search(r"VmHWM:\s*(\d+)", (_SELF / "status").read_text())
    if not found:
        raise OSError("no peak is kept")
    return int(found[1]) * 1024 / 1e6
