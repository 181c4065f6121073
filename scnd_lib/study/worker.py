"""A process that solves runs, watched from outside: it may die, run out of memory or hang."""

import base64
import contextlib
import json
import math
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import IO, Any, NamedTuple

from scnd_lib.core import lifeline
from scnd_lib.core.errors import Refused
from scnd_lib.core.own import Own
from scnd_lib.core.solvers import session
from scnd_lib.study import provenance
from scnd_lib.study.run import Record

#: Seconds. A process hangs if it is silent for so long, or ends a run so long after 1.5 limits.
SILENCE, OVERRUN = 60.0, 600.0
_TRIES = 2
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Job(NamedTuple):
    """A record to fill in, with the columns of its instance if that cannot be generated."""

    blank: Record
    instance: dict[str, Any] | None = None
    function: str | None = None  # a user's method, pickled and in base 64

    def with_function(self, elsewhere: bool = False) -> "Job":
        """Add the run's method, if it is the user's own."""
        if not isinstance(method := self.blank.run.method, Own):
            return self
        return self._replace(function=base64.b64encode(method.packed(elsewhere)).decode())


class _Lost(Exception):
    """The process gave no answer; the message says why."""


class Workers:
    """Any number of threads may call ``solve`` at once. Each call has a process to itself.

    Runs on Gurobi have processes of their own, at most as many as its ``sessions``. A refusal of
    the licence lowers that number to what was granted.
    """

    def __init__(self) -> None:
        self._idle: list[_Process] = []
        self._all: set[_Process] = set()
        self._changed, self._closed = threading.Condition(), False
        self.sessions, self._gave_up = math.inf, False

    def solve(self, job: Job) -> Record:
        """Return a job's record. If its process is lost twice, the record is of a failure."""
        cause, losses, waiting = "the study was stopped", 0, session.pauses()
        while losses < _TRIES and (process := self._take(job.blank.run.solver == "gurobi")):
            try:
                record, spent = process.solve(job)
            except _Lost as loss:
                cause, losses = str(loss), losses + 1
                self._end(process)
            except Refused as refusal:
                if not self._outwaited(process, refusal, waiting):
                    cause = str(refusal)
                    break
            else:
                self._gave_up &= not process.licensed
                (self._end if spent or record.error == "out of memory" else self._rest)(process)
                return record
        return replace(job.blank, machine=provenance.machine(), error=cause).sealed()

    def close(self) -> None:
        """End every process, even in the middle of a run."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for process in list(self._all):
            self._end(process)

    def _take(self, licensed: bool) -> "_Process | None":
        with self._changed:
            while not self._closed:
                if fitting := [each for each in self._idle if each.licensed == licensed]:
                    self._idle.remove(process := fitting[-1])
                    if process.lives:
                        return process
                    self._end(process)
                elif not licensed or self._licensed < self.sessions:
                    self._all.add(process := _Process(licensed))
                    return process
                else:
                    self._changed.wait()
            return None

    @property
    def _licensed(self) -> int:
        return sum(each.licensed for each in self._all)

    def _outwaited(
        self, process: "_Process", refusal: Refused, waiting: Iterator[tuple[float, float]]
    ) -> bool:
        """Tell whether to try again: on a process that has a session, or after a pause."""
        with self._changed:
            if process.licensed and refusal.busy and (others := self._licensed - 1):
                self.sessions = min(self.sessions, others)
                print(f"{refusal}. At most {others} will now run on it at a time", file=sys.stderr)
                self._end(process)
                return True
        # Once one run has waited in vain, the others are each tried only once.
        self._gave_up = self._gave_up or not session.waited(refusal, waiting)
        self._rest(process)
        return not self._gave_up

    def _rest(self, process: "_Process") -> None:
        with self._changed:
            self._idle.append(process)
            self._changed.notify_all()

    def _end(self, process: "_Process") -> None:
        process.end()
        with self._changed:
            self._all.discard(process)
            self._changed.notify_all()


class _Process:
    def __init__(self, licensed: bool = False) -> None:
        self.licensed = licensed
        self._child = subprocess.Popen(
            lifeline.command("scnd_lib.study.solving"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            **lifeline.APART,
        )
        self._lines = queue.SimpleQueue[bytes | None]()
        threading.Thread(target=self._read, args=(self._child.stdout,), daemon=True).start()

    @property
    def lives(self) -> bool:
        return self._child.poll() is None

    def solve(self, job: Job) -> tuple[Record, bool]:
        """Return the record, and whether the process is of no more use."""
        request = json.dumps(job._asdict() | {"blank": job.blank.to_json()})
        threading.Thread(target=self._write, args=(request,), daemon=True).start()
        deadline = time.monotonic() + 1.5 * (job.blank.run.time_limit or math.inf) + OVERRUN
        while time.monotonic() < deadline:
            try:
                line = self._lines.get(timeout=SILENCE)
            except queue.Empty:
                raise _Lost(f"its process gave no sign of life for {SILENCE:g} s") from None
            if line is None:
                raise _Lost(_death(self._child.wait()))
            if line.strip():
                if "refused" in (answer := json.loads(line)):
                    raise Refused(answer["refused"], answer["busy"])
                return Record.from_json(answer["record"]), answer["spent"]
        raise _Lost("its process hung, far past the time limit")

    def end(self) -> None:
        self._child.kill()
        self._child.wait()
        with contextlib.suppress(OSError):
            assert self._child.stdin is not None
            self._child.stdin.close()

    def _write(self, request: str) -> None:
        with contextlib.suppress(OSError, ValueError):  # the reader will see that it died
            assert self._child.stdin is not None
            self._child.stdin.write(request.encode() + b"\n")
            self._child.stdin.flush()

    def _read(self, stream: IO[bytes]) -> None:
        with stream:
            for line in stream:
                if line.endswith(b"\n"):
                    self._lines.put(line)
        self._lines.put(None)


def _death(status: int) -> str:
    if status >= 0:
        return f"its process ended with status {status}"
    name = signal.Signals(-status).name
    hint = ", perhaps out of memory" if name == "SIGKILL" else ""
    return f"its process died of {name}{hint}"


def sessions_for(jobs: Iterable[Job]) -> float:
    """Return how many of some jobs may run on Gurobi at once, and give up our own session."""
    most = session.allowed() if any(job.blank.run.solver == "gurobi" for job in jobs) else None
    session.release()
    return most or math.inf
