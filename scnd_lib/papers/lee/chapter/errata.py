"""The models and the heuristic as printed, where the library corrects them or has to read them."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget
from scnd_lib.core.solvers import open_model
from scnd_lib.papers import lee
from scnd_lib.papers.lee import heuristic, scnd, scndr, trunk
from scnd_lib.papers.lee.allocation import one_depot_each
from scnd_lib.papers.lee.experiments import printed
from scnd_lib.papers.lee.instance import Instance, Solution
from scnd_lib.papers.lee.network import Network, Plan, build, index

_SOLVER = "highs"  # the examples are tiny, and need no licence


def printed_plan(instance: Instance, between: bool = True) -> tuple[float, Solution]:
    """Return the printed SCNDR's optimum and plan; with arcs ``between`` facilities, or without."""
    network = index(instance)
    if not between:
        for echelon in network.echelons:
            echelon.arcs[len(echelon.stops) :, len(echelon.stops) :] = np.inf
    with open_model(_SOLVER) as model:
        built = scndr.formulate(model, network, _fleets(network), corrected=False)
        answer, sent = model.solve(gap=0), np.zeros(network.trunk.shape)
        for link, units in built.trunk.Y.items():
            sent[link] = round(answer.value(units), 6)
        collection, delivery = map(scndr.routes, network.echelons, built.fleets, (answer, answer))
    solution = network.solution(Plan((collection, delivery), sent))
    assert answer.bound is not None and solution is not None  # a value has been read
    return answer.bound, solution


def phantoms(instances: Mapping[str, Instance]) -> pd.DataFrame:
    """The printed SCNDR's own optimum, what the check says of its plan, and the true optimum."""
    lines = []
    for name, instance in instances.items():
        (value, plan), true = printed_plan(instance), lee.solve(instance, "mip", solver=_SOLVER)
        broken = lee.check(instance, plan).violations
        lines.append(
            {
                "Example": name,
                "As printed": value,
                "The check of that plan": f"rejected: {broken[0]}" if broken else "passed",
                "Corrected": true.status if true.objective is None else f"{true.objective:g}",
            }
        )
    return pd.DataFrame(lines)


def tour_of_two_facilities(instance: Instance, one_each: bool) -> bool:
    """Tell whether one vehicle can visit the first supplier, and drive from M1 to M2."""
    network = build(instance)
    first = len(network.collection.stops)
    with open_model(_SOLVER) as model:
        built = scndr.formulate(model, network, _fleets(network), corrected=False)
        if one_each:
            one_depot_each(model, network.collection, built.allocations[0].Y)
        vehicle = built.fleets[0][0]
        model.add("forced", vehicle.leaves[0] + vehicle.X[first, first + 1] == 2)
        return not model.solve().infeasible


def arcs_at_facilities(instance: Instance, with_23: bool) -> tuple[int, int]:
    """Route the suppliers by (16)-(20). Return the arcs that touch a facility, and all arcs."""
    echelon = build(instance).collection
    with open_model(_SOLVER) as model:
        v = scndr.vehicle(model, echelon, corrected=False)
        scndr.one_visit_each(model, echelon, [v])
        scndr.one_tour(model, replace(echelon, vehicle=np.inf), v)
        model.add("(18)", model.sum(v.X.values()) >= 1)
        if with_23:
            scndr.no_subtours(model, echelon, v)
        model.minimise(model.sum(x * echelon.arcs[arc] for arc, x in v.X.items()))
        answer = model.solve(gap=0)
        used = [arc for arc, x in v.X.items() if answer.value(x) > 0.5]
    return sum(max(arc) >= len(echelon.stops) for arc in used), len(used)


def three_models(instances: Mapping[str, Instance]) -> pd.DataFrame:
    """The optimum of SCND in each reading, and of SCNDR."""
    return pd.DataFrame(
        {
            "Example": name,
            "SCND as printed": scnd.optimum(instance, True, _SOLVER),
            "SCND like for like": scnd.optimum(instance, False, _SOLVER),
            "SCNDR": lee.solve(instance, "mip", solver=_SOLVER).objective,
        }
        for name, instance in instances.items()
    )


def every_draw(instances: Mapping[str, Instance]) -> pd.DataFrame:
    """The facilities and the heuristic's own least cost over all draws, beside the optimum's."""
    lines = []
    for name, instance in instances.items():
        network, rng = build(instance), np.random.default_rng(0)
        line: dict[Any, Any] = {"Example": name}
        for group, corrected in (("As printed", False), ("Corrected", True)):
            count = heuristic.fewest if corrected else heuristic.step_1
            costs = [d.cost for d in heuristic.draws(network, rng, Budget(), _SOLVER, corrected)]
            line[group, "LM + LD"] = "{} + {}".format(*map(count, network.echelons))
            line[group, "cost"] = min(costs) if min(costs) < np.inf else None
        result = lee.solve(instance, "mip", solver=_SOLVER)
        assert result.solution is not None  # the examples are feasible
        counts = lee.check(instance, result.solution).counts
        line["Optimum", "opens"] = "{manufacturers} + {distribution centres}".format(**counts)
        lines.append(line | {("Optimum", "cost"): result.objective})
    return pd.DataFrame(lines)


def changed_counts() -> pd.DataFrame:
    """The rows of Table 3 whose numbers of facilities differ between its two halves."""
    paper = printed(3)
    opened = {
        f"Opened at {count} iterations": paper[f"manufacturers_{count}"].astype(str)
        + " + "
        + paper[f"distribution_centres_{count}"].astype(str)
        for count in (200, 400)
    }
    frame = pd.DataFrame({"Instance": paper["instance"], **opened})
    return frame[frame.iloc[:, 1] != frame.iloc[:, 2]]


def first_draws(instance: Instance, count: int) -> list[tuple[heuristic.Depots, ...]]:
    """Return the first sets of facilities that Steps 2-3 draw."""
    draws = heuristic.steps_2_and_3(build(instance), np.random.default_rng(0), corrected=False)
    return list(islice(draws, count))


def link_costs(cost: Floats, collected: Floats, needed: Floats) -> tuple[float, float]:
    """What (15) charges for the links of the transportation LP, and for the cheapest links."""
    ships = np.kron(np.eye(len(collected)), np.ones(len(needed)))
    receives = np.kron(np.ones(len(collected)), np.eye(len(needed)))
    sent = linprog(cost.ravel(), ships, collected, receives, needed).x.reshape(cost.shape)
    sides = [trunk.Loads.known(each) for each in (collected, needed)]
    links = trunk.cheapest_links(cost, sides, [], _SOLVER, Budget())
    return float(cost[sent > 1e-9].sum()), float(cost[links].sum())


def denominators() -> pd.DataFrame:
    """Each printed percentage of Tables 2-3, and the same difference over either cost."""
    second, third = printed(2), printed(3)
    parts = (
        ("Table 2, ", second, "scnd_objective", "scndr_objective", "savings_percent"),
        ("Table 3, ", third, "objective_200", "objective_400", "remark_percent"),
    )
    return pd.concat(
        pd.DataFrame(
            {
                "Row": label + frame["instance"].astype(str),
                "Printed, %": frame[share],
                "Over the lower cost": 100 * (frame[high] / frame[low] - 1),
                "Over the higher cost": 100 * (1 - frame[low] / frame[high]),
            }
        )
        for label, frame, high, low, share in parts
    )


def _fleets(network: Network) -> list[int]:
    return [len(each.depots) for each in network.echelons]
