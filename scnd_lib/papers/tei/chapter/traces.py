"""The paper's method, step by step."""

from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.core.budget import Budget
from scnd_lib.core.subgradient import Relaxed
from scnd_lib.papers.tei import lagrangian
from scnd_lib.papers.tei.flows import open_flows
from scnd_lib.papers.tei.instance import KINDS, Instance
from scnd_lib.papers.tei.network import build
from scnd_lib.papers.tei.relaxation import Sites

Iterates = list[tuple[Relaxed[Sites], float]]


def iterates(instance: Instance, solver: str, **options: Any) -> Iterates:
    """Run Steps 1-5, and return each solution of LG with the cost of the best plan so far."""
    with open_flows(build(instance), solver, budget := Budget()) as flows:
        procedure = lagrangian.Procedure(flows, budget, lagrangian.Options(**options))
        return [(point, procedure.cost) for point in procedure.iterate()]


def steps(points: Iterates) -> pd.DataFrame:
    """A row for each iteration."""
    values = np.array([point.value for point, _ in points])
    columns = {
        "Iteration": np.arange(1, len(points) + 1),
        "Open facilities": [int((point.solution.z > 0).sum()) for point, _ in points],
        "‖w‖": [np.linalg.norm(point.subgradient) for point, _ in points],
        "LB (59)": values,
        "Best bound": np.maximum.accumulate(values),
        "Best plan": [cost for _, cost in points],
    }
    return pd.DataFrame(columns)


def sites(instance: Instance, solution: Sites) -> pd.DataFrame:
    """Each site's subproblem, at its best u."""
    labels = pd.concat(instance.sites.loc[instance.sites["kind"] == kind, "site"] for kind in KINDS)
    columns = {
        "Site": labels.to_numpy(),
        "u": solution.u,
        **{f"φ, product {n}": phi for n, phi in enumerate(solution.phi, 1)},
        "Value if open": solution.value,
        "Load": solution.volume.sum(axis=0),
        "Capacity": build(instance).site_capacity,
    }
    return pd.DataFrame(columns)
