"""The procedures, step by step; and the routing step against PyVRP."""

from collections.abc import Mapping
from dataclasses import replace
from importlib.util import find_spec
from itertools import islice
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd

from scnd_lib.core.budget import Budget
from scnd_lib.papers.lee import heuristic, routing
from scnd_lib.papers.lee.instance import Instance
from scnd_lib.papers.lee.network import Echelon, build

_PYVRP_ITERATIONS = 2000


def heuristic_steps(instance: Instance, solver: str, count: int) -> pd.DataFrame:
    """The facilities of each of the first draws, and what each part of its plan costs."""
    network, lines = build(instance), []
    draws = heuristic.draws(network, np.random.default_rng(0), Budget(), solver)
    for number, (facilities, plan, cost) in enumerate(islice(draws, count), 1):
        line: dict[Any, Any] = {"T": number}
        for name, echelon, opened in zip(
            ("Manufacturers", "Centres"), network.echelons, facilities, strict=True
        ):
            line[name] = ", ".join(echelon.depots[each] for each in opened)
        if plan is not None:
            collection, delivery = map(Echelon.cost, network.echelons, plan.routes)
            links = network.trunk[plan.shipments > 0].sum()
            line |= {"Collection": collection, "Trunk": links, "Delivery": delivery}
            line["This draw"] = cost
        lines.append(line)
    frame = pd.DataFrame(lines)
    costs = frame.reindex(columns=["This draw"])["This draw"]
    return frame.assign(**{"Best so far": costs.cummin().ffill()})


def by_pyvrp(echelon: Echelon) -> float:
    """Return PyVRP's cost of routes from any depots. It needs whole quantities and arc costs."""
    import pyvrp

    arcs: Any = np.nan_to_num(echelon.arcs, posinf=0).astype(int)
    n, depots = len(echelon.stops), range(len(echelon.depots))
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * len(arcs),
        [pyvrp.Client(stop, [int(units)]) for stop, units in enumerate(echelon.quantity)],
        [pyvrp.Depot(n + each) for each in depots],
        [pyvrp.VehicleType(n, [int(echelon.vehicle)], each, each) for each in depots],
        [arcs],
        [0 * arcs],
    )
    return pyvrp.solve(data, pyvrp.stop.MaxIterations(_PYVRP_ITERATIONS)).cost()


def against_pyvrp(instances: Mapping[str, Instance]) -> pd.DataFrame:
    """Route the customers from the first LD centres, which are free and have no capacity.

    PyVRP has no columns where it is not installed, as on an Intel Mac.
    """
    lines, routers = [], {"Our annealing": _by_annealing}
    routers |= {"PyVRP": by_pyvrp} if find_spec("pyvrp") else {}
    for name, instance in instances.items():
        whole = build(instance).delivery
        first_depots = whole.part(range(len(whole.stops)), range(heuristic.step_1(whole)))
        free = 0 * first_depots.fixed
        first_depots = replace(
            first_depots, capacity=free + first_depots.total, fixed=free, unit=free
        )
        line: dict[Any, Any] = {"Points": name}
        for label, method in routers.items():
            start = perf_counter()
            line[label, "cost"] = method(first_depots)
            line[label, "seconds"] = perf_counter() - start
        lines.append(line)
    return pd.DataFrame(lines)


def _by_annealing(echelon: Echelon) -> float:
    rng, steps = np.random.default_rng(0), routing.usual_steps(echelon)
    routes = routing.route(echelon, steps, rng, Budget())
    return np.inf if routes is None else echelon.cost(routes)
