"""The procedures as printed, where the library corrects them or has to read them."""

import contextlib
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Ints
from scnd_lib.core.budget import Budget
from scnd_lib.core.solvers import open_model
from scnd_lib.papers import cheong
from scnd_lib.papers.cheong import heuristics, model
from scnd_lib.papers.cheong.experiments import printed
from scnd_lib.papers.cheong.instance import Instance
from scnd_lib.papers.cheong.lagrangian import Procedure
from scnd_lib.papers.cheong.mip import load
from scnd_lib.papers.cheong.precomputation import Precomputation

_SOLVER = "highs"  # the examples are tiny, and need no licence


def lead_times(instance: Instance) -> pd.DataFrame:
    """Plan with each reading of the lead time, and price the design at the instance's own."""
    readings = {"own": "Each supplier's own", "worst": "The worst case", "exact": "Shared, exactly"}
    lines = []
    for reading, label in readings.items():
        result = cheong.solve(instance, "mip", solver=_SOLVER, lead_time=reading)
        hubs = result.solution.assignments["hub"].unique() if result.solution else []
        lines.append({"Lead time": label, "Hubs": ", ".join(hubs), "True cost": result.objective})
    return pd.DataFrame(lines)


def denominators() -> pd.DataFrame:
    """Count the printed gaps that each denominator reproduces, to the two printed decimals."""
    every, lines = pd.concat([printed(1), printed(2)]), []
    for prefix, name in (("lagrangian", "Lagrangian"), ("lp", "LP")):
        low, high = (every[f"{prefix}_{side}_bound"] for side in ("lower", "upper"))
        lower, upper = (
            (100 * (high - low) / each).round(2) == every[f"{prefix}_gap_percent"]
            for each in (low, high)
        )
        fits = {"only LB": lower & ~upper, "only UB": upper & ~lower, "either": lower & upper}
        counts = {("Fits as denominator", key): int(each.sum()) for key, each in fits.items()}
        lines.append({"Procedure": name, "Gaps": len(every)} | counts)
    return pd.DataFrame(lines)


def h1_costs(instances: Iterable[Instance]) -> pd.DataFrame:
    """H1's cost and hubs as printed, and if it goes on while a hub saves money."""
    lines = []
    for instance in instances:
        network, line = Precomputation(instance).network(), dict[object, object]()
        for group, keep_adding in (("As printed", False), ("Adding on", True)):
            if (plan := heuristics.h1(network, keep_adding)) is not None:
                line |= {(group, "hubs"): len(set(plan)), (group, "cost"): network.objective(plan)}
        lines.append(line | {"Optimum": cheong.solve(instance, gap=1e-7).objective})
    return pd.DataFrame(lines)


def printed_step_3(instance: Instance) -> tuple[float, float]:
    """The two sides of H1's step 3 at the first warehouse, with every facility open."""
    network = Precomputation(instance).network()
    volumes = network.daily[:, 0].sum() * network.period
    return float(network.capacity[:, 0].sum()), float(volumes.sum())


def without_4(instance: Instance) -> float | None:
    """The least objective if Z must only satisfy (3) and (5)."""
    network = Precomputation(instance).network()
    x, kept = model.variables(network), (model.one_option_each, model.link_needs_facility)
    families = (model.one_facility_each, model.assignment_needs_facility, *kept)
    with open_model(_SOLVER) as mip:
        load(mip, x, (each(network, x) for each in families))
        mip.set_integer(np.ones(len(x.cost), bool))
        return mip.solve(gap=0).bound


def h3_options(instance: Instance) -> list[float | None]:
    """The true cost after H3's step 5, with Y = 1 as the fixed cost, and with F."""
    costs = Precomputation(instance)
    network = costs.network()
    plan: Ints = network.cost.argmin(axis=1)
    readings = replace(network, fixed=np.ones(len(network.fixed))), network
    plans = (heuristics.one_option_each(each, plan, only_mixed=False) for each in readings)
    return [None if each is None else network.objective(each) for each in plans]


def relaxation_at(instance: Instance, multipliers: Iterable[float]) -> pd.DataFrame:
    """LR(λ), with one multiplier for every supplier."""
    network = Precomputation(instance).network()
    with contextlib.ExitStack() as models:
        relax = Procedure(network, Budget(), _SOLVER, models).relax
        lines = [(each, relax(np.full(len(network.cost), each)).value) for each in multipliers]
    return pd.DataFrame(lines, columns=["λ", "LR(λ)"])


def first_repair(instance: Instance) -> Ints | None:
    """H2 on the first relaxed solution, which has no assignment."""
    network = Precomputation(instance).network()
    return heuristics.h2(network, np.zeros(network.cost.shape, bool))
