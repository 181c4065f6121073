"""Child processes that end with their parent, however it ends."""

import os
import pkgutil
import runpy
import subprocess
import sys
import threading
import time
from typing import Any

#: A variable of the environment, in which a child leaves its own number for its children.
PARENT = "SCND_PARENT"
#: Options of ``Popen`` that keep Ctrl-C from a child. It is for the parent, which ends them all.
APART: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    APART = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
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
    os.environ[PARENT] = str(os.getpid())
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    if ":" in module:
        pkgutil.resolve_name(module)()
    else:
        runpy.run_module(module, run_name="__main__", alter_sys=True)


def _end_with(parent: int) -> None:
    if sys.platform == "win32":  # an orphan keeps its parent's number, so wait on the process
        import _winapi

        try:
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        finally:
            os._exit(1)
    while os.getppid() == parent:
        time.sleep(_TICK)
    os._exit(1)
