"""The runs behind Tables 2-4, and behind what the chapter adds to them."""

from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from scnd_lib.papers.lee.generator import LAYOUTS, SOLOMON
from scnd_lib.study.printed import read
from scnd_lib.study.run import Run
from scnd_lib.study.settings import Settings

#: Seconds for one run, where ``time_limit`` is not set. The heuristics end by themselves.
LIMITS = {"usual": 120, "solver": 60, "heuristic": 600}
QUICK_LIMIT = 1
GAP = 1e-6
#: The paper's two values of T_MAX, and the runs that it averages.
ITERATIONS, REPEATS = (200, 400), 10

SCALING = ("50x10x10x50-uniform", "100x20x20x100-uniform", "200x20x20x200-uniform")


def printed(table: int) -> pd.DataFrame:
    """Return one of the paper's tables, as printed."""
    return read(Path(__file__).with_name("printed") / f"table{table}.csv")


def realistic(settings: Settings) -> str:
    """Return the size of Tables 3-4, or the quick profile's stand-in."""
    return "10x4x4x10" if settings.quick else "30x10x10x30"


def cells(table: int, settings: Settings) -> pd.DataFrame:
    """Return a table, indexed by the instance that rebuilds each row. Quick has its first two."""
    frame = printed(table).rename(columns={"instance": "row"})
    if table <= 2:
        names = ["x".join(map(str, size[1:])) for size in printed(1).to_numpy()]
    else:
        names = [f"{realistic(settings)}-{row.partition('-')[0]}" for row in frame["row"]]
    return frame.set_axis(pd.Index(names, name="instance"))[: 2 if settings.quick else None]


def experiments(settings: Settings) -> dict[str, list[Run]]:
    """Return the runs of each experiment."""

    def runs(names: Iterable[str], methods: str, seeds: int = 1, **options: Any) -> list[Run]:
        return [
            Run("lee", name, seed, method, limit(method), GAP, settings.study_solver, options)
            for method, name in product(methods.split(), names)
            for seed in settings.seeds(1 if settings.quick else seeds)
        ]

    def limit(method: str) -> float:
        kind = {"best": "usual", "mip": "solver"}.get(method, "heuristic")
        return settings.limit(QUICK_LIMIT if settings.quick else LIMITS[kind])

    def repeated(method: str, **options: Any) -> list[Run]:
        repeats = range(2 if settings.quick else REPEATS)
        return [run for each in repeats for run in runs(sets, method, repeat=each, **options)]

    sizes, sets = cells(2, settings).index, cells(3, settings).index
    kinds = ["C1", "uniform"] if settings.quick else [*SOLOMON, *LAYOUTS]
    large = [f"{realistic(settings)}-{kind}" for kind in kinds]
    short, long = (repeated("heuristic", iterations=each) for each in ITERATIONS)
    return {
        "table2": runs(sizes, "scnd mip heuristic best", 10)
        + runs(sizes, "heuristic", 10, corrected=True),
        "table3": short + long + runs(sets, "best"),
        "table4": short + repeated("wu") + runs(sets, "best"),
        "large": runs(large, "best heuristic wu", 2)
        + runs(large, "heuristic", 2, corrected=True)
        + runs(sets, "mip"),
        "scaling": runs(["20x5x5x20-uniform"] if settings.quick else SCALING, "wu best"),
    }
