"""Choose the seeds whose optimal plans ship as many flows directly as Table 3 prints.

``python -m scnd_lib.papers.berman.chapter.matching`` repeats the choice that ``experiments`` lists.
It looks at no other printed column.
"""

import math
from collections.abc import Iterable

import pandas as pd

from scnd_lib.core.budget import Budget
from scnd_lib.papers.berman import best
from scnd_lib.papers.berman.experiments import CANDIDATES, MATCHED_SEEDS, SMALL, cells
from scnd_lib.papers.berman.generator import generate
from scnd_lib.study.settings import Settings


def printed_counts(flows: int) -> pd.Series:
    """Return the legible counts of direct flows of one size, by the name of the instance."""
    rows = cells(3, Settings())
    return rows.loc[rows["flows"] == flows, "flows_shipped_directly"].dropna()


def direct_flows(name: str, seed: int) -> int:
    """Count the flows that an optimal plan ships directly."""
    plan = best.run(generate(name, seed), Budget(gap=1e-6)).solution
    assert plan is not None  # a generated instance has every lane
    return int((plan.routes["crossdock"] == "").sum())


def nearest(counts: pd.Series, candidates: Iterable[int], keep: int) -> list[int]:
    """Return the seeds with the least sum of squared differences from some counts, nearest first.

    A tie goes to the lower seed. A seed is given up once its sum is too great to be kept.
    """
    # The counts in the middle of the range differ most between seeds, so they are tried first.
    middle = (counts.min() + counts.max()) / 2
    ordered = sorted(counts.items(), key=lambda cell: abs(cell[1] - middle))
    kept: list[tuple[float, int]] = []
    for seed in candidates:
        limit = kept[-1][0] if len(kept) == keep else math.inf
        squares = 0.0
        for name, count in ordered:
            squares += (direct_flows(str(name), seed) - count) ** 2
            if squares > limit:
                break
        else:
            kept = sorted([*kept, (squares, seed)])[:keep]
    return [seed for _, seed in kept]


if __name__ == "__main__":
    for size in SMALL:
        print(f"{size}: {nearest(printed_counts(size), CANDIDATES, 2 * MATCHED_SEEDS)}", flush=True)
