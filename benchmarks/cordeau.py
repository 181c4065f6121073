"""Measure ``best`` against its targets, on this machine, one solve at a time.

It must prove a gap of 1% on every family within 120 s and 2 GB, and in scenario 1 within 10 s. In
scenario 1, the 100-customer families have 120 s with 20 scenarios of demand, or with 12 periods.
The chapter compares it with ``mip``.
"""

import argparse

from measuring import peak_megabytes, proves_in_time, verdict

from scnd_lib.papers import cordeau
from scnd_lib.papers.cordeau.experiments import GAP, LARGE, SMALLEST
from scnd_lib.papers.cordeau.generator import FAMILIES
from scnd_lib.study import provenance

SECONDS, MEGABYTES = {1: 10, 2: 120, 3: 120}, 2000


def main() -> None:
    """Solve each family in each scenario."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1, help="for each family (default: 1)")
    seeds = range(parser.parse_args().seeds)
    print(provenance.machine())
    met = [
        proves_in_time(cordeau.PAPER, f"{family}-scenario{scenario}", seeds, GAP, seconds)
        for scenario, seconds in SECONDS.items()
        for family in FAMILIES
    ]
    met += [
        proves_in_time(cordeau.PAPER, f"{family}-{demand}", seeds, GAP, 120)
        for demand in LARGE[:2]
        for family in SMALLEST
    ]
    verdict(f"in time and {MEGABYTES:,} MB", all(met) and peak_megabytes() < MEGABYTES)


if __name__ == "__main__":
    main()
