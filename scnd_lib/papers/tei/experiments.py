"""The computational study that the paper only promises. Its design is ours."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Any

from scnd_lib.papers.tei.generator import CAPACITIES, INVENTORIES
from scnd_lib.papers.tei.starts import STARTS
from scnd_lib.study.run import Run, swept
from scnd_lib.study.settings import Settings

#: Seconds for one run at each size, where ``time_limit`` is not set.
LIMITS = {"tiny": 2, "small": 30, "medium": 30, "large": 120, "starts": 120, "sweep": 600}
QUICK_LIMIT = 1  # no verdict of the quick profile rests on a run
GAP = 1e-4
#: Of the paper's method: LA runs at every tenth step, to fit the budget.
EVERY = 10
#: What is left out of the corrected method, and the options that do it.
OMISSIONS: dict[str, dict[str, Any]] = {
    "nothing": {},
    "the blend": {"blend": False},
    "the repair": {"repair": False},
    "both": {"blend": False, "repair": False},
}
#: The sweep: the values of the level ``capacity``, and the reading that has no addition of ours.
SWEPT_CAPACITIES = (1.2, 1.5, 2, 3, 4)
SWEPT_READING = "from zero, with one solution"


def sizes(settings: Settings) -> list[str]:
    """Return the sizes of the study."""
    return ["tiny", "small"] if settings.quick else ["small", "medium", "large"]


def classes(*sizes: str) -> list[str]:
    """Return the four classes of each size."""
    return ["-".join(each) for each in product(sizes, CAPACITIES, INVENTORIES)]


def paper_options(settings: Settings) -> dict[str, int]:
    """Return the options of the paper's method."""
    return {"every": EVERY, "iterations": 100 if settings.quick else 1000}


def readings(settings: Settings) -> dict[str, dict[str, Any]]:
    """Return the options of each reading of the method: LA at every step, and no repair."""
    steps = {"iterations": 30 if settings.quick else 1000, "repair": False}
    ties = {"one solution": False, "the blend": True}
    return {
        f"from {start}, with {tie}": steps | {"start": start, "blend": blend}
        for start, (tie, blend) in product(STARTS, ties.items())
    }


def experiments(settings: Settings) -> dict[str, list[Run]]:
    """Return the runs of each experiment."""

    def runs(names: Iterable[str], method: str, seeds: int = 5, **options: Any) -> list[Run]:
        return [
            Run("tei", name, seed + 1, method, limit(name), GAP, settings.study_solver, options)
            for name in names
            for seed in settings.seeds(1 if settings.quick else seeds)
        ]

    def limit(name: str) -> float:
        return settings.limit(QUICK_LIMIT if settings.quick else LIMITS[name.partition("-")[0]])

    def fewer_large(method: str, **options: Any) -> list[Run]:
        few = runs(classes(largest), method, 2, **options)
        return runs(classes(*smaller), method, **options) + few

    *smaller, largest = sizes(settings)
    every, usual = classes(*smaller, largest), paper_options(settings)
    plain = runs(
        [f"{smaller[-1]}-tight-high"], "lagrangian", 3, **readings(settings)[SWEPT_READING]
    )
    return {
        "study": runs(every, "best") + runs(every, "lagrangian", **usual) + fewer_large("mip"),
        "corrections": [
            run
            for options in OMISSIONS.values()
            for run in runs(classes(smaller[-1]), "lagrangian", 3, **usual, **options)
        ],
        "starts": [
            replace(run, time_limit=limit("starts"))
            for options in readings(settings).values()
            for run in runs(classes(smaller[-1]), "lagrangian", 2, **options)
        ],
        "blind": fewer_large("best", inventory=False),
        "sweep": swept(
            [replace(run, time_limit=limit("sweep")) for run in plain], "capacity", SWEPT_CAPACITIES
        ),
    }
