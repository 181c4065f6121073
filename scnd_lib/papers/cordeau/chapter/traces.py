"""The procedures, run live and written down step by step."""

import contextlib
from collections.abc import Iterable
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.core import solvers
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.papers import cordeau
from scnd_lib.papers.cordeau.benders.algorithm import Benders, Options
from scnd_lib.papers.cordeau.best.reduction import reduce
from scnd_lib.papers.cordeau.best.search import steps
from scnd_lib.papers.cordeau.best.state import State
from scnd_lib.papers.cordeau.experiments import GAP
from scnd_lib.papers.cordeau.instance import Instance
from scnd_lib.papers.cordeau.model import build

_PHASES = {"relaxation": "relaxation", "lp": "LP", "mip": "integer"}


def tightening(
    instance: Instance, families: Iterable[Iterable[int]], optimum: float, solver: str
) -> pd.DataFrame:
    """Add families of inequalities in turn, and solve the LP each time."""
    lines, numbers = [], list[int]()
    for added in map(list, families):
        numbers += added
        lp = cordeau.solve(instance, "lp", solver=solver, inequalities=numbers)
        ends = dict.fromkeys(f"({number})" for number in added[:1] + added[-1:])
        lines.append(
            {
                "Added": "-".join(ends) or "none",
                "Rows in all": lp.effort["inequalities"],
                "LP bound": lp.bound,
            }
        )
    frame = pd.DataFrame(lines)
    return frame.assign(**{"Gap, %": 100 * (1 - frame["LP bound"] / optimum)})


def benders_steps(instance: Instance, solver: str, seconds: float, **options: Any) -> pd.DataFrame:
    """A row for each cut. The upper bound is of the phase's own problem, and blank until found."""
    usual = Options()
    network, budget, lines = build(instance), Budget(seconds, GAP), list[list[Any]]()
    numbers = count(1)
    with contextlib.ExitStack() as models, contextlib.suppress(OutOfTime):
        chosen, backend = usual._replace(**options), solvers.resolve(solver)
        benders = Benders(network, budget, backend, chosen, cordeau.Cuts(), models)
        for phase in benders.phases():
            for step in benders.iterate(phase):
                lines.append([next(numbers), _PHASES[phase.name], *step[1:]])
            if lines:  # the master that ends a phase raises the bound without a cut
                lines.append([None, _PHASES[phase.name], "none", budget.elapsed, benders.bound])
                lines[-1].append(lines[-2][-1])
    headers = ["Cut", "Phase", "Kind", "Seconds", "Lower bound", "Upper bound"]
    return pd.DataFrame(lines, columns=headers).replace(np.inf, np.nan).astype({"Cut": "Int64"})


def abridged(trace: pd.DataFrame, ends: int = 3) -> pd.DataFrame:
    """Keep the first and last rows of each phase, and its first cut of each kind."""
    phases = trace.groupby("Phase")
    near = np.minimum(phases.cumcount(), phases.cumcount(ascending=False)) < ends
    return trace[near | ~trace.duplicated(["Phase", "Kind"])]


def best_steps(instance: Instance, solver: str, gap: float) -> pd.DataFrame:
    """A row for the strong LP, and one for each step of ``best`` until the gap is proven."""
    network, budget = reduce(build(instance)), Budget(gap=gap)
    with solvers.open_model(solver, budget) as lp, solvers.open_model(solver, budget) as mip:
        state = State(network, lp, mip, budget)
        root = state.relax(state.x.lower, state.x.upper)
        lines = [("the strong LP", budget.elapsed, np.nan, root.bound if root else np.nan)]
        for step in steps(state, solver, np.random.default_rng(0)):
            lines.append((step, budget.elapsed, state.cost, state.bound))
            if state.proven:
                break
    frame = pd.DataFrame(lines, columns=["After", "Seconds", "Cost", "Bound"])
    frame = frame.replace(np.inf, np.nan)
    return frame.assign(**{"Gap, %": 100 * (1 - frame["Bound"] / frame["Cost"])})


def strong_bound(instance: Instance, solver: str) -> float | None:
    """Return the value of the LP that ``best`` starts from."""
    with solvers.open_model(solver) as lp, solvers.open_model(solver) as mip:
        state = State(reduce(build(instance)), lp, mip, Budget())
        root = state.relax(state.x.lower, state.x.upper)
    return root.bound if root else None
