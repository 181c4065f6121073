"""Measure ``best`` against its targets, on this machine, one solve at a time."""

import argparse
import math
from pathlib import Path

import fleets
from measuring import peak_megabytes, proves_in_time, verdict

from scnd_lib.papers import lee
from scnd_lib.papers.lee.experiments import GAP, cells
from scnd_lib.papers.lee.generator import SOLOMON
from scnd_lib.study import provenance
from scnd_lib.study.settings import Settings

CASES = Path(__file__).parents[1] / "tests" / "lee" / "cases"
SMALL_SECONDS, RATIO = 2, 100
LARGE_SECONDS, LARGE_GAP, MEGABYTES = 120, 0.02, 4000
FLEET_CUSTOMERS, FLEET_SECONDS, FLEET_EXCESS = 100, 60, 0.005


def against_the_solver(name: str, seed: int) -> float:
    """Solve one instance both ways, and return the ratio of the times."""
    instance, options = lee.generate(name, seed), {"gap": GAP, "solver": "highs", "time_limit": 300}
    mip, best = (lee.solve(instance, method, **options) for method in ("mip", "best"))
    print(f"{name}, seed {seed}: mip {mip.seconds:.1f} s ({mip.status}), best {best.seconds:.3f} s")
    return mip.seconds / best.seconds


def certifies(name: str, instance: lee.Instance) -> bool:
    """Solve a large instance, and tell whether its gap is small enough."""
    result = lee.solve(instance, gap=GAP, solver="highs", time_limit=LARGE_SECONDS)
    gap = 1 if result.gap is None else result.gap
    print(f"{name:24} {result.status}, gap {gap:.2%}, {result.seconds:.0f} s", flush=True)
    return gap <= LARGE_GAP


def against_pyvrp(fleet: str, seed: int) -> float:
    """Route a mixed fleet from fixed depots both ways, and return how much more ours costs."""
    instance = fleets.instance(fleet, FLEET_CUSTOMERS, seed)
    theirs = fleets.by_pyvrp(instance, FLEET_SECONDS, seed)
    result = lee.solve(instance, solver="highs", time_limit=FLEET_SECONDS, seed=seed)
    ours, gap = result.objective or math.inf, result.gap or 0
    costs = f"best {ours:,.1f} (gap {gap:.1%}), PyVRP {theirs:,.1f}"
    print(f"{fleet}, seed {seed}: {costs}: {ours / theirs - 1:+.2%}", flush=True)
    return ours / theirs - 1


def main() -> None:
    """Run the measurements at Table 1's sizes, at 30 suppliers and customers, and with fleets."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="at small sizes (default: 10)")
    parser.add_argument("--large-seeds", type=int, default=1, help="for each set (default: 1)")
    parser.add_argument("--only-fleets", action="store_true", help="skip the other measurements")
    arguments = parser.parse_args()
    print(provenance.machine())
    if not arguments.only_fleets:
        one_size(arguments)
    seeds = range(1, arguments.large_seeds + 1)  # the temperatures were chosen on seed 0
    excess = [against_pyvrp(fleet, seed) for fleet in fleets.FLEETS for seed in seeds]
    verdict(f"within {FLEET_EXCESS:.1%} of PyVRP", max(excess, default=0) <= FLEET_EXCESS)


def one_size(arguments: argparse.Namespace) -> None:
    """Measure the proofs, where each echelon's vehicles are alike."""
    seeds, sizes = range(arguments.seeds), cells(1, Settings()).index
    met = [proves_in_time(lee.PAPER, name, seeds, GAP, SMALL_SECONDS) for name in sizes]
    verdict("in time", all(met))
    if ratios := [against_the_solver(sizes[3], seed) for seed in seeds[:3]]:
        verdict(f"{RATIO} times faster (the least is {min(ratios):,.0f})", min(ratios) >= RATIO)
    large = {case.name: lee.read(case) for case in sorted(CASES.glob("large-*"))}
    for seed in range(arguments.large_seeds):
        large |= {f"{n}, seed {seed}": lee.generate(f"30x10x10x30-{n}", seed) for n in SOLOMON}
    met = [certifies(name, instance) for name, instance in large.items()]
    verdict(
        f"within {LARGE_GAP:.0%} and {MEGABYTES:,} MB", all(met) and peak_megabytes() < MEGABYTES
    )


if __name__ == "__main__":
    main()
