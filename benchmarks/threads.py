"""Measure what a second thread gains for ``best``, on generated instances, within one run."""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np

from scnd_lib import registry
from scnd_lib.core.reading.classic import Location, TwoStage
from scnd_lib.study import provenance


def cases(seed: int) -> Iterator[tuple[str, str, Any]]:
    """Yield a model's key, a description and an instance, for each search that can use threads."""
    rng, cordeau = np.random.default_rng(seed), registry.paper("cordeau")
    demand = rng.integers(5, 36, 200) * 1.0
    sites, customers = rng.random((100, 1, 2)), rng.random((200, 2))
    cost = 10 * np.linalg.norm(sites - customers, axis=2) * demand
    room = rng.integers(40, 280, 100) * 1.0
    single = Location(room, 40 * np.sqrt(room) + rng.uniform(0, 90, 100), demand, cost, True)
    yield "cordeau", "single sourcing, 100 × 200", cordeau.formats["holmberg"](single)
    rooms = rng.uniform(300, 700, (30, 1)), rng.uniform(150, 350, (100, 1))
    fixed = rng.uniform(2e4, 3e4, 30), rng.uniform(8e3, 12e3, 100)
    costs = rng.uniform(50, 100, (1, 30, 100)), rng.uniform(50, 100, (1, 100, 200))
    chain = TwoStage(rooms, fixed, costs, demand[:, None])
    yield "cordeau", "two stages, 30 × 100 × 200", cordeau.formats["orlib"](chain)
    for key, name in (("lee", "50x10x10x50-uniform"), ("cordeau", "100CFV-scenario3")):
        yield key, name, registry.paper(key).generate(name, seed)


def main() -> None:
    """Solve each case on one thread and on two."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=10, help="in seconds")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print(provenance.machine())
    for key, name, instance in cases(arguments.seed):
        for threads in (1, 2):
            result = registry.paper(key).solve(
                instance, solver="highs", time_limit=arguments.limit, threads=threads
            )
            found = f"cost {result.objective:,.0f}, gap {result.gap:.3%}, {result.seconds:.1f} s"
            print(f"{key} {name}, threads {threads}: {found}; {result.effort}", flush=True)


if __name__ == "__main__":
    main()
