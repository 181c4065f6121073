"""Time what a new user waits for, in a new clone of the last commit. It takes about 20 minutes."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from scnd_lib import registry, sources
from scnd_lib.study import provenance

#: Seconds that each step may take. A first solve may take so much longer than a later one.
FIRST_BOOK, SAME_BOOK, TEST, CHECK, FIRST_SOLVE, FIRST_SOLVE_OF_LEE = 300, 60, 480, 120, 5, 20
EDITED = "tei"
Row = tuple[str, float, float | None]


def timed(clone: Path, *command: str, **environment: str) -> tuple[float, str]:
    """Run Python in the clone. Return its seconds and its messages, or stop if it fails."""
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    python = sys.executable if command[0] == "make.py" else clone / ".venv" / "bin" / "python"
    start = time.perf_counter()
    process = subprocess.run(
        [python, *command], cwd=clone, env=inherited | environment, capture_output=True, text=True
    )
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{process.stdout[-5000:]}{process.stderr[-5000:]}")
    return time.perf_counter() - start, process.stderr


def book(clone: Path) -> Iterator[Row]:
    """Build the book three times."""
    yield "first make book, with set-up", timed(clone, "make.py", "book")[0], FIRST_BOOK
    yield "make book, nothing changed", timed(clone, "make.py", "book")[0], SAME_BOOK
    file = clone / "notebooks" / f"{EDITED}.ipynb"
    notebook = json.loads(file.read_bytes())
    notebook["cells"][0]["source"] += ["\n\nAn edit."]
    file.write_text(json.dumps(notebook), encoding="utf-8")
    seconds, messages = timed(clone, "make.py", "book")
    subprocess.run(["git", "checkout", "--quiet", file], cwd=clone, check=True)
    if "executing 1 of" not in messages:
        sys.exit(f"an edit to one notebook executed others too:\n{messages}")
    yield f"make book, {EDITED} edited", seconds, None


def solves(clone: Path) -> Iterator[Row]:
    """Solve each example with no compiled code, and again."""
    timed(clone, "make.py", "setup")
    for key in registry.KEYS:
        for name, folder in registry.paper(key).examples().items():
            with tempfile.TemporaryDirectory() as cache:
                command = "-m", "scnd_lib", "solve", key, str(folder)
                first, later = (timed(clone, *command, NUMBA_CACHE_DIR=cache)[0] for _ in range(2))
            target = FIRST_SOLVE_OF_LEE if key == "lee" else FIRST_SOLVE
            yield f"first solve of {key} {name}, beyond {later:.1f} s", first - later, target


def tests(clone: Path) -> Iterator[Row]:
    """Run the quick checks and then the tests, each with no compiled code."""
    timed(clone, "make.py", "setup")
    for name, target in (("check", CHECK), ("test", TEST)):
        for file in clone.glob("scnd_lib/**/*.nb[ic]"):
            file.unlink()
        yield f"make {name}", timed(clone, "make.py", name)[0], target


def main() -> None:
    """Print each step's time beside its target."""
    parts = {each.__name__: each for each in (book, solves, tests)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    chosen = parser.parse_args().only
    print(provenance.machine())
    with tempfile.TemporaryDirectory() as clone:
        subprocess.run(["git", "clone", "--quiet", sources.ROOT, clone], check=True)
        for part in (parts[name] for name in parts if name in chosen):
            for step, seconds, target in part(Path(clone)):
                outcome = "met" if seconds <= (target or seconds) else "missed"
                against = f", target {target} s: {outcome}" if target else ""
                print(f"{step}: {seconds:.1f} s{against}", flush=True)


if __name__ == "__main__":
    main()
