"""Child processes that end with their parent, however it ends."""

import os
import pkgutil
import runpy
import sys
import threading
import time

_TICK = 0.2


def command(module: str, parent: str = "") -> list[str]:
    """Return the start of a command like ``python -m module``, on this process's import path.

    ``parent`` names a variable of the environment, if another process will start the command.
    """
    pid = f"int(os.environ[{parent!r}])" if parent else os.getpid()
    path = [os.path.abspath(each) for each in sys.path]  # noqa: PTH100 ("" is the current folder)
    code = f"import os, sys; sys.path[:] = {path!r}; import {__name__} as it"
    return [sys.executable, "-c", f"{code}; it.run({module!r}, {pid})"]


def run(module: str, parent: int) -> None:
    """Run a module as a program, or call ``module:function``, for as long as its parent lives."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_TICK)
        os._exit(1)

    if os.name == "posix":  # elsewhere, an orphan keeps its parent's number
        threading.Thread(target=watch, daemon=True).start()
    if ":" in module:
        pkgutil.resolve_name(module)()
    else:
        runpy.run_module(module, run_name="__main__", alter_sys=True)
