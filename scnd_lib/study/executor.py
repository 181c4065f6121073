"""Solve runs side by side, here or on a cluster, and record each as it ends."""

import contextlib
import queue
import sys
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from tqdm import tqdm

from scnd_lib.core.tables import Tables
from scnd_lib.study import provenance
from scnd_lib.study.run import Record, Run, stored_solution
from scnd_lib.study.settings import Settings
from scnd_lib.study.store import Folder
from scnd_lib.study.worker import Job, Workers, sessions_for


class Executor(Protocol):
    """Somewhere to solve runs, each on one thread of a process of its own."""

    @property
    def cores(self) -> int:
        """How many runs go side by side."""

    def records(self, jobs: Sequence[Job]) -> Iterator[Record]:
        """Begin the jobs in order, and yield the record of each as it ends."""

    def close(self) -> None:
        """End all that is still running."""


class Local:
    """Processes on this machine."""

    def __init__(self, cores: int) -> None:
        self.cores, self._workers, self._threads = cores, Workers(), ThreadPoolExecutor(cores)

    def records(self, jobs: Sequence[Job]) -> Iterator[Record]:
        """Begin the jobs in order, and yield the record of each as it ends."""
        self._workers.sessions = sessions_for(jobs)
        ended = queue.SimpleQueue[Future[Record]]()
        for job in [job.with_function() for job in jobs]:
            self._threads.submit(self._workers.solve, job).add_done_callback(ended.put)
        for _ in jobs:
            yield _next(ended).result()

    def close(self) -> None:
        """End all that is still running."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._workers.close()


def _next(ended: queue.SimpleQueue[Future[Record]]) -> Future[Record]:
    """Wait in short steps, as Windows hears no Ctrl-C during a wait."""
    while True:
        with contextlib.suppress(queue.Empty):
            return ended.get(timeout=0.2)


def open_executor(settings: Settings) -> contextlib.closing[Executor]:
    """Return the cluster that the settings name, or else local processes, for a ``with`` block."""
    if settings.scheduler is None:
        return contextlib.closing(Local(settings.workers))
    from scnd_lib.study.cluster import Cluster

    return contextlib.closing(Cluster(settings.scheduler))


def execute(runs: Mapping[Run, Tables | None], folder: Folder, executor: Executor) -> None:
    """Solve and record runs, with progress on standard error. A run cut short leaves no record.

    Each run comes with its instance, or with None if it is generated.
    """
    commit = provenance.commit()
    jobs = [
        Job(Record(run, run.version, "", commit), stored_solution(instance))
        for run, instance in runs.items()
    ]
    pause = 0.2 if sys.stderr.isatty() else 10
    with tqdm(total=len(runs), unit="run", mininterval=pause, miniters=1, smoothing=0) as progress:
        for record in executor.records(jobs):
            folder.save(record)
            if record.error is not None:
                progress.write(f"failed: {record.run}: {record.error}", file=sys.stderr)
            progress.update()
