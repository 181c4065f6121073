"""The runs behind each table and figure. Every run is taken to its gap, or to its limit."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from scnd_lib.papers.berman.generator import SHAPES, Shape
from scnd_lib.study.printed import read
from scnd_lib.study.run import Run
from scnd_lib.study.settings import Settings

#: Seconds for one run, where ``time_limit`` is not set.
LIMITS = {"usual": 120, "table5": 300, "solver": 600, "scaling": 60}
#: In the quick profile, for the runs that may be slow. No verdict of that profile rests on them.
QUICK_LIMIT = 0.5
#: The option that solves the subproblems as the paper does.
ALGORITHM_3: dict[str, Any] = {"subproblems": "algorithm-3"}

SMALL = {flows: SHAPES[f"small-{flows}"] for flows in (50, 100, 200)}
#: The paper's own shapes up to 5,000 flows; from there on, more plants of 50 flows each.
SCALING = (
    *SMALL.values(),
    *(SHAPES[name] for name in ("medium-500", "medium-1000", "large-5000")),
    Shape(100, 300, 100, 5, 15_000),
    Shape(100, 1000, 100, 5, 50_000),
)
METHODS = ("greedy", "lagrangian", "branch-and-bound", "mip", "best")

#: The ending of an instance's name, for each variant of the model with a timetable.
VARIANTS = {
    "-f1": "Weekly timetable",
    "-f0.5": "Fortnightly timetable",
    "-f1-vans": "Weekly, with vans",
    "-f1-milk": "Weekly, with milk runs",
    "-f1-vans-milk": "Weekly, with vans and milk runs",
    "-f1-stock": "Weekly, with cross-dock stock",
    "-f1-vans-milk-stock": "Weekly, with all three",
}
#: The instances that are solved in every variant, with their seeds and their seconds.
TIMETABLED = {"small-50": (20, 30), "small-50-h10": (20, 30), "medium-500": (3, 40)}
#: For the speed on a timetable: the gap, the seconds, and the seeds of ``best`` and of ``mip``.
TARGETS = {
    "small-50-f1-vans": (1e-6, 10, 20, 10),
    "medium-500-f1-vans": (0.02, 60, 20, 2),
    "single-product-500-f1-vans": (0.02, 60, 20, 2),
}


def printed(table: int) -> pd.DataFrame:
    """Return one of the paper's tables, as printed."""
    return read(Path(__file__).with_name("printed") / f"table{table}.csv")


def cells(table: int, settings: Settings) -> pd.DataFrame:
    """Return one of Tables 3-6, indexed by the name of the instance that rebuilds each row.

    The quick profile takes a fifth of the suppliers and of the plants of Tables 4-6.
    """
    frame = printed(table)
    if table == 3:
        rows = frame[["flows", "demand_weight", "inventory_weight"]].itertuples(index=False)
        names = [SMALL[flows].name(*weights) for flows, *weights in rows]
    else:
        frame = frame.assign(products=frame.get("products", 1))
        shapes = frame[list(Shape._fields)].to_numpy()
        shapes = shapes // (5, 5, 1, 1, 25) if settings.quick else shapes
        names = [Shape(*sizes).name() for sizes in shapes.tolist()]
    return frame.set_axis(pd.Index(names, name="instance"))


def experiments(settings: Settings) -> dict[str, list[Run]]:
    """Return the runs of each experiment."""

    def runs(
        names: Iterable[str], method: str, seeds: int, limit: str = "usual", **options: Any
    ) -> list[Run]:
        may_be_slow = method in ("branch-and-bound", "mip") or options == ALGORITHM_3
        seconds = settings.limit(QUICK_LIMIT if settings.quick and may_be_slow else LIMITS[limit])
        solver = settings.study_solver if method == "mip" else None
        count = (2 if seeds > 10 and not may_be_slow else 1) if settings.quick else seeds
        return [
            Run("berman", name, seed, method, seconds, solver=solver, options=options)
            for name in names
            for seed in settings.seeds(count)
        ]

    small, medium, large, single = (cells(table, settings).index for table in (3, 4, 5, 6))
    slowest = printed(4)["flows"].to_numpy() == 1000
    sizes = [
        shape.name() for shape in ((SHAPES["tiny-10"], *SCALING[:3]) if settings.quick else SCALING)
    ]
    return {
        "table3": runs(small, "greedy", 20)
        + runs(small, "lagrangian", 50)
        + runs(small, "branch-and-bound", 20)
        + runs(small, "best", 100),
        "algorithm3": runs(small, "lagrangian", 20, **ALGORITHM_3),
        "table4": runs(medium[~slowest], "branch-and-bound", 3)
        + runs(medium[slowest], "branch-and-bound", 1)
        + runs(medium, "best", 3),
        "table5": runs(large, "lagrangian", 10, "table5", iterations=100) + runs(large, "best", 10),
        "table6": runs(single, "lagrangian", 10)
        + runs(single, "branch-and-bound", 10)
        + runs(single, "best", 10),
        "iterations": [
            run for count in (100, 200) for run in runs(single, "lagrangian", 10, iterations=count)
        ],
        "solver": runs(sizes[:3], "mip", 3, "solver") + runs(sizes[:3], "best", 3),
        "scaling": [run for method in METHODS for run in runs(sizes, method, 1, "scaling")],
        **_timetables(settings),
    }


def _timetables(settings: Settings) -> dict[str, list[Run]]:
    """The runs on the paper's future work. The quick profile has one seed of 50 flows."""

    def runs(name: str, method: str, seeds: int, seconds: float, gap: float = 1e-6) -> list[Run]:
        solver = settings.study_solver if method == "mip" else None
        if settings.quick:
            seeds, seconds = int(name.startswith("small")), QUICK_LIMIT
        limit = settings.limit(seconds)
        return [Run("berman", name, n, method, limit, gap, solver) for n in settings.seeds(seeds)]

    return {
        "timetable-speed": [
            run
            for name, (gap, seconds, *seeds) in TARGETS.items()
            for method, count in zip(("best", "mip"), seeds, strict=True)
            for run in runs(name, method, count, seconds, gap)
        ],
        "timetable": [
            run
            for name, size in TIMETABLED.items()
            for ending in VARIANTS
            for run in runs(name + ending, "best", *size)
        ],
    }
