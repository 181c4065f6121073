"""The procedures, run live and written down step by step."""

import contextlib
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.core import solvers
from scnd_lib.core.arrays import Ints
from scnd_lib.core.budget import Budget
from scnd_lib.papers import cheong
from scnd_lib.papers.cheong import heuristics, rounding
from scnd_lib.papers.cheong.best import dual
from scnd_lib.papers.cheong.best.layout import data_of, relaxed_for, scratch_for
from scnd_lib.papers.cheong.best.search import Search
from scnd_lib.papers.cheong.best.tree import Node
from scnd_lib.papers.cheong.experiments import GAPS
from scnd_lib.papers.cheong.instance import Instance
from scnd_lib.papers.cheong.lagrangian import Options, Procedure
from scnd_lib.papers.cheong.precomputation import Precomputation

_DUAL_ROUNDS, _DUAL_STEPS = 8, 1000


# Kept for programs written against release 0.1.
def one_supplier(instance: Instance, supplier: int = 0) -> pd.DataFrame:
    """The pre-computed annual costs of a supplier, at each option of its two cheapest hubs."""
    costs = Precomputation(instance)
    (cycle, safety), total = costs.inventory(), costs.network().cost[supplier]
    options = instance.hub_options
    frame = pd.DataFrame({"Hub": options["hub"], "Period t": costs.period})
    frame["Shipment Q, m³"] = costs.daily[supplier].sum() * costs.period
    frame["Transit"] = costs.transit[supplier]
    frame["Freight"], frame["Handling"] = costs.freight[supplier], costs.handling()[supplier]
    frame["Cycle stock"], frame["Safety stock"] = cycle[supplier], safety[supplier]
    frame["Total"] = total[: len(options)]
    return frame[frame["Hub"].isin(frame.sort_values("Total")["Hub"].unique()[:2])]


def h1_steps(instance: Instance, count: int = 4) -> pd.DataFrame:
    """The first facilities that step 2 of H1 would open."""
    network = Precomputation(instance).network()
    facilities, savings = zip(*islice(heuristics.additions(network), count), strict=True)
    room = np.cumsum(network.room[list(facilities)], axis=0)
    enough = (room >= network.daily.sum(axis=0)).all(axis=1)
    columns = {"Opens": _names(instance, np.array(facilities)), "Saving R": savings}
    return pd.DataFrame(columns | {"Enough capacity": enough.astype(object)})


def h3_steps(instance: Instance, solver: str) -> pd.DataFrame:
    """Each supplier's facility of largest X in the LP, and after H3."""
    network = Precomputation(instance).network()
    shares = rounding.relax(network, Budget(), solver, strong=False)[1]
    plan = heuristics.h3(network, shares)
    columns = {
        "Supplier": instance.suppliers["supplier"],
        "In the LP": _names(instance, shares.argmax(axis=1)),
        "Its X": shares.max(axis=1),
        "After H3": "no plan" if plan is None else _names(instance, plan),
    }
    return pd.DataFrame(columns)


def lagrangian_steps(instance: Instance, solver: str, **options: Any) -> pd.DataFrame:
    """A row for each iteration of the paper's procedure."""
    network, budget = Precomputation(instance).network(), Budget(gap=GAPS["lagrangian"])
    with contextlib.ExitStack() as models:
        procedure = Procedure(network, budget, solver, models)
        lines = [
            {
                "Iteration": number,
                "Median λ": float(np.median(current.multipliers)),
                "No hub": int((current.subgradient < 0).sum()),
                "Several": int((current.subgradient > 0).sum()),
                "LR(λ)": current.value,
                "Best bound": best.value,
                "Best plan": procedure.cost,
            }
            for number, (current, best) in enumerate(procedure.iterate(Options(**options)), 1)
        ]
    return pd.DataFrame(lines).replace(np.inf, np.nan)


def dual_bound(instance: Instance, optimum: float) -> float:
    """The Lagrangian bound at nearly the best multipliers, from thousands of ``best``'s steps."""
    network, stop = Precomputation(instance).network(), Budget().stop
    root, scratch = Node.root(network), scratch_for(network)
    data = data_of(network, root.supplier, root.facility, root.forced, root.linked)
    out = relaxed_for(data)
    for _ in range(_DUAL_ROUNDS):
        dual.ascend(data, root.prices, optimum, _DUAL_STEPS, scratch, out, stop)
    return dual.relax(data, root.prices, 0.0, scratch, out, stop)


def three_bounds(instance: Instance, solver: str) -> dict[str, float]:
    """The optimum, and the bounds of the LP, the strong LP and the Lagrangian dual."""
    optimum = cheong.solve(instance, gap=1e-7, solver=solver).objective or np.nan
    network = Precomputation(instance).network()
    lp, strong = (rounding.relax(network, Budget(), solver, each)[0] for each in (False, True))
    bounds = {"LP": lp, "Strong LP": strong, "Lagrangian dual": dual_bound(instance, optimum)}
    return {"Optimum": optimum} | bounds


def shortfalls(size: str, rhos: Iterable[float], seeds: range, solver: str) -> pd.DataFrame:
    """How far each of the three bounds lies below the optimum, in per cent, by ρ and seed."""
    bounds = {
        (rho, seed): three_bounds(cheong.generate(f"{size}-rho{rho:g}", seed), solver)
        for rho in rhos
        for seed in seeds
    }
    frame = pd.DataFrame(bounds).T.rename_axis(["ρ", "seed"])
    return 100 * (1 - frame.drop(columns="Optimum").div(frame["Optimum"], axis=0))


def best_steps(instance: Instance, solver: str, gap: float) -> pd.DataFrame:
    """A row for each step of ``best``."""
    budget = Budget(gap=gap)
    search = Search(Precomputation(instance).network(), budget, solvers.resolve(solver))
    lines = [
        {
            "After": step,
            "Seconds": budget.elapsed,
            "Assignments at the root": len(search.root.supplier),
            "Nodes": search.effort["nodes"],
            "Cost": search.cost,
            "Bound": search.bound,
        }
        for step in search.steps()
    ]
    return pd.DataFrame(lines)


def _names(instance: Instance, facilities: Ints) -> list[str]:
    options = instance.hub_options
    names = [*(options["hub"] + " (" + options["option"] + ")"), "direct"]
    return [names[each] for each in facilities]
