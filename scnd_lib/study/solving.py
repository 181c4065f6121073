"""Turn one run into its record. As a program, do so for each line of standard input."""

import base64
import json
import os
import pickle
import queue
import threading
import time
import traceback
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TextIO

from scnd_lib import registry
from scnd_lib.core.budget import stragglers
from scnd_lib.core.errors import Refused, ScndError
from scnd_lib.core.own import Own
from scnd_lib.core.solvers import resolve, session
from scnd_lib.core.tables import Tables
from scnd_lib.study import memory, provenance
from scnd_lib.study.run import Record, restored, stored_result, stored_solution

_PULSE = 1.0  # seconds between two signs of life
_LINGER = 2.0  # seconds without work, after which it gives its Gurobi session back
_IDLE = 300.0  # seconds without work, after which the program ends
_loaded_code = cache(provenance.code)  # an edit does not reach a process that has begun


def solve(blank: Record, instance: Tables | None = None, function: str | None = None) -> Record:
    """Fill in a record by solving its run. A public instance must be given.

    So must the ``function`` of a user's method, as a job has it.
    """
    run, paper = blank.run, registry.paper(blank.run.paper)
    code = _loaded_code(run.paper)
    try:
        method = Own(run.method, pickle.loads(base64.b64decode(function))) if function else None
        instance = instance or paper.generate(run.instance, run.seed)
        paper.prepare(method or run.method, run.solver and resolve(run.solver), **run.options)
        added = memory.meter()
        result = paper.solve(
            instance,
            method or run.method,
            time_limit=run.time_limit,
            gap=run.gap,
            seed=run.seed,
            solver=run.solver or "auto",
            **run.options,
        )
    except (Exception, SystemExit) as cause:
        if isinstance(cause, Refused) and session.in_study:
            raise
        place = _place(cause) if function else ""
        return replace(blank, error=_words(cause) + place).sealed()
    return replace(
        blank,
        solver_version=provenance.version_of(replace(run, method=method or run.method)),
        digest=instance.digest(),
        result=stored_result(result) | {"megabytes": added(), "code": code},
        solution=stored_solution(result.solution),
    ).sealed()


def _words(cause: BaseException) -> str:
    if isinstance(cause, MemoryError):
        return "out of memory"
    return str(cause) if isinstance(cause, ScndError) else repr(cause)


def _place(cause: BaseException) -> str:
    """Say where a user's function raised: at the last line that it reached in its own file."""
    frames = traceback.extract_tb(cause.__traceback__)
    ours = [
        n for n, frame in enumerate(frames) if frame.name == "work" and "scnd" in frame.filename
    ]
    if isinstance(cause, ScndError) or not ours or not (theirs := frames[ours[-1] + 1 :]):
        return ""
    last = next(frame for frame in reversed(theirs) if frame.filename == theirs[0].filename)
    file = f" of {Path(last.filename).name}" if last.filename.endswith(".py") else ""
    return f", in {last.name} at line {last.lineno}{file}"


def _serve(source: TextIO, output: TextIO) -> None:
    """Answer each job with a line. An empty line is a sign of life."""
    jobs, writing = queue.SimpleQueue[str](), threading.Lock()

    def say(line: str) -> None:
        with writing:
            print(line, file=output, flush=True)

    def listen() -> None:
        for line in source:
            jobs.put(line)
        os._exit(0)

    def pulse() -> None:
        try:
            while True:
                say("")
                time.sleep(_PULSE)
        except OSError:
            os._exit(0)

    for duty in (listen, pulse):
        threading.Thread(target=duty, daemon=True).start()
    session.in_study = True
    while True:
        try:
            line = jobs.get(timeout=_LINGER)
        except queue.Empty:
            session.release()
            line = jobs.get(timeout=_IDLE)
        job = json.loads(line)
        blank = Record.from_json(job["blank"])
        kind = registry.paper(blank.run.paper).instance_type
        blank = replace(blank, machine=provenance.machine())
        try:
            instance = job["instance"] and restored(kind, job["instance"])
            record = solve(blank, instance, job["function"])
        except Refused as refusal:
            say(json.dumps({"refused": str(refusal), "busy": refusal.busy}))
        else:  # a solver that runs on after its limit would share the next run's core
            say(json.dumps({"record": record.to_json(), "spent": bool(stragglers())}))


def _own_streams() -> tuple[TextIO, TextIO]:
    """Take the pipes for ourselves, and leave the standard streams to the libraries.

    On Windows, loading SciPy waits for ever while a thread reads descriptor 0. And whatever a
    solver prints must stay out of the answers.
    """
    source = os.fdopen(os.dup(0), encoding="utf-8")
    output = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return source, output


if __name__ == "__main__":
    try:
        _serve(*_own_streams())
    except queue.Empty:
        os._exit(0)
