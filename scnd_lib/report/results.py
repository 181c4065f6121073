"""Tables of the things that every paper has: results, checks and the schema of its files."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from scnd_lib.core.paper import Paper
from scnd_lib.core.result import Check, Result
from scnd_lib.core.tables import Source
from scnd_lib.report.tables import Html, table


def results_table(results: Iterable[Result[Any]]) -> Html:
    """A row for each result, with the reason under it if an instance is infeasible."""
    results = list(results)
    rows = [
        {
            "Method": result.method + (f" on {result.solver}" if result.solver else ""),
            "Status": result.status.replace("_", " ") + (", cut short" if result.stopped else ""),
            "Cost": result.objective,
            "Bound": result.bound,
            "Gap": result.gap,
            "Seconds": result.seconds,
        }
        for result in results
    ]
    note = " ".join(dict.fromkeys(result.note for result in results)).strip()
    money = _money(max((result.objective or 0 for result in results), default=0))
    return table(pd.DataFrame(rows), {"Gap": ".2%", "Seconds": ".3f", "": money}, note)


def what_if_table(paper: Paper[Any, Any], instances: Mapping[str, Source], **options: Any) -> Html:
    """Solve each of some instances, and show its cost beside the check's counts."""
    rows = []
    for name, instance in instances.items():
        result = paper.solve(instance, **options)
        counts = result.check.counts if result.check else {}
        row = {
            "Instance": name,
            "Status": result.status.replace("_", " "),
            "Cost": result.objective,
        }
        rows.append(row | {what.capitalize(): count for what, count in counts.items()})
    return table(pd.DataFrame(rows), {"Cost": ",.2f", "": ",.0f"})


def costs_frame(check: Check) -> pd.DataFrame:
    """A feasible solution's cost by component, with each one's share."""
    costs = pd.Series({name.capitalize(): cost for name, cost in check.costs.items()})
    costs["Total"] = check.objective
    return pd.DataFrame({"Component": costs.index, "Cost": costs, "Share": costs / costs["Total"]})


def costs_table(check: Check) -> Html:
    """A solution's cost by component, or the rules that it breaks."""
    if check.objective is None:
        return table(pd.DataFrame({"Broken rule": check.violations}))
    counts = ", ".join(f"{name}: {count:,}" for name, count in check.shown_counts.items())
    formats = {"Share": ".1%", "Cost": _money(check.objective)}
    return table(costs_frame(Check(check.shown)), formats, counts.capitalize())


def _money(cost: float | None) -> str:
    return ".4g" if cost and cost < 10 else ",.2f"
