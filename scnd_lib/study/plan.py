"""Which runs a study takes from ``results``, and which it must solve."""

import heapq
import math
import random
import statistics
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from scnd_lib import registry
from scnd_lib.core.errors import Disagreement
from scnd_lib.core.files import require_writable
from scnd_lib.core.levels import split
from scnd_lib.core.tables import Tables
from scnd_lib.study import catalogue, public
from scnd_lib.study.executor import execute, open_executor
from scnd_lib.study.run import Record, Run
from scnd_lib.study.settings import Settings
from scnd_lib.study.store import Folder

_SAMPLE_SECONDS, _SAMPLE_RUNS = 3.0, 8  # for each method
_PAGE_SECONDS = 0.3  # the same, for each paper on a page that has several
_UNKNOWN_SECONDS = 600.0


@dataclass(frozen=True)
class Plan:
    """A paper's experiments. Each is recorded whole or solved whole, so its times compare."""

    experiments: dict[str, list[Run]]
    archive: dict[Run, Record]
    recorded: frozenset[str]  # the experiments that come from the archive
    sample: list[Run]  # recorded runs to solve again
    files: Mapping[str, Path] = field(default_factory=dict)  # the public instances at hand

    @property
    def own_runs(self) -> list[Run]:
        """The runs to be found in the study's folder."""
        unrecorded = (runs for name, runs in self.experiments.items() if name not in self.recorded)
        return list(dict.fromkeys([*self.sample, *(run for runs in unrecorded for run in runs)]))

    def public_instance(self, run: Run) -> Tables | None:
        """Read a run's instance, if it is a public one that is at hand."""
        return public.instance(run, self.files)

    def estimate(self, run: Run) -> float:
        """Guess a run's seconds from the recorded ones of its name and method, at any levels."""
        usual = self._usual_seconds.get((split(run.instance)[0], run.method), _UNKNOWN_SECONDS)
        return min(usual, run.time_limit or math.inf)

    @cached_property
    def _usual_seconds(self) -> dict[tuple[str, str], float]:
        times = defaultdict(list)
        for run, record in self.archive.items():
            if record.result:
                times[split(run.instance)[0], run.method].append(record.result["seconds"])
        return {key: statistics.fmean(seconds) for key, seconds in times.items()}


def plan(paper: str, settings: Settings) -> Plan:
    """Plan a study. Raise ``Disagreement`` if ``results`` lacks what the default call shows."""
    experiments = catalogue.experiments(paper, settings)
    archive = {} if settings.quick else catalogue.archive(paper)
    files = public.files(settings.public)
    if settings.quick or settings.fresh:
        return Plan(experiments, archive, frozenset(), [], files)
    usual = catalogue.experiments(paper, Settings())
    recorded = frozenset(name for name, runs in experiments.items() if runs == usual.get(name))
    runs = list(dict.fromkeys(run for name in sorted(recorded) for run in experiments[name]))
    for run in runs:
        if (record := archive.get(run)) is None or record.method_version != run.version:
            cause = "no record" if record is None else "a record of another method version"
            raise Disagreement(
                f"results has {cause} for {run}. Solve the study yourself with --fresh, or "
                f"renew the records with: make record PAPER={paper} METHOD={run.method}"
            )
    at_hand = (run for run in runs if _can_solve(run, files))
    seconds = _SAMPLE_SECONDS if paper in registry.KEYS else _PAGE_SECONDS
    return Plan(
        experiments, archive, recorded, _sample(map(archive.__getitem__, at_hand), seconds), files
    )


def complete(plans: Iterable[Plan], settings: Settings) -> None:
    """Solve the runs that the study's folder lacks, after saying how long they may take."""
    folder = Folder(settings.runs_folder)

    def lacks(run: Run) -> bool:
        found = folder.load(run)
        return found is None or (found.error is not None and settings.retry_failed)

    if not (missing := {run: each for each in plans for run in each.own_runs if lacks(run)}):
        return
    require_writable(folder.path)
    with folder.turn():
        seconds = {run: each.estimate(run) for run, each in missing.items() if lacks(run)}
        if not seconds:  # another study has solved them meanwhile
            return
        if outdated := len(folder.outdated & seconds.keys()):
            print(
                f"{outdated:,} runs in {folder.path} were made by other code than is now "
                "installed, and are solved again. Their old records are kept",
                file=sys.stderr,
            )
        longest_first = sorted(seconds, key=lambda run: -seconds[run])
        runs = {run: missing[run].public_instance(run) for run in longest_first}
        with open_executor(settings) as executor:
            cores = min(executor.cores, len(runs))
            total = _duration(wall_seconds(seconds.values(), cores))
            about = "about" if any(each.archive for each in missing.values()) else "up to"
            span = "" if settings.quick else f"; they may take {about} {total}"
            print(f"solving {len(runs):,} runs, {cores} at a time{span}", file=sys.stderr)
            execute(runs, folder, executor)


def wall_seconds(seconds: Iterable[float], cores: int) -> float:
    """Return how long some runs take on some cores, if the longest begin first."""
    ends = [0.0] * cores
    for each in sorted(seconds, reverse=True):
        heapq.heapreplace(ends, ends[0] + each)
    return max(ends)


def _can_solve(run: Run, files: Mapping[str, Path]) -> bool:
    """The default build needs no optional package, no licence and no public file."""
    optional = run.solver == "gurobi" or run.method in registry.paper(run.paper).peers
    return not optional and (run.instance in files or not public.is_public(run))


def _sample(records: Iterable[Record], most: float) -> list[Run]:
    """Draw, for each method, a few seconds' worth of the runs that ended before their limit."""
    ended = [(r.run, r.result["seconds"]) for r in records if r.result and not r.result["stopped"]]
    random.Random(0).shuffle(ended)
    drawn: dict[str, dict[Run, float]] = {}
    for run, seconds in ended:
        taken = drawn.setdefault(run.method, {})
        if len(taken) < _SAMPLE_RUNS and sum(taken.values()) + seconds <= most:
            taken[run] = seconds
    return [run for taken in drawn.values() for run in taken]


def _duration(seconds: float) -> str:
    if seconds < 5400:
        return f"{math.ceil(seconds / 60)} min"
    return f"{seconds / 3600:.1f} h"
