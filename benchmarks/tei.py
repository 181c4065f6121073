"""Measure ``best`` against SCIP on the small instances, and its memory on a large one.

The chapter has its times and gaps at every size.
"""

import argparse
import statistics

from measuring import peak_megabytes, verdict

from scnd_lib.papers import tei
from scnd_lib.papers.tei.experiments import LIMITS, classes
from scnd_lib.study import provenance

RATIO, GAP, MEGABYTES = 10, 0.02, 2000


def against_scip(name: str, seed: int, limit: float) -> tuple[float, float]:
    """Solve an instance both ways, and return the two times."""
    instance = tei.generate(name, seed)
    ours, theirs = (
        tei.solve(instance, method, solver="highs", time_limit=limit) for method in ("best", "scip")
    )
    print(
        f"{name}, seed {seed}: best {ours.seconds:.3f} s ({ours.status}), "
        f"SCIP {theirs.seconds:.2f} s ({theirs.status})",
        flush=True,
    )
    return ours.seconds, theirs.seconds


def main() -> None:
    """Run both measurements."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="for each class (default: 5)")
    parser.add_argument("--limit", type=float, default=30, help="on the small ones (default: 30 s)")
    arguments = parser.parse_args()
    print(provenance.machine())
    large = tei.generate("large-tight-high", 1)
    result = tei.solve(large, solver="highs", time_limit=LIMITS["large"])
    print(f"large-tight-high, seed 1: a gap of {result.gap:.2%}")
    met = result.gap <= GAP and peak_megabytes() < MEGABYTES
    verdict(f"within {GAP:.0%} and {MEGABYTES:,} MB", met)
    seeds = range(1, arguments.seeds + 1)
    times = [
        against_scip(name, seed, arguments.limit) for name in classes("small") for seed in seeds
    ]
    ours, theirs = map(sum, zip(*times, strict=True))
    ratios = [slow / fast for fast, slow in times]
    print(f"in all: best {ours:.2f} s, SCIP {theirs:.1f} s, a ratio of {theirs / ours:,.0f}")
    print(f"the ratios' geometric mean is {statistics.geometric_mean(ratios):,.0f}")
    verdict(f"{RATIO} times faster (the least ratio is {min(ratios):,.1f})", min(ratios) >= RATIO)


if __name__ == "__main__":
    main()
