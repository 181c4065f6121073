"""Section 3.3's example: demand rises by a tenth, with the sites fixed and then free."""

import copy
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import islice
from typing import Any

import pandas as pd

from scnd_lib.core.levels import joined
from scnd_lib.core.result import Result
from scnd_lib.core.tables import Source
from scnd_lib.papers import cordeau
from scnd_lib.papers.cordeau.experiments import GAP, OWN_RAY
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.report.tables import Html, table
from scnd_lib.study.settings import Settings

_GROWTH = 1.1
_SECONDS = 120  # which no solve should reach, even on a busy machine


def more_demand(instance: Instance) -> Instance:
    """Raise every demand by a tenth, and with it the modes' capacities, which only link."""
    demand, modes = instance.demand, instance.lane_modes
    changed = {
        "demand": demand.assign(quantity=_GROWTH * demand["quantity"]),
        "lane_modes": modes.assign(capacity=_GROWTH * modes["capacity"]),
    }
    return cordeau.read(instance.tables | changed)


def with_sites_of(instance: Instance, design: Solution) -> Instance:
    """Force open the sites that a design uses, and force the others shut."""
    sites = instance.sites["site"]
    states = sites.isin(design.flows["origin"]).map({True: "open", False: "shut"})
    forced = pd.DataFrame({"site": sites, "destination": "", "item": "", "mode": ""})
    return cordeau.read(instance.tables | {"forced": forced.assign(state=states)})


def answers(questions: Mapping[str, Source], cuts: cordeau.Cuts, **options: Any) -> pd.DataFrame:
    """Solve each changed instance from a copy of the same cuts."""
    lines = []
    for name, changed in questions.items():
        result = cordeau.solve(changed, "benders", cuts=copy.deepcopy(cuts), **options)
        line: dict[Any, Any] = {"Change": name, "Status": result.status, "Cost": result.objective}
        for kind in ("reused", "invalid"):
            line["Cuts", kind] = result.effort.get(f"{kind}_cuts", 0)
        lines.append(line | {("Cuts", "new"): _new_cuts(result)})
    return pd.DataFrame(lines)


def with_a_roomy_seed(name: str, seeds: range, count: int, wanted: int = 1) -> list[int]:
    """Return the first seeds; and the first ``wanted`` whose sites could meet more demand."""

    def roomy(seed: int) -> bool:
        before = cordeau.PAPER.generate(name, seed)
        design = cordeau.solve(before, gap=GAP, solver="highs").solution
        after = with_sites_of(more_demand(before), design) if design else None
        return after is not None and cordeau.solve(after, "lp", solver="highs").bound is not None

    return sorted({*seeds[:count], *islice(filter(roomy, seeds), wanted)})


def savings(
    name: str, seeds: Iterable[int], solver: str, seconds: float, **options: Any
) -> pd.DataFrame:
    """Solve each change from the first solve's cuts, and from nothing."""

    def solve(instance: Instance, cuts: cordeau.Cuts) -> Result[Solution]:
        return cordeau.solve(
            instance, "benders", gap=GAP, solver=solver, time_limit=seconds, cuts=cuts, **options
        )

    lines = []
    for seed in seeds:
        before, cuts = cordeau.PAPER.generate(name, seed), cordeau.Cuts()
        design, after = solve(before, cuts).solution, more_demand(before)
        changes = {"fixed": with_sites_of(after, design)} if design else {}
        for sites, changed in (changes | {"free": after}).items():
            warm, cold = solve(changed, copy.deepcopy(cuts)), solve(changed, cordeau.Cuts())
            line = {"Seed": seed, "Sites": sites, "Status": warm.status, "Cost": warm.objective}
            lines.append(line | _effort("From stored cuts", warm) | _effort("From nothing", cold))
    frame = pd.DataFrame(lines)
    share = frame["From stored cuts", "seconds"] / frame["From nothing", "seconds"]
    return frame.assign(**{"Share of the time": share})


@cache
def by_reading(settings: Settings) -> dict[str, pd.DataFrame]:
    """Return the ``savings`` on the fitted reading, and on the slower literal one."""
    found = {}
    for reading, name, quick_name, ray in (
        ("fitted reading", "100cfv-fitted", "30cfv-fitted", OWN_RAY),
        ("literal reading, at a smaller size", "50cfv", "30cfv", {}),
    ):
        name = joined(quick_name if settings.quick else name, settings.levels_of("cordeau"))
        count, wanted = (1, 1) if settings.quick else (2, 4)
        seeds = with_a_roomy_seed(name, settings.seeds(20), count, wanted)
        found[reading] = savings(
            name, seeds, settings.study_solver, settings.limit(_SECONDS), **ray
        )
    return found


def cuts_saved(saved: Mapping[str, pd.DataFrame]) -> Html:
    """Add up the new cuts in each reading's ``savings``, with the sites fixed and free."""
    lines = []
    for reading, frame in saved.items():
        for sites, cases in frame[frame["Status"] != "infeasible"].groupby("Sites"):
            line: dict[Any, Any] = {"": reading.capitalize(), "Sites": sites, "Seeds": len(cases)}
            for start in ("From stored cuts", "From nothing"):
                total = f"{cases[start, 'new cuts'].sum():,}"
                line["New cuts", start] = total if cases[start, "ended"].all() else f"≥ {total}"
            lines.append(line)
    return table(pd.DataFrame(lines))


def _effort(group: str, result: Result[Solution]) -> dict[tuple[str, str], float]:
    counts = {"new cuts": _new_cuts(result), "seconds": result.seconds, "ended": not result.stopped}
    return {(group, name): value for name, value in counts.items()}


def _new_cuts(result: Result[Solution]) -> int:
    return sum(result.effort.get(f"{kind}_cuts", 0) for kind in ("feasibility", "optimality"))
