"""Stands in for gurobipy, as a full licence that counts its sessions. It contacts nothing.

The folder LICENCE has a lock for each session, the ``limit`` on them, a ``log`` of what was asked,
and perhaps a number of ``outages`` to come. The installed gurobipy does the solving.

A token of the Web License Service outlives its environment. Here it keeps its session until
TOKEN_LIFE further requests have met it, which stands for its five minutes.
"""

import importlib
import os
import sys
from pathlib import Path

import filelock

sys.path.remove(str(Path(__file__).parent))
del sys.modules["gurobipy"]
gurobipy = importlib.import_module("gurobipy")
sys.path.insert(0, str(Path(__file__).parent))  # for the processes of a study

FOLDER, REAL = Path(os.environ["LICENCE"]), gurobipy.Env


def log(word):
    with (FOLDER / "log").open("a") as stream:
        stream.write(f"{word} {os.getpid()}\n")


class Env(REAL):
    def __init__(self, params):
        if (outages := FOLDER / "outages").exists() and (left := int(outages.read_text())):
            outages.write_text(str(left - 1))
            log("refused")
            raise gurobipy.GurobiError(10022, "Could not reach the server")
        for number in range(int((FOLDER / "limit").read_text())):
            self._lock = filelock.FileLock(FOLDER / f"{number}.lock", thread_local=False)
            try:
                self._lock.acquire(timeout=0)
            except filelock.Timeout:
                continue
            token = FOLDER / f"{number}.token"
            if token.exists() and (left := int(token.read_text())):
                token.write_text(str(left - 1))
                self._lock.release()
                continue
            token.write_text(os.environ.get("TOKEN_LIFE", "0"))
            log(f"granted{number}")
            super().__init__(params=params)
            return
        log("refused")
        raise gurobipy.GurobiError(10030, "Too many sessions")

    def getParam(self, name):
        return os.environ.get("WLS", "") if name == "WLSAccessID" else super().getParam(name)

    def dispose(self):
        super().dispose()
        self._lock.release()


gurobipy.Env = Env
