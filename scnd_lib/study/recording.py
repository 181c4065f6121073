"""``make record``: solve a paper's study on HiGHS, and pack its records into ``results``."""

import argparse
import sys

from scnd_lib import registry, sources
from scnd_lib.core.errors import ScndError, require_choice
from scnd_lib.study.audit import audit
from scnd_lib.study.plan import Plan, complete, plan
from scnd_lib.study.settings import Settings
from scnd_lib.study.store import Folder, pack


def record(paper: str, method: str | None, out: str, jobs: int | None) -> None:
    """Record one method of a paper, or all. Runs already in ``out`` are not solved again."""
    methods = registry.paper(paper).methods
    if method is not None:
        require_choice("method", method, methods)
    settings = Settings(solver="highs", fresh=True, out=out, jobs=jobs)
    whole, folder = plan(paper, settings), Folder(settings.runs_folder)
    for name in [method] if method else methods:
        runs = [run for run in whole.own_runs if run.method == name]
        complete([Plan({name: runs}, whole.archive, frozenset(), [])], settings)
        records = [found for run in runs if (found := folder.load(run)) and found.result]
        if failed := len(runs) - len(records):
            raise ScndError(f"{failed} runs of {name} failed, so its records stay as they were")
        audit(records)
        print(pack(sources.RESULTS, paper, name, records), file=sys.stderr)


def main() -> None:
    """Run ``record`` from the command line."""
    parser = argparse.ArgumentParser(prog="make record", description=record.__doc__)
    parser.add_argument("paper")
    parser.add_argument("method", nargs="?")
    parser.add_argument("--out", default=Settings.out)
    parser.add_argument("--jobs", type=int)
    try:
        record(**vars(parser.parse_args()))
    except ScndError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
