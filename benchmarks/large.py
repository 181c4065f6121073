"""Measure ``best`` on large networks in plain tables, which ``networks`` draws.

Each must have a checked plan within 5 s, and reach any gap within 30 s. Reading, checking and
``--out`` may add 20 s to the command, and its memory must stay under 1.5 GB. Every solve has a
process of its own, as it would on the command line.
"""

import argparse
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import networks
from measuring import verdict

from scnd_lib import registry
from scnd_lib.study import provenance

FIRST, LIMIT, ADDED, MEGABYTES = 5, 30, 20, 1500
GAPS = {
    "count-320x340": 0.01,
    "sizes-55x900": 0.02,
    "single-90x2200": 0.02,
    "split-180x9000": 0.02,
    "seasons-28x320": 0.05,
}
#: These must have their first plan in time, and have no target for the gap.
WITH_FEATURES = (
    "sizes+minimums+alternatives+forced-55x900",
    "single+service+minimums-90x2200",
    "split+charges+shortages-55x900",
    "count+service+scenarios-160x340",
    "seasons+service+minimums+alternatives-28x320",
)


def first_plan(key: str, folder: Path) -> float | None:
    """Return when a short solve had its first plan, if it ended with one that passed the check."""
    result = registry.paper(key).solve(folder, time_limit=FIRST)
    times = (point.seconds for point in result.history if point.objective is not None)
    return next(times, None)


def command(key: str, folder: Path, limit: float) -> tuple[dict[str, Any], float, float]:
    """Run ``scnd solve --out``. Return its summary, its seconds, and its peak in megabytes."""
    words = [sys.executable, "-m", "scnd_lib", "solve", key, str(folder), "--json"]
    words += ["--time-limit", str(limit), "--out", str(folder.with_name("out"))]
    start = time.perf_counter()
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        printed = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return json.loads(printed or "{}"), time.perf_counter() - start, peak


def meets_targets(name: str, seed: int, limit: float) -> bool:
    """Solve one network, and print its row. The short solve also fills the cache of kernels."""
    kind = name.partition("-")[0]
    key = "lee" if kind == "routing" else "cordeau"
    target = next((gap for known, gap in GAPS.items() if known.startswith(f"{kind}-")), None)
    with tempfile.TemporaryDirectory() as scratch:
        networks.write(name, seed, folder := Path(scratch, "tables"))
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            first = pool.submit(first_plan, key, folder).result()
        summary, seconds, peak = command(key, folder, limit)
    gap, added = summary.get("gap"), seconds - summary.get("seconds", 0)
    print(
        f"{name:18} seed {seed}: first plan {_shown(first, '{:.1f} s')}, "
        f"gap {_shown(gap, '{:.3%}')} (target {_shown(target, '{:.0%}')}), "
        f"command {seconds:.0f} s ({added:.0f} s beside the solve), peak {peak:.0f} MB",
        flush=True,
    )
    in_time = first is not None and first <= FIRST and added <= ADDED
    is_close = target is None or (gap is not None and gap <= target)
    return in_time and is_close and peak < MEGABYTES


def _shown(value: float | None, form: str) -> str:
    return "none" if value is None else form.format(value)


def main() -> None:
    """Solve each network on each seed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", default=[*GAPS, *WITH_FEATURES], help="such as sizes-110x1800"
    )
    parser.add_argument("--seeds", type=int, nargs="+", default=[1], help="(default: 1)")
    parser.add_argument("--time-limit", type=float, default=LIMIT, help=f"(default: {LIMIT})")
    given = parser.parse_args()
    print(provenance.machine())
    met = [
        meets_targets(name, seed, given.time_limit) for name in given.names for seed in given.seeds
    ]
    verdict(f"a plan in {FIRST} s, the gap, at most {ADDED} s more and {MEGABYTES:,} MB", all(met))


if __name__ == "__main__":
    main()
