"""``make record``: solve a paper's study on HiGHS, and pack its records into ``results``."""

import argparse
import contextlib
import sys
from collections.abc import Sequence
from dataclasses import replace

from scnd_lib import registry, sources
from scnd_lib.core.errors import ScndError, require_choice
from scnd_lib.study import catalogue, provenance
from scnd_lib.study.audit import audit
from scnd_lib.study.plan import Plan, complete
from scnd_lib.study.public import files, needs_file
from scnd_lib.study.run import Record
from scnd_lib.study.settings import Settings
from scnd_lib.study.store import Folder, pack


def record(
    paper: str,
    method: str | None,
    out: str,
    jobs: int | None,
    public: str | None = None,
    experiments: Sequence[str] = (),
) -> None:
    """Record one method of a study, or all. At Ctrl-C, what has been solved is still packed.

    A run is not solved again if ``out`` has it from this code, or ``results`` has it up to date
    from this machine. Nor is an experiment that another study has recorded whole. If some
    ``experiments`` are named, the others keep their records, from whichever machine.
    """
    settings = Settings(solver="highs", out=out, jobs=jobs, public=public)
    borrowed, every = catalogue.borrowed(paper), catalogue.experiments(paper, Settings())
    recordable = {name: runs for name, runs in every.items() if not borrowed.keys() >= set(runs)}
    for name in experiments:
        require_choice("experiment", name, recordable)
    whole = Plan(recordable, catalogue.archive(paper), frozenset(), [], files(public))
    wanted = dict.fromkeys(run for name in experiments or recordable for run in recordable[name])
    if absent := [r for r in wanted if needs_file(r) and r.instance not in whole.files]:
        raise ScndError(f'{absent[0]} needs its file: add ARGS="--public FOLDER"')
    folder, methods = Folder(settings.runs_folder), dict.fromkeys(run.method for run in wanted)
    if method is not None:
        require_choice("method", method, methods)
    for name in [method] if method else methods:
        runs = [run for run in whole.own_runs if run.method == name]
        old = {run: whole.archive[run] for run in runs if run in whole.archive}
        kept = {r: each for r, each in old.items() if r not in wanted or _current(each, whole)}
        needed = [run for run in runs if run in wanted and run not in kept]
        with contextlib.suppress(KeyboardInterrupt):
            complete([replace(whole, experiments={name: needed})], settings)
        solved = {run: found for run in needed if (found := folder.load(run)) and found.result}
        audit(solved.values(), whole.files, paper)
        if new := [each for each in (kept | solved).values() if each != borrowed.get(each.run)]:
            print(pack(sources.RESULTS, paper, name, new), file=sys.stderr)
        if missing := len(needed) - len(solved):
            raise ScndError(f"{missing} runs of {name} failed or were not reached; run this again")


def _current(kept: Record, whole: Plan) -> bool:
    run = kept.run
    if kept.edited or (kept.method_version, kept.machine) != (run.version, provenance.machine()):
        return False
    given = whole.public_instance(run)
    return (
        kept.digest
        == (given or registry.paper(run.paper).generate(run.instance, run.seed)).digest()
    )


def main() -> None:
    """Run ``record`` from the command line."""
    parser = argparse.ArgumentParser(prog="make record", description=record.__doc__)
    parser.add_argument("paper", help="KEY, validation/KEY, benchmark/KEY or library/KEY")
    parser.add_argument("method", nargs="?")
    parser.add_argument("--out", default=Settings.out)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--public", help="the folder of the public instances")
    parser.add_argument("--experiments", nargs="+", default=(), help="record only these")
    try:
        record(**vars(parser.parse_args()))
    except ScndError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
