"""The runs behind Tables 1-2, and behind what the chapter adds to them."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from scnd_lib.papers.cheong.generator import FITS
from scnd_lib.study.printed import read
from scnd_lib.study.run import Run, swept
from scnd_lib.study.settings import Settings

#: Seconds for one run, where ``time_limit`` is not set.
LIMITS = {"usual": 120, "solver": 300, "scaling": 60, "presolve": 20}
QUICK_LIMIT = 120  # no quick run comes near it, even on a busy machine
#: The paper's procedure ends at 0.001%. The exact methods go further.
GAPS = {"lagrangian": 1e-5, "lp-rounding": 1e-5, "mip": 1e-6, "best": 1e-6}

SCALING = ("42x10x4", "100x15x4", "200x20x4", "500x30x8x4", "1000x40x8x4", "2000x50x8x4")
_QUICK_SCALING = ("6x3x2", "12x4x2", "24x6x2")
#: The suffixes of the instances with each item of the paper's future work.
EXTENSIONS = {"Multiples": "-multiples", "Direct": "-direct", "Both": "-multiples-direct"}
#: The suffixes of the levels that are compared, at the first and the last size of Table 1.
ALTERNATIVES = ("", *(f"-{suffix}" for suffix in FITS))
#: The sweep's factors on the links' fixed costs: from a tenth of the fitted one to ten times it.
LINK_COSTS = (0.08, 0.25, 0.8, 2.5, 8)
_FITTED_SEEDS = 19  # the fewest whose range is a 90% prediction interval
_FIRST_SEED_OF_THE_FIT = 500


def printed(table: int) -> pd.DataFrame:
    """Return one of the paper's tables, as printed."""
    return read(Path(__file__).with_name("printed") / f"table{table}.csv")


def cells(table: int, settings: Settings, suffix: str = "") -> pd.DataFrame:
    """Return a table, indexed by the instance that rebuilds each row. Quick has its first two."""
    frame = printed(table)
    sizes = frame[["suppliers", "hubs", "manufacturers"]].to_numpy()
    names = pd.Index(["x".join(map(str, each)) + suffix for each in sizes], name="instance")
    return frame.set_axis(names)[: 2 if settings.quick else None]


def largest(settings: Settings) -> str:
    """Return the paper's largest size, or the quick profile's stand-in."""
    return "12x4x2" if settings.quick else SCALING[0]


def experiments(settings: Settings) -> dict[str, list[Run]]:
    """Return the runs of each experiment."""

    def runs(
        names: Iterable[str], methods: str, seeds: int = 5, limit: str = "usual", **options: Any
    ) -> list[Run]:
        seconds, solver = QUICK_LIMIT if settings.quick else LIMITS[limit], settings.study_solver
        return [
            Run(
                "cheong", name, seed, method, settings.limit(seconds), GAPS[method], solver, options
            )
            for method, name in product(methods.split(), names)
            for seed in settings.seeds(1 if settings.quick else seeds)
        ]

    def procedures(names: Iterable[str]) -> list[Run]:
        return runs(names, "lagrangian lp-rounding best") + runs(names, "lp-rounding", strong=True)

    def both_halvings(names: Iterable[str]) -> list[Run]:
        return procedures(names) + runs(names, "lagrangian", halving="best")

    def at_two_sizes(**options: Any) -> list[Run]:
        large = runs(sizes[-3:-2], "lagrangian", 1, "scaling", **options)
        return runs([size], "lagrangian", **options) + large

    def fitted(table: int) -> list[Run]:
        names = cells(table, settings, "-fitted").index
        return runs(names, "lagrangian lp-rounding", _FITTED_SEEDS)

    def alternatives() -> list[Run]:
        names = map("".join, product(cells(1, settings).index[[0, -1]], ALTERNATIVES))
        usual = runs(names, "lp-rounding", 10)
        return [replace(run, seed=run.seed + _FIRST_SEED_OF_THE_FIT) for run in usual]

    def by_the_solver(presolve: bool) -> list[Run]:
        return runs(sizes[-3:-2], "lagrangian", 1, "presolve", hubs="solver", presolve=presolve)

    size, sizes = largest(settings), _QUICK_SCALING if settings.quick else SCALING
    tight = ["12x4x2-rho0.12"] if settings.quick else ["18x4x2-rho0.16", f"{size}-rho0.2"]
    shared = [f"{size}-shared", f"{size}-shared-volatile"]
    halved = [size] if settings.quick else [size, "100x15x4"]
    return {
        "table1": both_halvings(cells(1, settings).index),
        "table2": both_halvings(cells(2, settings).index),
        "table1 fitted": fitted(1),
        "table2 fitted": fitted(2),
        "levels": alternatives(),
        "sweep": swept(
            runs([f"{size}-fitted"], "lagrangian lp-rounding", 10),
            "link_cost_factor",
            LINK_COSTS[-2:] if settings.quick else LINK_COSTS,
        ),
        "untuned": both_halvings(cells(2, settings, "-untuned").index),
        "tight": procedures(tight) + runs(tight, "mip"),
        "halving": runs(halved, "lagrangian", 3) + runs(halved, "lagrangian", 3, halving="best"),
        "lead time": runs(shared, "mip best", 8)
        + [run for each in ("own", "worst") for run in runs(shared, "mip", 8, lead_time=each)],
        "future work": runs(
            [
                size + kind + each
                for kind in ("", "-untuned")
                for each in ("", *EXTENSIONS.values())
            ],
            "best",
            10,
        ),
        "solver": runs([size], "mip lagrangian best")
        + runs(sizes[-3:-2], "mip lagrangian best", limit="solver"),
        "hubs": at_two_sizes() + at_two_sizes(hubs="solver"),
        "presolve": by_the_solver(presolve=True) + by_the_solver(presolve=False),
        "scaling": runs(sizes, "mip lp-rounding lagrangian best", 1, "scaling"),
        "large": runs(sizes[-1:], "best"),
    }
