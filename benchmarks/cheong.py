"""Measure ``best`` against its targets, on this machine, one solve at a time."""

import argparse
import statistics

from measuring import peak_megabytes, proves_in_time, verdict

from scnd_lib.papers import cheong
from scnd_lib.study import provenance

#: Each instance's gap, and the seconds within which it must be proven.
TARGETS = {
    "42x10x4-rho0.2": (1e-4, 10),
    "42x10x4-shared": (1e-4, 10),
    "42x10x4-shared-volatile": (1e-4, 10),
    "500x30x8x4": (1e-6, 1),
    "2000x50x8x4": (1e-6, 10),
}
MEGABYTES, RATIO = 2000, 50


def against_the_solver(seed: int) -> float:
    """Solve 500 suppliers both ways, and return the ratio of the times."""
    instance, options = cheong.generate("500x30x8x4", seed), {"gap": 1e-6, "solver": "highs"}
    best = statistics.median(cheong.solve(instance, **options).seconds for _ in range(3))
    mip = cheong.solve(instance, "mip", time_limit=300, **options)
    print(f"500x30x8x4, seed {seed}: mip {mip.seconds:.1f} s ({mip.status}), best {best:.3f} s")
    return mip.seconds / best


def main() -> None:
    """Run both measurements."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="for each shape (default: 20)")
    parser.add_argument("--solver-seeds", type=int, default=3, help="for mip (default: 3)")
    arguments = parser.parse_args()
    print(provenance.machine())
    seeds = range(arguments.seeds)
    met = [proves_in_time(cheong.PAPER, name, seeds, *target) for name, target in TARGETS.items()]
    verdict(f"in time and {MEGABYTES:,} MB", all(met) and peak_megabytes() < MEGABYTES)
    if ratios := [against_the_solver(seed) for seed in range(arguments.solver_seeds)]:
        verdict(
            f"{RATIO} times faster (the least ratio is {min(ratios):,.0f})", min(ratios) >= RATIO
        )


if __name__ == "__main__":
    main()
