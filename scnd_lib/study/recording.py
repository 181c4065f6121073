"""``make record``: solve a paper's study on HiGHS, and pack its records into ``results``."""

import argparse
import contextlib
import sys

from scnd_lib import registry, sources
from scnd_lib.core.errors import ScndError, require_choice
from scnd_lib.study import provenance
from scnd_lib.study.audit import audit
from scnd_lib.study.plan import Plan, complete, plan
from scnd_lib.study.run import Record
from scnd_lib.study.settings import Settings
from scnd_lib.study.store import Folder, pack


def record(paper: str, method: str | None, out: str, jobs: int | None) -> None:
    """Record one method of a paper, or all. At Ctrl-C, what has been solved is still packed.

    A run is not solved again if ``out`` has it, or ``results`` has it up to date from this machine.
    """
    methods = registry.paper(paper).methods
    if method is not None:
        require_choice("method", method, methods)
    settings = Settings(solver="highs", fresh=True, out=out, jobs=jobs)
    whole, folder = plan(paper, settings), Folder(settings.runs_folder)
    for name in [method] if method else methods:
        runs = [run for run in whole.own_runs if run.method == name]
        for run in runs:
            if (kept := whole.archive.get(run)) and _current(kept):
                folder.save(kept)
        with contextlib.suppress(KeyboardInterrupt):
            complete([Plan({name: runs}, whole.archive, frozenset(), [])], settings)
        if records := [found for run in runs if (found := folder.load(run)) and found.result]:
            audit(records)
            print(pack(sources.RESULTS, paper, name, records), file=sys.stderr)
        if missing := len(runs) - len(records):
            raise ScndError(f"{missing} runs of {name} failed or were not reached; run this again")


def _current(kept: Record) -> bool:
    run = kept.run
    if (kept.method_version, kept.machine) != (run.version, provenance.machine()):
        return False
    return kept.digest == registry.paper(run.paper).generate(run.instance, run.seed).digest()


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
