"""The paper's procedures, step by step, as tables."""

from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from scnd_lib.core.budget import Budget
from scnd_lib.papers import berman
from scnd_lib.papers.berman import greedy, gsp
from scnd_lib.papers.berman.branch_and_bound import search
from scnd_lib.papers.berman.chapter.enumeration import states
from scnd_lib.papers.berman.chapter.theorems import after_algorithm_2, solve
from scnd_lib.papers.berman.instance import Instance
from scnd_lib.papers.berman.lagrangian import Heuristic
from scnd_lib.papers.berman.network import build, solution


def coefficients(instance: Instance) -> pd.DataFrame:
    """List each flow with its coefficients in (5) and (7)."""
    network = build(instance)
    flows = solution(instance, network.cost.argmin(axis=1)).routes.drop(columns="crossdock")
    routes = ["direct", *instance.crossdocks["crossdock"]]
    costs = np.where(np.isfinite(network.cost), network.cost, np.nan)
    return pd.DataFrame(
        {"Flow": range(1, len(flows) + 1)}
        | {name.capitalize(): labels for name, labels in flows.items()}
        | {("Transport and pipeline", name): costs[:, k] for k, name in enumerate(routes)}
        | {"Holding v": network.holding, "Volume w": network.volume}
    )


def greedy_steps(instance: Instance) -> pd.DataFrame:
    """Run Algorithm 1, with a row for each δ that it computes and each flow that it assigns."""
    network, docks = build(instance), instance.crossdocks["crossdock"].tolist()
    rows, passes = [], 0
    open_pairs: list[list[int]] = []
    for step, state in greedy.steps(network):
        passes += step == 2
        for flow, dock in open_pairs:
            if step == 2:
                fate = "keep" if state.candidate[flow, dock] else "drop"
                fate += ": ship directly" if state.plan[flow] == 0 else ""
            elif state.plan[flow] == dock:
                fate = "assign"
            else:
                continue
            alpha, delta = state.alpha[flow, dock], state.delta[flow, dock]
            rows.append((passes, step, flow + 1, docks[dock - 1], alpha, delta, fate))
        pairs = np.argwhere(state.candidate).tolist()
        open_pairs = sorted(pairs, key=lambda pair: -state.alpha[pair[0], pair[1]])
    return pd.DataFrame(rows, columns=["Pass", "Step", "Flow", "Cross-dock", "α", "δ", "Decision"])


def gsp_steps(items: gsp.Items) -> pd.DataFrame:
    """Show the three sets of items after each stage of Algorithm 3, with the bound (12)."""
    gsp.theorem_1(items, trimmed := states(items))
    stages = {
        "At the start": states(items),
        "After Theorem 1": trimmed,
        "After Algorithm 2": after_algorithm_2(items, trimmed),
        "After the search": solve(items)[1],
    }
    sets = {"In": gsp.IN, "Out": gsp.OUT, "Free": gsp.FREE}
    return pd.DataFrame(
        {"Stage": stage}
        | {name: _listed(state == kind) for name, kind in sets.items()}
        | {"Bound (12)": gsp.theorem_5(items, state, np.argsort(items.u))}
        for stage, state in stages.items()
    )


def lagrangian_steps(instance: Instance, iterations: int = 50) -> pd.DataFrame:
    """Run the Lagrangian heuristic, with a row for each iteration."""
    heuristic = Heuristic(build(instance), Budget(gap=1e-6))
    ascent = heuristic.iterate(heuristic.start, heuristic.nothing_fixed, iterations)
    return pd.DataFrame(
        {
            "Iteration": number,
            "LR(λ)": current.value,
            "Best bound": best.value,
            "Best plan": heuristic.cost,
            "Flows with no route": (current.subgradient > 0).sum(),
            "Flows with several": (current.subgradient < 0).sum(),
        }
        for number, (current, best) in enumerate(ascent, 1)
    )


# Kept for programs written against release 0.1.
def one_product_gaps(seeds: Iterable[int], iterations: Sequence[int]) -> pd.DataFrame:
    """Give the heuristic more iterations on Table 6's first shape, with a row for each seed."""
    rows = []
    for seed in seeds:
        instance = berman.generate("single-product-500", seed)
        network = build(instance)
        row: dict[object, float] = {"Seed": seed, "v / w": network.holding[0] / network.volume[0]}
        for count in iterations:
            result = berman.solve(instance, "lagrangian", gap=1e-6, iterations=count)
            gap = result.gap or 0.0
            row["LDG after so many iterations, %", str(count)] = 100 * gap / (1 - gap)
        rows.append(row)
    return pd.DataFrame(rows).sort_values("v / w")


def tree_steps(instance: Instance, nodes: int = 12) -> pd.DataFrame:
    """Run the branch-and-bound, with a row for each of its first nodes."""
    heuristic = Heuristic(build(instance), Budget(gap=1e-6))
    routes = ["direct", *instance.crossdocks["crossdock"]]
    return pd.DataFrame(
        {
            "Node": number,
            "Fixed routes": "; ".join(
                f"flow {flow + 1}: {routes[node.fixed[flow]]}"
                for flow in np.flatnonzero(node.fixed >= 0)
            )
            or "none",
            "Its bound": node.bound,
            "Best plan": heuristic.cost,
            "Tree's bound": bound,
            "Decision": "branch" if children else "fathom",
        }
        for number, (node, children, bound) in enumerate(islice(search(heuristic), nodes), 1)
    )


def _listed(members: np.ndarray) -> str:
    return f"{{{', '.join(str(n + 1) for n in np.flatnonzero(members))}}}"
