"""The runs behind Tables 3-8. Every run is taken to the paper's gap of 1%, or to its limit."""

from collections.abc import Iterable
from typing import Any

from scnd_lib.papers.cordeau.generator import FAMILIES
from scnd_lib.study.run import Run
from scnd_lib.study.settings import Settings

GAP, LIMIT = 0.01, 120
SMALLEST = FAMILIES[:8]  # those of Tables 3, 5 and 7


def experiments(settings: Settings) -> dict[str, list[Run]]:
    """Return the runs of each experiment. The four cheapest families have three seeds."""

    def runs(families: Iterable[str], scenario: int, method: str, **options: Any) -> list[Run]:
        limit, solver = settings.limit(LIMIT), settings.study_solver
        return [
            Run(
                "cordeau", f"{family}-scenario{scenario}", seed, method, limit, GAP, solver, options
            )
            for family in families
            for seed in settings.seeds(3 if family.startswith("100c") else 1)
        ]

    def methods(scenario: int) -> list[Run]:
        return [
            run for each in ("mip", "benders", "best") for run in runs(FAMILIES, scenario, each)
        ]

    def fewer_inequalities(scenario: int, *choices: Iterable[int]) -> list[Run]:
        variants = (runs(SMALLEST, scenario, "mip", inequalities=list(each)) for each in choices)
        return [run for variant in variants for run in variant] + runs(SMALLEST, scenario, "mip")

    return {
        "table4": methods(1),
        "table6": methods(2),
        "table8": methods(3),
        "table3": fewer_inequalities(1, [], [37]),
        "table5": fewer_inequalities(2, range(37, 44)),
        "table7": fewer_inequalities(3, range(37, 46), [*range(37, 46), 49]),
    }
