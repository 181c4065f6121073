"""All that an executed notebook depends on. While that stays the same, a build keeps it."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path

from scnd_lib import sources
from scnd_lib.core import solvers
from scnd_lib.report import notebooks
from scnd_lib.study import catalogue, kept, provenance
from scnd_lib.study.plan import Plan
from scnd_lib.study.settings import Settings
from scnd_lib.study.store import Folder


def inputs(key: str, settings: Settings, plans: Mapping[str, Plan]) -> str:
    """Hash a notebook's source, parameters, code, records and machine, and the user's files.

    A paper's chapter does not depend on the other papers.
    """
    others = kept.other_papers(key)
    shown = {*catalogue.behind(key, settings)}
    if key == "benchmark":  # which also shows the validation's runs
        shown |= {*catalogue.behind("validation", settings)}
    studies = [plan for study, plan in plans.items() if study in shown]
    folder = Folder(settings.runs_folder)
    new_records = (folder.load(run) for plan in studies for run in plan.own_runs)
    public = {file for plan in studies for file in plan.files.values()}
    given = [*sorted(public), *Path.cwd().glob("gurobi.env")]
    if settings.instance:
        given.append(Path(settings.instance))
    return kept.digest(
        (sources.ROOT / notebooks.name(key)).read_bytes(),
        asdict(replace(settings, jobs=None, scheduler=None)),
        kept.library(*others),
        kept.digest_of_files(sources.RESULTS, {*others, "claims.csv", "cells.csv", "README.md"}),
        [record and record.to_json() for record in new_records],
        [kept.digest_of_files(each) for each in given],
        provenance.machine(),
        None if settings.solver == "highs" else solvers.gurobi_licence()[0],
    )
