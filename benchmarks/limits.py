"""Measure how far each method overruns its time limit, at ten times the book's largest sizes."""

import argparse
import itertools

from scnd_lib import registry
from scnd_lib.study import provenance

INSTANCES = {
    "berman": "100x10000x100x5-500000",
    "cheong": "20000x50x8x4",
    "cordeau": "3000CFV",
    "lee": "0x0x500x5000-uniform",
    "tei": "20x50x10000x5-tight-high",
}
#: The extensions, each with the methods that take it.
EXTENSIONS = {
    "berman": ("medium-1000-f1-vans", ["best"]),
    "cordeau": ("20cfv-100scenarios-12periods", ["best", "mip", "benders"]),
}
SECONDS, SHARE = 2.0, 0.1


def main() -> None:
    """Run every method of each model to each limit."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("keys", nargs="*", default=INSTANCES, metavar="KEY")
    parser.add_argument("--limits", type=float, nargs="+", default=[5], help="in seconds")
    arguments = parser.parse_args()
    print(provenance.machine())
    late = 0
    for key in arguments.keys:
        paper = registry.paper(key)
        cases = [(INSTANCES[key], list(paper.methods))]
        if key in EXTENSIONS:
            cases.append(EXTENSIONS[key])
        for name, methods in cases:
            instance = paper.generate(name, 1)
            for method, limit in itertools.product(methods, arguments.limits):
                result = paper.solve(instance, method, solver="highs", time_limit=limit)
                late += result.seconds > limit + max(SECONDS, SHARE * limit)
                ended = f"{result.seconds:.1f} s of {limit:g}, {result.status}"
                print(f"{key} {name} {method}: {ended}. {result.note}", flush=True)
    print(f"runs that overran by more than {SECONDS:g} s and {SHARE:.0%}: {late}")


if __name__ == "__main__":
    main()
