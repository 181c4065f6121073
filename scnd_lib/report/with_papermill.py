"""As a program: execute one notebook. Its arguments are the source, the target and JSON options."""

import json
import os
import sys
import traceback
from pathlib import Path
from typing import Any

import zmq
from traitlets.config import Config

#: The exit status if the kernel died, or stayed silent, before any cell had run.
NO_KERNEL = 75
_LONGEST_SOCKET = 100  # characters in its path; systems allow 104 or more


def transport(name: str) -> Config:
    """Reach the kernel through files where that can be done: kernels race for TCP ports."""
    stem = str(Path(os.environ["JUPYTER_RUNTIME_DIR"], f"{name}-{os.getpid()}"))
    if sys.platform == "win32" or not zmq.has("ipc") or len(stem.encode()) > _LONGEST_SOCKET:
        return Config()
    return Config({"KernelManager": {"transport": "ipc", "ip": stem}})


def execute(source: str, target: str, options: dict[str, Any]) -> None:
    """Execute a notebook on this interpreter."""
    import papermill  # which is slow, and no concern of the build that starts this program

    executed = []
    try:
        papermill.execute_notebook(
            source,
            target,
            kernel_name="python3",
            progress_bar=False,
            request_save_on_cell_execute=False,
            config=transport(Path(target).stem),
            on_cell_executed=lambda cell, **_: executed.append(cell),
            **options,
        )
    except (RuntimeError, zmq.ZMQError):  # how a dead or silent kernel is reported
        if executed:
            raise
        traceback.print_exc()
        sys.exit(NO_KERNEL)


if __name__ == "__main__":
    execute(sys.argv[1], sys.argv[2], json.loads(sys.argv[3]))
