"""What the benchmarks share."""

import resource
import statistics
import sys
from typing import Any

from scnd_lib.core.paper import Paper


def proves_in_time(
    paper: Paper[Any, Any], name: str, seeds: range, gap: float, seconds: float
) -> bool:
    """Solve each seed with ``best`` on HiGHS, and print the median and the longest time."""
    results = [
        paper.solve(paper.generate(name, seed), gap=gap, solver="highs", time_limit=3 * seconds)
        for seed in seeds
    ]
    times = [result.seconds for result in results]
    met = sum(result.status == "optimal" and result.seconds < seconds for result in results)
    print(
        f"{name:24} median {statistics.median(times):.3f} s, longest {max(times):.3f} s, "
        f"{met} of {len(results)} proven within {seconds:g} s",
        flush=True,
    )
    return met == len(results)


def peak_megabytes() -> float:
    """Print and return the most memory that this process has held."""
    unit = 1e6 if sys.platform == "darwin" else 1e3
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
    print(f"peak memory of the process: {peak:.0f} MB")
    return peak


def verdict(target: str, met: bool) -> None:
    """Print whether a target was met on every seed."""
    print(f"{target}, on every seed: {'yes' if met else 'no'}")
