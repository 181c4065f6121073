"""Which runs a study takes from ``results``, and which it must solve."""

import math
import random
import statistics
import sys
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from scnd_lib import registry, sources
from scnd_lib.core.errors import ScndError
from scnd_lib.study.executor import execute
from scnd_lib.study.run import Record, Run
from scnd_lib.study.settings import Settings
from scnd_lib.study.store import Folder, unpack

_SAMPLE_SECONDS, _SAMPLE_RUNS = 3.0, 8  # for each method
_UNKNOWN_SECONDS = 600.0


class Disagreement(ScndError):
    """A record is missing or stale, or contradicts the check or another record."""


@dataclass(frozen=True)
class Plan:
    """A paper's experiments. Each is recorded whole or solved whole, so its times compare."""

    experiments: dict[str, list[Run]]
    archive: dict[Run, Record]
    recorded: frozenset[str]  # the experiments that come from the archive
    sample: list[Run]  # recorded runs to solve again

    @property
    def own_runs(self) -> list[Run]:
        """The runs to be found in the study's folder."""
        own = (runs for name, runs in self.experiments.items() if name not in self.recorded)
        return list(dict.fromkeys([*self.sample, *(run for runs in own for run in runs)]))

    def estimate(self, run: Run) -> float:
        """Guess a run's seconds from the recorded ones of its instance and method."""
        usual = self._usual_seconds.get((run.instance, run.method), _UNKNOWN_SECONDS)
        return min(usual, run.time_limit or math.inf)

    @cached_property
    def _usual_seconds(self) -> dict[tuple[str, str], float]:
        times = defaultdict(list)
        for run, record in self.archive.items():
            if record.result:
                times[run.instance, run.method].append(record.result["seconds"])
        return {key: statistics.fmean(seconds) for key, seconds in times.items()}


def plan(paper: str, settings: Settings) -> Plan:
    """Plan a study. Raise ``Disagreement`` if ``results`` lacks what the default call shows."""
    experiments = registry.experiments(paper, settings)
    archive = {} if settings.quick else unpack(sources.RESULTS, paper)
    if settings.quick or settings.fresh:
        return Plan(experiments, archive, frozenset(), [])
    usual = registry.experiments(paper, Settings())
    recorded = frozenset(name for name, runs in experiments.items() if runs == usual[name])
    runs = list(dict.fromkeys(run for name in sorted(recorded) for run in experiments[name]))
    for run in runs:
        if (record := archive.get(run)) is None or record.method_version != run.version:
            cause = "no record" if record is None else "a record of another method version"
            raise Disagreement(
                f"results has {cause} for {run}. Solve the study yourself with --fresh, or "
                f"renew the records with: make record PAPER={paper} METHOD={run.method}"
            )
    return Plan(experiments, archive, recorded, _sample(archive[run] for run in runs))


def complete(plans: Iterable[Plan], settings: Settings) -> None:
    """Solve the runs that the study's folder lacks, after saying how long they may take."""
    folder, seconds = Folder(settings.runs_folder), {}
    for each in plans:
        for run in each.own_runs:
            if not folder.file(run).exists() and (settings.retry_failed or not folder.load(run)):
                seconds[run] = each.estimate(run)
    if seconds:
        total, jobs = sum(seconds.values()), min(settings.workers, len(seconds))
        span = "" if settings.quick else f"; they may take about {_duration(total / jobs)}"
        print(f"solving {len(seconds):,} runs, {jobs} at a time{span}", file=sys.stderr)
        execute(list(seconds), folder, jobs)


def _sample(records: Iterable[Record]) -> list[Run]:
    """Draw, for each method, a few seconds' worth of the runs that ended before their limit."""
    ended = [(r.run, r.result["seconds"]) for r in records if r.result and not r.result["stopped"]]
    random.Random(0).shuffle(ended)
    drawn: dict[str, dict[Run, float]] = {}
    for run, seconds in ended:
        taken = drawn.setdefault(run.method, {})
        if len(taken) < _SAMPLE_RUNS and sum(taken.values()) + seconds <= _SAMPLE_SECONDS:
            taken[run] = seconds
    return [run for taken in drawn.values() for run in taken]


def _duration(seconds: float) -> str:
    if seconds < 5400:
        return f"{math.ceil(seconds / 60)} min"
    return f"{seconds / 3600:.1f} h"
