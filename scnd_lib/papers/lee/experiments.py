"""The runs behind Tables 2-4, and behind what the chapter adds to them."""

from collections.abc import Iterable
from itertools import cycle, product
from pathlib import Path
from typing import Any

import pandas as pd

from scnd_lib.papers.lee.generator import LAYOUTS, SOLOMON
from scnd_lib.study.printed import read
from scnd_lib.study.run import Run, swept
from scnd_lib.study.settings import Settings

#: Seconds for one run, where ``time_limit`` is not set. The heuristics end by themselves.
LIMITS = {"usual": 60, "solver": 60, "heuristic": 600, "fitted best": 8, "sweep": 600}
QUICK_LIMIT = 1
GAP = 1e-6
#: The paper's two values of T_MAX, and the runs that it averages.
ITERATIONS, REPEATS = (200, 400), 10
#: The readings of the levels that the paper does not give, and the suffix of their instances.
LEVELS = {"unequal capacities": "", "equal capacities": "-equal", "costs near Table 2's": "-near"}
#: The last suffixes that a fit tried beside ``-fitted``, at the small sizes and at the large one.
SMALL_TRIED, LARGE_TRIED = ("-surplus", "-shorter"), ("-surplus", "-first", "-alike")
#: The fitted instances of each row of Table 2, and of Tables 3-4.
SMALL_SEEDS, LARGE_SEEDS = 30, 5
#: The readings of Step 4 on the solver.
STEP_4 = {"each echelon on the solver": "echelons", "the whole model on the solver": "whole"}
#: The baseline as the paper describes it.
TRANSPORTATION: dict[str, Any] = {"sourcing": "transportation"}

#: The sweep of claim 7: a size that is quickly solved exactly, a level, its values, and the seeds.
SWEPT_SIZE, SWEPT_LEVEL = "20x5x5x20-R1", "capacity_spread_factor"
SWEPT_VALUES, SWEPT_SEEDS = (0, 0.5, 1, 1.5, 2), 5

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
            run(name, seed, method, **options)
            for method, name in product(methods.split(), names)
            for seed in settings.seeds(1 if settings.quick else seeds)
        ]

    def run(name: str, seed: int, method: str, **options: Any) -> Run:
        on_solver = method == "mip" or options.get("step_4") in STEP_4.values()
        kind = "solver" if on_solver else "usual" if method == "best" else "heuristic"
        if method == "best" and name in fitted_sets:
            kind = "fitted best"
        elif name == SWEPT_SIZE:
            kind = "sweep"
        limit = settings.limit(QUICK_LIMIT if settings.quick else LIMITS[kind])
        return Run("lee", name, seed, method, limit, GAP, settings.study_solver, options)

    def in_turn(names: Iterable[str], seeds: int = 3) -> list[tuple[str, int]]:
        """Give each name some seeds of its own, so that no two instances share their draws."""
        names = list(names)
        each_name = settings.seeds(1 if settings.quick else seeds)
        every = range(each_name.start, each_name.start + len(names) * len(each_name))
        return list(zip(cycle(names), every))

    def at_each_level(method: str, **options: Any) -> list[Run]:
        drawn = product(LEVELS.values(), in_turn(sets)[: 1 if settings.quick else None])
        return [run(name + suffix, seed, method, **options) for suffix, (name, seed) in drawn]

    def repeated(method: str, **options: Any) -> list[Run]:
        repeats = range(2 if settings.quick else REPEATS)
        return [one for each in repeats for one in runs(sets, method, repeat=each, **options)]

    sizes, sets = cells(2, settings).index, cells(3, settings).index
    fitted_sizes, fitted_sets = sizes + "-fitted", sets + "-fitted"
    kinds = ["C1", "uniform"] if settings.quick else [*SOLOMON, *LAYOUTS]
    large = [f"{realistic(settings)}-{kind}" for kind in kinds]
    short, long = (repeated("heuristic", iterations=each) for each in ITERATIONS)
    levelled = [name + suffix for suffix in LEVELS.values() for name in sizes]
    # The solver seldom ends Step 4 at the last size, which so gets one instance at each level.
    small = in_turn(levelled)
    small = [one for n, one in enumerate(small) if n < len(levelled) or sizes[-1] not in one[0]]
    other_sizes = [name + suffix for suffix in SMALL_TRIED for name in sizes]
    other_sets = [each for suffix in LARGE_TRIED for each in in_turn(sets + suffix)]
    fitted = in_turn(fitted_sets, LARGE_SEEDS)
    # Half of these runs are read at 200 iterations, and the others at 400.
    each_half = 2 if settings.quick else REPEATS
    together: dict[str, Any] = {"iterations": ITERATIONS[1], "runs": 2 * each_half}
    swept_size = ["4x2x2x4-R1" if settings.quick else SWEPT_SIZE]
    unswept = runs(swept_size, "heuristic", SWEPT_SEEDS, iterations=ITERATIONS[1])
    unswept += runs(swept_size, "best", SWEPT_SEEDS)
    return {
        "table2": runs(sizes, "scnd mip heuristic best", 10)
        + runs(sizes, "heuristic", 10, corrected=True),
        "small levels": runs(levelled[len(sizes) :], "scnd heuristic best", 10),
        "step 4": [run(*each, "heuristic", step_4=way) for way in STEP_4.values() for each in small]
        + [run(*each, "mip") for each in small if each[0] in sizes]
        + [run(*each, "best") for each in small],
        "table3": short + long + runs(sets, "best"),
        "table4": short + repeated("wu") + runs(sets, "best"),
        "baseline": repeated("wu", **TRANSPORTATION),
        "levels": [one for n in ITERATIONS for one in at_each_level("heuristic", iterations=n)]
        + at_each_level("wu")
        + at_each_level("wu", **TRANSPORTATION)
        + at_each_level("best"),
        "printed scnd": runs(levelled, "scnd", 10, printed=True),
        "fitted small": runs(fitted_sizes, "scnd", SMALL_SEEDS, printed=True)
        + runs(fitted_sizes, "heuristic best", SMALL_SEEDS),
        "fitted large": [run(*each, "heuristic", **together) for each in fitted]
        + [run(*each, "wu", **TRANSPORTATION) for each in fitted]
        + [run(*each, "best") for each in fitted],
        "rough routing": [
            run(*each, "heuristic", step_4="rough", **together) for each in in_turn(fitted_sets, 2)
        ],
        "other small fits": runs(other_sizes, "scnd", 10, printed=True)
        + runs(other_sizes, "best", 10),
        "other large fits": [run(*each, "wu", **TRANSPORTATION) for each in other_sets],
        "large": runs(large, "best heuristic wu", 2)
        + runs(large, "heuristic", 2, corrected=True)
        + runs(sets, "mip"),
        "scaling": runs(["20x5x5x20-uniform"] if settings.quick else SCALING, "wu best"),
        "sweep": swept(unswept, SWEPT_LEVEL, SWEPT_VALUES),
    }
