"""What if: solve a base case and named changes to it, side by side."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from scnd_lib import registry
from scnd_lib.core import interrupts, solvers
from scnd_lib.core.arguments import require_gap
from scnd_lib.core.errors import InputError
from scnd_lib.core.own import Choice
from scnd_lib.core.result import Check
from scnd_lib.core.tables import Source, Tables
from scnd_lib.study import held
from scnd_lib.study.changes import BASE, Case, Changes, cases
from scnd_lib.study.executor import open_executor
from scnd_lib.study.plans import Plans
from scnd_lib.study.run import Record, Run, stored_solution
from scnd_lib.study.settings import Settings
from scnd_lib.study.worker import Job

#: The status of a case that had not ended at Ctrl-C.
INTERRUPTED = "interrupted"
#: The component for the fixed costs that a case has settled before its solve.
SETTLED = "sites, already paid for"
_COLUMNS = (
    *("case", "status", "cost", "gap", "difference", "share"),
    *("opened", "closed", "sweep", "value", "note", "open"),
)


class Detail(NamedTuple):
    """A case's open sites by kind, its cost by component, and whether its design was held."""

    opened: dict[str, list[str]]
    costs: dict[str, float]
    held: bool


def what_if(
    key: str,
    instance: Source,
    changes: "Source | pd.DataFrame | Sequence[Mapping[str, Any]] | None" = None,
    *,
    method: Choice = "best",
    time_limit: float | None = None,
    gap: float = 1e-4,
    seed: int = 0,
    solver: str = "auto",
    jobs: int | None = None,
    scheduler: str | None = None,
    design: "Source | None" = None,
    outages: bool = False,
    plans: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Solve an instance of a paper's model, and each case of some changes to it.

    After Ctrl-C, the cases that had ended are returned, and the others are "interrupted".

    Parameters
    ----------
    key : str
        The paper, such as "cordeau".
    instance : Source
        The base case.
    changes : DataFrame, list of dict or path, optional
        Rows with ``action`` and ``target``, and perhaps ``value``, ``where`` and ``case``. A path
        is that of a CSV file, or of a workbook with a sheet ``changes``.
    method, time_limit, gap, seed, solver
        As in ``solve``, for each case.
    jobs : int, optional
        The number of processes. By default there is one for each core.
    scheduler : str, optional
        The address of a Dask cluster on which to solve.
    design : Source, optional
        A solution whose design every case keeps, so that it plans only the flows. A site that a
        case shuts is still paid for, and one that it opens joins the design.
    outages : bool
        Whether to add a case of losing each open site in turn, under ``design`` or else under the
        design that is found for the base.
    plans : path, optional
        A folder that gets each case's solution, in a subfolder named after the case.

    Returns
    -------
    DataFrame
        A row for the base and for each case: its ``status``, ``cost`` and ``gap``, its
        ``difference`` from the base and that as a ``share``, the sites that are ``open``, and those
        that ``opened`` and ``closed``. The cases of a ``sweep`` have its name and their ``value``.
        ``note`` says why a case is infeasible, or failed. ``attrs["details"]`` has each case's
        sites by kind, and its cost by component.

    Examples
    --------
    >>> from scnd_lib import tei, what_if
    >>> growth = {"action": "scale", "target": "demand.quantity", "value": 1.1}
    >>> found = what_if("tei", tei.generate("tiny-loose-high"), [growth], jobs=1)
    >>> found["case"].tolist()
    ['base', 'scale demand.quantity: 1.1']
    """
    paper = registry.paper(key)
    settings = Settings(
        seed=seed, solver=solver, time_limit=time_limit, jobs=jobs, scheduler=scheduler
    )
    require_gap(gap)
    method = paper.named(method)
    backend = solvers.resolve(solver) if paper.method(method).uses_solver else None
    base = paper.read(instance)
    plan = None if design is None else paper.solution_type.read(design)
    asked = _cases(key, base, changes, plan, outages)
    folder = None if plans is None else Plans(Path(plans), paper.solution_type)

    def job(case: Case) -> Job:
        if folder:
            folder.reserve(case.name)
        run = Run(key, case.name, seed, method, time_limit, gap, backend)
        return Job(Record(run, run.version, "", None), stored_solution(case.instance))

    records: dict[str, Record] = {}
    with interrupts.guard() as guard:
        with open_executor(settings) as executor:
            try:
                for record in executor.records([job(case) for case in asked]):
                    records[record.run.instance] = record
                if outages and plan is None and (found := records[BASE].solution_tables()):
                    losses = _distinct(asked, held.Design(key, base, found).outages())
                    asked += losses
                    for record in executor.records([job(case) for case in losses]):
                        records[record.run.instance] = record
            except KeyboardInterrupt:
                if not records:
                    raise
            guard.hold()
        if folder:
            folder.write({name: record.solution_tables() for name, record in records.items()})
        rows = [_row(case, records.get(case.name)) for case in asked]
        if outages and plan is None and rows[0]["sites"] is None:
            lacking = "no outage was tried, since the base has no design"
            rows[0]["note"] = "\n".join(filter(None, [rows[0]["note"], lacking]))
        return _against_the_base(rows)


def _cases(key: str, base: Tables, changes: Any, plan: Tables | None, outages: bool) -> list[Case]:
    """Return the cases that are known before any solve."""
    if changes is None and plan is None and not outages:
        raise InputError("there is nothing to ask: give some changes, a design, or outages")
    if outages:
        held.model_of(key)
    if changes is None or (isinstance(changes, list | tuple) and not changes and outages):
        asked = [Case(BASE, base)]
    else:
        asked = cases(base, Changes.find(changes), held=plan is not None)
    if plan is None:
        return asked
    design = held.Design(key, base, plan)
    asked = [design.hold(case) for case in asked]
    return asked + _distinct(asked, design.outages()) if outages else asked


def _distinct(asked: list[Case], losses: list[Case]) -> list[Case]:
    """Rename any outage whose name the user has given to a case."""
    taken = {case.name for case in asked}
    return [
        case._replace(name=f"{case.name} (outage)") if case.name in taken else case
        for case in losses
    ]


def _against_the_base(rows: list[dict[str, Any]]) -> pd.DataFrame:
    base_cost, base_sites = rows[0]["cost"], rows[0]["sites"]
    for row in rows:
        row["difference"] = row["cost"] - base_cost
        row["share"] = row["difference"] / abs(base_cost) if base_cost else math.nan
        row |= {"opened": "", "closed": "", "open": ", ".join(row["sites"] or ())}
        if row["sites"] is not None and base_sites is not None:
            row["opened"], row["closed"] = map(", ".join, changed(base_sites, row["sites"]))
    frame = pd.DataFrame(rows, columns=_COLUMNS)
    frame.attrs["details"] = {row["case"]: row["detail"] for row in rows}
    return frame


def open_sites(check: Check) -> list[str]:
    """Return the sites that a plan uses, of every kind."""
    return [site for sites in check.opened.values() for site in sites]


def changed(before: Sequence[str], after: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return the sites that opened, and those that closed."""
    opened = [site for site in after if site not in before]
    closed = [site for site in before if site not in after]
    return opened, closed


def _row(case: Case, record: Record | None) -> dict[str, Any]:
    result: Mapping[str, Any] = {"status": INTERRUPTED, "note": ""}
    if record is not None:
        result = record.result or {"status": "failed", "note": record.error}
    row = {"case": case.name, "status": result["status"], "note": result["note"], "sites": None}
    row |= {"sweep": case.sweep, "value": case.value, "cost": math.nan, "gap": math.nan}
    row["detail"] = Detail({}, {}, case.held)
    solution = record and record.solution_tables()
    if record is None or solution is None:
        return row
    key, whole = record.run.paper, case.instance.in_full()
    check = registry.paper(key).price(whole, solution)
    cost = result["objective"] + case.sunk
    if result["bound"] is not None:
        row["gap"] = (result["objective"] - result["bound"]) / (abs(cost) or 1)
    opened = _opened(case, check, lambda: held.kinds_of_sites(key, whole))
    costs = check.shown | ({SETTLED: case.sunk} if case.sunk else {})
    sites = [site for of_kind in opened.values() for site in of_kind]
    return row | {"cost": cost, "sites": sites, "detail": Detail(opened, costs, case.held)}


def _opened(case: Case, check: Check, kinds: Callable[[], dict[str, str]]) -> dict[str, list[str]]:
    """Return the sites that work: with those that are paid for and idle, and none that is lost."""
    lost = case.shut if case.held else ()
    opened = {kind: [s for s in sites if s not in lost] for kind, sites in check.opened.items()}
    labels = open_sites(check)
    for site in case.forced:
        has_an_option = any(label.startswith(f"{site} (") for label in labels)  # as a hub has
        if site not in labels and not has_an_option:
            opened.setdefault(kinds().get(site, "sites"), []).append(site)
    return opened
