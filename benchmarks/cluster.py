"""Measure the Dask executor on a cluster on loopback: its speed-up, and its cost for each run."""

import argparse
import tempfile
import time
from pathlib import Path

from distributed import LocalCluster

from scnd_lib.study import provenance
from scnd_lib.study.plan import Plan, complete
from scnd_lib.study.run import Run
from scnd_lib.study.settings import Settings
from scnd_lib.study.store import Folder


def seconds(runs: list[Run], workers: int, on_dask: bool) -> float:
    """Solve and record some runs from nothing, and print how long that took."""
    terms = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        tempfile.TemporaryDirectory() as out,
        LocalCluster(
            n_workers=workers * on_dask, worker_dashboard_address="127.0.0.1:0", **terms
        ) as cluster,
    ):
        address = cluster.scheduler_address if on_dask else None
        start = time.perf_counter()
        complete(
            [Plan({"": runs}, {}, frozenset(), [])],
            Settings(out=out, jobs=workers, scheduler=address),
        )
        wall = time.perf_counter() - start
        records = map(Folder(Path(out, "runs")).load, runs)
        solving = sum(each.result["seconds"] for each in records)
    where = f"{workers} {'Dask' if on_dask else 'local'} workers"
    print(
        f"{len(runs):,} runs on {where}: {wall:.1f} s, with {solving:.1f} s in methods", flush=True
    )
    return wall


def main() -> None:
    """Run both measurements."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", type=int, default=10_000, help="runs (default: 10,000)")
    tiny = parser.parse_args().tiny
    print(provenance.machine())
    real = [Run("cordeau", "100cfv", seed, "mip", 60, 0.01, "highs") for seed in range(60)]
    runs = [Run("berman", "tiny-10", seed, "greedy", 60) for seed in range(tiny)]
    print("first a few runs that are not counted, as they may have to compile")
    seconds(real[:1] + runs[:1], 1, on_dask=False)
    one, two = (seconds(real, workers, on_dask=True) for workers in (1, 2))
    print(f"speed-up from one worker to two: {one / two:.2f}")
    local, dask = (seconds(runs, 2, on_dask) for on_dask in (False, True))
    print(f"Dask adds {1000 * (dask - local) / tiny:.1f} ms a run, or {dask / local - 1:.0%}")


if __name__ == "__main__":
    main()
