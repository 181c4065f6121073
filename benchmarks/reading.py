"""Measure how reading grows, up to ten times the largest instance in the book."""

import argparse
import tempfile
import time
from pathlib import Path

from measuring import peak_megabytes, verdict

from scnd_lib.papers import cheong
from scnd_lib.study import provenance

SUPPLIERS, GROWTH = 2000, 1.5


def seconds_a_row(suppliers: int, name: str) -> float:
    """Write an instance, and time its reading."""
    with tempfile.TemporaryDirectory() as folder:
        instance = cheong.generate(f"{suppliers}x50x8x4")
        instance.write(path := Path(folder, name))
        count = sum(map(len, instance.tables.values()))
        del instance
        start = time.perf_counter()
        cheong.read(path)
        seconds = time.perf_counter() - start
    print(f"{name}, {count:,} rows: {seconds:.1f} s", flush=True)
    peak_megabytes()
    return seconds / count


def main() -> None:
    """Compare the time for a row at one size and at ten times that. A sheet holds fewer rows."""
    argparse.ArgumentParser(description=__doc__).parse_args()
    print(provenance.machine())
    for name, suppliers in ("tables.xlsx", SUPPLIERS // 100), ("tables", SUPPLIERS):
        small, large = (seconds_a_row(suppliers * times, name) for times in (1, 10))
        verdict(f"linear (a row takes {large / small:.2f} times as long)", large <= GROWTH * small)


if __name__ == "__main__":
    main()
