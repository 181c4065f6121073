"""The executor on a Dask cluster. Its workers need this package, and no shared disk."""

import contextlib
import sys
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from scnd_lib.core.errors import InputError, ScndError
from scnd_lib.study import provenance
from scnd_lib.study.run import Record
from scnd_lib.study.worker import Job, Workers, sessions_for

_TIMEOUT = 10  # seconds to reach the scheduler
_STUDIES: dict[str, Workers] = {}  # on a worker: the processes of each study
# Dask would fail to import a function of ours where the package is absent, and not say why.
_IDENTIFY = """(
    __import__("scnd_lib.study.provenance").study.provenance.release()
    if __import__("importlib.util").util.find_spec("scnd_lib") else "no scnd"
)"""


class Cluster:
    """A task hands its job to a child process, as a local study does, and so has its guards."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("a scheduler needs Dask: pip install distributed") from None
        self._dask, self._address, self._study = distributed, address, uuid.uuid4().hex
        try:
            self._client = distributed.Client(address, timeout=_TIMEOUT, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as cause:
            raise InputError(f"no Dask scheduler answers at {address}: {cause}") from None
        try:
            if not self._client.nthreads():
                print(f"waiting for a worker to join {address}", file=sys.stderr)
                self._client.wait_for_workers(1)
            for worker, release in self._client.run(eval, _IDENTIFY, {}, on_error="return").items():
                _require_release(worker, str(release), provenance.release())
        except BaseException:
            self._client.close()
            raise

    @property
    def cores(self) -> int:
        """How many runs go side by side, until more workers join."""
        return max(sum(self._client.nthreads().values()), 1)

    def records(self, jobs: Sequence[Job]) -> Iterator[Record]:
        """Begin the jobs in order, and yield the record of each as it ends."""
        release, tasks = provenance.release(), {}
        ended = self._dask.as_completed(
            loop=self._client.loop, with_results=True, raise_errors=False
        )

        def begin(place: int) -> None:
            job = _sendable(jobs[place])
            task = self._client.submit(_task, job, self._study, release, **_terms(place))
            tasks[task] = jobs[place].blank
            ended.add(task)

        on_gurobi = [n for n, job in enumerate(jobs) if job.blank.run.solver == "gurobi"]
        held = deque(on_gurobi[int(min(sessions_for(jobs), len(on_gurobi))) :])
        for place in sorted(set(range(len(jobs))) - set(held)):
            begin(place)
        for task, answer in ended:
            if (blank := tasks.pop(task)).run.solver == "gurobi" and held:
                begin(held.popleft())
            yield self._record(task, answer, blank)
            task.release()

    def close(self) -> None:
        """End all that is still running."""
        with contextlib.suppress(Exception):  # the cluster may be gone
            if self._client.status == "running":
                self._client.run(_close, self._study, callback_timeout=_TIMEOUT, on_error="ignore")
        with contextlib.suppress(Exception):
            self._client.close(_TIMEOUT)

    def _record(self, task: Any, answer: Any, blank: Record) -> Record:
        if isinstance(answer, str):
            return Record.from_json(answer)
        if task.status != "error":
            raise ScndError(f"lost the scheduler at {self._address}; the same command goes on")
        if isinstance(cause := answer[1], InputError):
            raise cause
        lost = isinstance(cause, self._dask.KilledWorker)
        words = "each Dask worker that took it died" if lost else repr(cause)
        return replace(blank, machine="a Dask worker", error=words).sealed()


def _sendable(job: Job) -> list[Any]:
    return [job.blank.to_json(), job.instance, job.with_function(elsewhere=True).function]


def _terms(place: int) -> dict[str, Any]:
    return {"pure": False, "priority": -place}


def _require_release(worker: str, theirs: str, ours: str) -> None:
    if theirs != ours:
        raise InputError(
            f"refused the Dask worker {worker}: it has {theirs}, and this study needs {ours}"
        )


def _task(job: list[Any], study: str, release: str) -> str:
    from distributed import get_worker

    _require_release(get_worker().address, provenance.release(), release)  # it may have joined late
    workers = _STUDIES.setdefault(study, Workers())
    return workers.solve(Job(Record.from_json(job[0]), *job[1:])).to_json()


def _close(study: str) -> None:
    _STUDIES.setdefault(study, Workers()).close()
