"""The runs behind each table and figure. Every run is taken to its gap, or to its limit."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from scnd_lib.papers.berman.generator import SHAPES, Shape
from scnd_lib.study.printed import read
from scnd_lib.study.run import Run, swept
from scnd_lib.study.settings import Settings

#: Seconds for one run, where ``time_limit`` is not set.
LIMITS = {"usual": 120, "table5": 300, "solver": 600, "scaling": 60}
#: In the quick profile, for the runs that may be slow. No verdict of that profile rests on them.
QUICK_LIMIT = 0.5
#: The option that solves the subproblems as the paper does.
ALGORITHM_3: dict[str, Any] = {"subproblems": "algorithm-3"}

SMALL = {flows: SHAPES[f"small-{flows}"] for flows in (50, 100, 200)}
#: The seeds that ``chapter.matching`` searches, and how many of the nearest a study takes.
CANDIDATES, MATCHED_SEEDS = range(500, 2500), 20
#: The seeds nearest to Table 3's counts of direct flows, as that search gives them.
NEAREST = {
    50: (
        *(1849, 800, 606, 1958, 1844, 983, 2283, 2217, 1217, 2254),
        *(2467, 626, 858, 783, 1176, 1171, 919, 1083, 1357, 1785),
        *(614, 914, 1527, 2300, 623, 1987, 737, 560, 1514, 855),
        *(2326, 2361, 935, 960, 1121, 595, 1804, 1095, 1110, 2188),
    ),
    100: (
        *(2393, 584, 1626, 2457, 2322, 1011, 1633, 2362, 1949, 2171),
        *(1463, 1689, 1515, 599, 817, 2148, 1979, 1063, 1804, 2392),
        *(1297, 1279, 1836, 620, 793, 1141, 2447, 1567, 1549, 1841),
        *(1269, 2270, 529, 1342, 1825, 940, 1763, 1665, 621, 1166),
    ),
    200: (
        *(919, 2118, 1580, 725, 2260, 627, 2323, 2028, 1506, 1889),
        *(1832, 2273, 1536, 1807, 1713, 561, 811, 1077, 1654, 551),
        *(1784, 2206, 652, 2349, 1773, 1595, 1144, 1566, 1657, 1779),
        *(989, 1024, 1323, 1881, 2171, 1045, 2308, 2420, 2335, 2131),
    ),
}
#: Other values of the paper's r. No flow has more routes too many than there are cross-docks.
REPAIRS: dict[str, dict[str, Any]] = {
    "a repair only at a better bound": {"repair_threshold": 0},
    "a repair at every step": {"repair_threshold": max(s.crossdocks for s in SMALL.values())},
}
#: Changes to steps that the paper does state, which are run on its 200 flows as a diagnosis.
STEPS: dict[str, dict[str, Any]] = {
    "25 iterations": {"iterations": 25},
    "200 iterations": {"iterations": 200},
    "β halved after 3 failures": {"patience": 3},
}
#: The truck capacities of the sweep, around the paper's 1,000, and the weights of its instances,
#: which are the middle ones of Table 3.
SWEPT_CAPACITIES, SWEPT_WEIGHTS = (250, 500, 1000, 2000, 4000), (2, 0.5)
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
        **_matched(settings),
        **_timetables(settings),
    }


def matched_seeds(flows: int, settings: Settings) -> tuple[int, ...]:
    """Return the seeds most like the paper's instance. Any other ``seed`` takes the runners-up."""
    first = MATCHED_SEEDS if settings.seed else 0
    count = settings.seed_count or (1 if settings.quick else MATCHED_SEEDS)
    return NEAREST[flows][first : first + min(count, MATCHED_SEEDS)]


def _matched(settings: Settings) -> dict[str, list[Run]]:
    """Table 3 on the matched seeds. The quick profile has only its inventory weight of 1."""
    rows, limit = cells(3, settings), settings.limit(LIMITS["usual"])
    if settings.quick:
        rows = rows[rows["inventory_weight"] == 1]

    def runs(sizes: pd.Series, method: str, **options: Any) -> list[Run]:
        return [
            Run("berman", str(name), seed, method, limit, options=options)
            for name, flows in sizes.items()
            for seed in matched_seeds(flows, settings)
        ]

    sizes = rows["flows"]
    middle = pd.Series({shape.name(*SWEPT_WEIGHTS): flows for flows, shape in SMALL.items()})
    to_sweep = runs(middle, "best") + runs(middle, "lagrangian")
    return {
        "matched": runs(sizes, "best") + runs(sizes, "lagrangian"),
        "repair": [run for each in REPAIRS.values() for run in runs(sizes, "lagrangian", **each)],
        "steps": [
            run
            for each in STEPS.values()
            for run in runs(sizes[sizes == 200], "lagrangian", **each)
        ],
        "sweep": swept(to_sweep, "truck_capacity", SWEPT_CAPACITIES),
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
