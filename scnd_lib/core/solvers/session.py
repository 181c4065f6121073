"""A process's one Gurobi environment. Each takes a session of the licence, and those may be few."""

import contextlib
import os
import re
import sys
import threading
import time
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from scnd_lib.core.errors import InputError, Refused, SolverError

#: Variables of the environment: how many sessions a study may hold, and where gurobi.env is.
SESSIONS, HOME = "SCND_GUROBI_SESSIONS", "SCND_GUROBI_HOME"
#: Gurobi is not safe for two threads in one environment. Whoever calls it holds this.
LOCK = threading.RLock()

_WLS_SESSIONS = 2  # what an academic licence of the Web License Service is reported to allow
_SERVER_ERRORS = (10022, 10023, 10030)  # of the network, a rejected job, and a server
_BUSY = re.compile(r"session|use limit|single-use|in use|overage|try again", re.IGNORECASE)
_FINAL = re.compile(r"expired|mismatch|unauthori|licen.*version|version.*licen", re.IGNORECASE)
_NETWORK = re.compile(r"server|connect|resolve|network|timed? ?out|unavailable", re.IGNORECASE)
_LONGEST_PAUSE = 30.0

#: Seconds to wait for a licence that is busy, and for one whose server does not answer. The first
#: outlasts a token of the Web License Service, which lives for 5 minutes even if it is not in use.
patience, short_patience = 600.0, 15.0
#: Whether a study has this process to itself. It then does the waiting, and sets the threads.
in_study = False

_environment: Any = None
_models = weakref.WeakSet[Any]()


def environment(wait: bool = True) -> Any:
    """Return the environment, and start it if need be. No refusal is remembered.

    Raise ``Refused`` if the licence may be had later, and ``SolverError`` if it is unusable.
    """
    global _environment
    with LOCK:
        waiting = pauses()
        while _environment is None:
            try:
                _environment = _started()
            except Refused as refusal:
                if not wait or in_study or not waited(refusal, waiting):
                    raise
        return _environment


def pauses() -> Iterator[tuple[float, float]]:
    """Yield the seconds waited so far, and the next pause."""
    total, pause = 0.0, 1.0
    while True:
        yield total, pause
        total, pause = total + pause, min(2 * pause, _LONGEST_PAUSE)


def waited(refusal: Refused, waiting: Iterator[tuple[float, float]]) -> bool:
    """Take the next pause after a refusal, unless the patience for it has run out."""
    (total, pause), most = next(waiting), patience if refusal.busy else short_patience
    if total >= most:
        return False
    if not total:
        print(f"{refusal}. Trying again for up to {most:g} s", file=sys.stderr)
    time.sleep(pause)
    return True


def new_model() -> Any:
    """Return an empty model. The session is kept until the model is disposed of, or freed."""
    import gurobipy

    with LOCK:
        _models.add(model := gurobipy.Model(env=environment()))
        return model


def dispose(model: Any) -> None:
    """Free a model."""
    with LOCK:
        _models.discard(model)
        model.dispose()


def release() -> None:
    """Give the session back, unless a model still needs it. The next model takes a new one."""
    global _environment
    if _environment is not None and LOCK.acquire(blocking=False):
        try:
            if not _models:
                held, _environment = _environment, None
                held.dispose()
        finally:
            LOCK.release()


def allowed() -> int | None:
    """Return how many sessions a study may hold at once; None if no limit is known."""
    if text := os.environ.get(SESSIONS):
        if not (text.isdecimal() and int(text)):
            raise InputError(f"{SESSIONS} must be a whole number of at least 1, not {text!r}")
        return int(text)
    try:
        return _WLS_SESSIONS if environment(wait=False).getParam("WLSAccessID") else None
    except Refused:
        return _WLS_SESSIONS
    except (SolverError, ImportError):  # each run will say so
        return None


def _started() -> Any:
    import gurobipy

    home = os.environ.get(HOME)  # Gurobi reads gurobi.env from the current folder
    try:
        with contextlib.chdir(home) if home else contextlib.nullcontext():
            started = gurobipy.Env(params={"LogToConsole": 0})  # or its banner would spoil --json
    except gurobipy.GurobiError as error:
        words = error.message.rstrip(". ")
        busy = bool(_BUSY.search(words))
        is_remote = error.errno in _SERVER_ERRORS or _NETWORK.search(words)
        if not busy and (_FINAL.search(words) or not is_remote):
            raise SolverError(f"Gurobi has no usable licence: {words}") from None
        raise Refused(f"Gurobi refused a session: {words}", busy) from None
    if log := started.getParam("LogFile"):
        started.setParam("LogFile", str(Path(home or "", log).absolute()))
    else:
        started.setParam("OutputFlag", 0)
    return started
