"""Measure ``best`` against its targets, on this machine, one solve at a time.

It must prove every shape of Tables 4-6 to 1e-6 in under 2 s and 1 GB, and be 1,000 times faster
than ``mip`` on HiGHS at 200 flows.
"""

import argparse
import statistics

from measuring import peak_megabytes, proves_in_time, verdict

from scnd_lib.papers import berman
from scnd_lib.papers.berman.experiments import cells
from scnd_lib.study import provenance
from scnd_lib.study.settings import Settings

GAP, SECONDS, MEGABYTES, RATIO = 1e-6, 2.0, 1000, 1000


def against_the_solver(seeds: range) -> bool:
    """Solve 200 flows both ways, and print the ratio of the times."""
    ratios = []
    for seed in seeds:
        instance = berman.generate("small-200", seed)
        best = statistics.median(berman.solve(instance, gap=GAP).seconds for _ in range(9))
        mip = berman.solve(instance, "mip", gap=GAP, solver="highs", time_limit=600)
        ratios.append(mip.seconds / best)
        print(
            f"small-200, seed {seed}: mip {mip.seconds:.1f} s ({mip.status}), "
            f"best {best:.4f} s (median of 9), ratio {ratios[-1]:,.0f}"
        )
    print(f"geometric mean of the ratios: {statistics.geometric_mean(ratios):,.0f}")
    return min(ratios) >= RATIO


def main() -> None:
    """Run both measurements."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="for each shape (default: 20)")
    parser.add_argument("--solver-seeds", type=int, default=3, help="for mip (default: 3)")
    arguments = parser.parse_args()
    print(provenance.machine())
    names = (name for table in (4, 5, 6) for name in cells(table, Settings()).index)
    met = [proves_in_time(berman.PAPER, n, range(arguments.seeds), GAP, SECONDS) for n in names]
    verdict(f"in time and {MEGABYTES:,} MB", all(met) and peak_megabytes() < MEGABYTES)
    verdict(f"{RATIO:,} times faster", against_the_solver(range(arguments.solver_seeds)))


if __name__ == "__main__":
    main()
