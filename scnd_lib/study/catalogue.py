"""The studies: a chapter has ``KEY``, and a page ``validation/KEY``, ``benchmark/KEY`` or
``library/KEY``.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

from scnd_lib import registry, sources
from scnd_lib.core.errors import require_choice
from scnd_lib.core.levels import joined
from scnd_lib.study import benchmark, larger, public
from scnd_lib.study.run import Record, Run
from scnd_lib.study.settings import Settings
from scnd_lib.study.store import unpack

#: In the order in which they may borrow each other's records.
_KINDS = {
    "": registry.experiments,
    "validation": public.experiments,
    "benchmark": benchmark.experiments,
    "library": larger.experiments,
}


def paper_of(study: str) -> str:
    """Return the key of a study's paper."""
    return study.rpartition("/")[2]


def behind(notebook: str, settings: Settings) -> list[str]:
    """Return the studies that a notebook shows."""
    if notebook not in _KINDS:
        return [notebook] if notebook in registry.KEYS else []
    studies = (f"{notebook}/{key}" for key in settings.chosen_papers)
    return [study for study in studies if experiments(study, settings)]


def experiments(study: str, settings: Settings) -> dict[str, list[Run]]:
    """Return the runs of each of a study's experiments. The levels reach only a chapter's."""
    kind, _, key = study.rpartition("/")
    require_choice("kind of study", kind, _KINDS)
    listed = _KINDS[kind](key, settings)
    if kind or not (levels := settings.levels_of(key)):
        return listed
    return {
        name: [replace(run, instance=joined(run.instance, levels)) for run in runs]
        for name, runs in listed.items()
    }


def borrowed(study: str) -> dict[Run, Record]:
    """Return the records of the paper's other studies that the benchmark may use again."""
    kind, _, key = study.rpartition("/")
    if kind != "benchmark":
        return {}
    names = {run.instance for runs in experiments(study, Settings()).values() for run in runs}
    return unpack(sources.RESULTS, key, names) | unpack(sources.RESULTS, f"validation/{key}")


def archive(study: str) -> dict[Run, Record]:
    """Return all the records in ``results`` that a study may show."""
    return borrowed(study) | unpack(sources.RESULTS, study)


def recorded(paper: str, instances: Collection[str] | None = None) -> Iterator[Record]:
    """Yield every record of all of a paper's studies, or those on some instances."""
    for kind in _KINDS:
        yield from unpack(sources.RESULTS, f"{kind}/{paper}".lstrip("/"), instances).values()


def witnesses(paper: str, instances: Collection[str]) -> list[Record]:
    """Return every intact record on some instances, from all of a paper's studies."""
    return [each for each in recorded(paper, instances) if not each.edited]
