"""``make record``: solve a paper's study on HiGHS, and pack its records into ``results``."""

import argparse
import contextlib
import sys
from dataclasses import replace

from scnd_lib import registry, sources
from scnd_lib.core.errors import ScndError, require_choice
from scnd_lib.study import catalogue, provenance
from scnd_lib.study.audit import audit
from scnd_lib.study.plan import Plan, complete
from scnd_lib.study.public import files, is_public
from scnd_lib.study.run import Record
from scnd_lib.study.settings import Settings
from scnd_lib.study.store import Folder, pack


def record(
    paper: str, method: str | None, out: str, jobs: int | None, public: str | None = None
) -> None:
    """Record one method of a study, or all. At Ctrl-C, what has been solved is still packed.

    A run is not solved again if ``out`` has it, or ``results`` has it up to date from this machine.
    Nor is an experiment that another study has recorded whole.
    """
    settings = Settings(solver="highs", out=out, jobs=jobs, public=public)
    borrowed, experiments = catalogue.borrowed(paper), catalogue.experiments(paper, Settings())
    own = {name: runs for name, runs in experiments.items() if not borrowed.keys() >= set(runs)}
    whole = Plan(own, catalogue.archive(paper), frozenset(), [], files(public))
    if absent := [r for r in whole.own_runs if is_public(r) and r.instance not in whole.files]:
        raise ScndError(f'{absent[0]} needs its file: add ARGS="--public FOLDER"')
    folder, methods = Folder(settings.runs_folder), [run.method for run in whole.own_runs]
    if method is not None:
        require_choice("method", method, dict.fromkeys(methods))
    for name in [method] if method else dict.fromkeys(methods):
        runs = [run for run in whole.own_runs if run.method == name]
        for run in runs:
            if (kept := whole.archive.get(run)) and _current(kept, whole):
                folder.save(kept)
        with contextlib.suppress(KeyboardInterrupt):
            complete([replace(whole, experiments={name: runs})], settings)
        records = [found for run in runs if (found := folder.load(run)) and found.result]
        if new := [each for each in records if each != borrowed.get(each.run)]:
            audit(new, whole.files, paper)
            print(pack(sources.RESULTS, paper, name, new), file=sys.stderr)
        if missing := len(runs) - len(records):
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
    parser.add_argument("paper", help="KEY, validation/KEY or benchmark/KEY")
    parser.add_argument("method", nargs="?")
    parser.add_argument("--out", default=Settings.out)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--public", help="the folder of the public instances")
    try:
        record(**vars(parser.parse_args()))
    except ScndError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
