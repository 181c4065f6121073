"""Solve runs side by side, one thread and one process each, and record each as it ends."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from multiprocessing.connection import Connection

from tqdm import tqdm

from scnd_lib import registry
from scnd_lib.core import solvers
from scnd_lib.core.budget import stragglers
from scnd_lib.core.errors import ScndError
from scnd_lib.study import provenance
from scnd_lib.study.run import Record, Run, stored_result, stored_solution
from scnd_lib.study.store import Folder


def execute(runs: Sequence[Run], folder: Folder, jobs: int) -> None:
    """Solve and record runs, with progress on standard error. A run cut short leaves no record."""
    if not runs:
        return
    machine, commit = provenance.machine(), provenance.commit()
    blanks = deque(Record(run, run.version, machine, commit) for run in runs)
    pause = 0.2 if sys.stderr.isatty() else 10
    with tqdm(total=len(runs), unit="run", mininterval=pause, miniters=1, smoothing=0) as progress:
        while blanks:  # a worker that dies takes its pool with it
            for record in _drain(blanks, jobs):
                folder.save(record)
                if record.error is not None:
                    progress.write(f"failed: {record.run}: {record.error}", file=sys.stderr)
                progress.update()


def solve(blank: Record) -> Record:
    """Fill in a record by solving its run."""
    run, paper = blank.run, registry.paper(blank.run.paper)
    for thread in stragglers():  # or the last run's solver would share this one's core
        thread.join()
    try:
        instance = paper.generate(run.instance, run.seed)
        result = paper.solve(
            instance,
            run.method,
            time_limit=run.time_limit,
            gap=run.gap,
            seed=run.seed,
            solver=run.solver or "auto",
            **run.options,
        )
    except Exception as cause:
        return replace(blank, error=str(cause) if isinstance(cause, ScndError) else repr(cause))
    return replace(
        blank,
        solver_version=solvers.version(run.solver) if run.solver else None,
        digest=instance.digest(),
        result=stored_result(result),
        solution=stored_solution(result.solution),
    )


def _drain(blanks: deque[Record], jobs: int) -> Iterator[Record]:
    """Yield records until no run is left, or a worker has died."""
    running: dict[Future[Record], Record] = {}
    with _pool(jobs) as pool:
        broken = False
        while running or (blanks and not broken):
            try:
                while blanks and not broken and len(running) < jobs:
                    future = pool.submit(solve, blanks[0])
                    running[future] = blanks.popleft()
            except BrokenProcessPool:
                broken = True
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                blank = running.pop(future)
                try:
                    yield future.result()
                except BrokenProcessPool:
                    broken = True
                    yield replace(blank, error="a worker process died, perhaps out of memory")


@contextlib.contextmanager
def _pool(jobs: int) -> Iterator[ProcessPoolExecutor]:
    """Give workers that end the moment this block does, or this process."""
    context = multiprocessing.get_context("spawn")  # a fork after a solve may hang
    lifeline, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(jobs, context, initializer=_tie, initargs=(lifeline,))
    try:
        yield pool
    finally:
        held.close()
        pool.shutdown(cancel_futures=True)


def _tie(lifeline: Connection) -> None:
    def end_with_parent() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
