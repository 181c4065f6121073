"""What if: solve a base case and named changes to it, side by side."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from scnd_lib import registry
from scnd_lib.core import interrupts, solvers
from scnd_lib.core.arguments import require_gap
from scnd_lib.core.own import Choice
from scnd_lib.core.result import Check
from scnd_lib.core.tables import Source
from scnd_lib.study.changes import Case, Changes, cases
from scnd_lib.study.executor import open_executor
from scnd_lib.study.run import Record, Run, stored_solution
from scnd_lib.study.settings import Settings
from scnd_lib.study.worker import Job

#: The status of a case that had not ended at Ctrl-C.
INTERRUPTED = "interrupted"
_COLUMNS = (
    "case",
    "status",
    "cost",
    "gap",
    "difference",
    "share",
    "opened",
    "closed",
    "sweep",
    "value",
    "note",
)


def what_if(
    key: str,
    instance: Source,
    changes: "Source | pd.DataFrame | Sequence[Mapping[str, Any]]",
    *,
    method: Choice = "best",
    time_limit: float | None = None,
    gap: float = 1e-4,
    seed: int = 0,
    solver: str = "auto",
    jobs: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Solve an instance of a paper's model, and each case of some changes to it.

    ``changes`` is a DataFrame, a list of dicts, a CSV file or a workbook with a sheet ``changes``.
    The result has a row for the base and for each case: its ``status``, ``cost`` and ``gap``, its
    ``difference`` from the base and that as a ``share``, and the sites that ``opened`` and
    ``closed``. The cases of a ``sweep`` have its name and their ``value``. ``note`` says why a
    case is infeasible, or failed. The cases run in ``jobs`` processes, or on a Dask ``scheduler``.

    After Ctrl-C, the cases that had ended are returned, and the others are ``interrupted``.
    """
    paper = registry.paper(key)
    settings = Settings(
        seed=seed, solver=solver, time_limit=time_limit, jobs=jobs, scheduler=scheduler
    )
    require_gap(gap)
    method = paper.named(method)
    backend = solvers.resolve(solver) if paper.method(method).uses_solver else None
    found = {each.name: each for each in cases(paper.read(instance), Changes.find(changes))}
    runs = [Run(key, name, seed, method, time_limit, gap, backend) for name in found]
    work = [
        Job(Record(run, run.version, "", None), stored_solution(found[run.instance].instance))
        for run in runs
    ]
    records: dict[str, Record] = {}
    with interrupts.guard() as guard:
        with open_executor(settings) as executor:
            try:
                for record in executor.records(work):
                    records[record.run.instance] = record
            except KeyboardInterrupt:
                if not records:
                    raise
            guard.hold()
        return _against_the_base([_row(case, records.get(name)) for name, case in found.items()])


def _against_the_base(rows: list[dict[str, Any]]) -> pd.DataFrame:
    base, sites = rows[0]["cost"], rows[0]["sites"]
    for row in rows:
        own = row.pop("sites")
        row["difference"] = row["cost"] - base
        row["share"] = row["difference"] / abs(base) if base else math.nan
        if own is not None and sites is not None:
            row["opened"], row["closed"] = map(", ".join, changed(sites, own))
    return pd.DataFrame(rows, columns=_COLUMNS).fillna({"opened": "", "closed": ""})


def open_sites(check: Check) -> list[str]:
    """Return the sites that a plan uses, of every kind."""
    return [site for sites in check.opened.values() for site in sites]


def changed(before: Sequence[str], after: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return the sites that opened, and those that closed."""
    return [s for s in after if s not in before], [s for s in before if s not in after]


def _row(case: Case, record: Record | None) -> dict[str, Any]:
    result: Mapping[str, Any] = {"status": INTERRUPTED, "note": ""}
    if record is not None:
        result = record.result or {"status": "failed", "note": record.error}
    row = {"case": case.name, "status": result["status"], "note": result["note"], "sites": None}
    row |= {"sweep": case.sweep, "value": case.value, "cost": math.nan, "gap": math.nan}
    if record is None or (solution := record.solution_tables()) is None:
        return row
    check = registry.paper(record.run.paper).check(case.instance, solution)
    cost, sites = result["objective"] + case.sunk, open_sites(check)
    if result["bound"] is not None:
        row["gap"] = (result["objective"] - result["bound"]) / (abs(cost) or 1)
    idle = [
        s for s in case.forced if not any(own == s or own.startswith(f"{s} (") for own in sites)
    ]
    return row | {"cost": cost, "sites": sites + idle}
