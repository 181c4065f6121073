"""The method as printed, where the library corrects it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import sparse

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget
from scnd_lib.core.solvers import open_model
from scnd_lib.papers.tei import lagrangian, relaxation
from scnd_lib.papers.tei.chapter import enumeration
from scnd_lib.papers.tei.flows import Lanes, open_flows, per_unit
from scnd_lib.papers.tei.generator import generate
from scnd_lib.papers.tei.instance import Instance
from scnd_lib.papers.tei.network import Network, build, design_cost
from scnd_lib.papers.tei.starts import STARTS, first_multipliers

_SOLVER = "highs"  # the examples are tiny, and need no licence


def knapsack_rules(h: Floats, d: Floats, capacity: float, b: float) -> dict[str, float]:
    """The cost of the x that each reading of (55)-(58) gives. Without q̄, it takes every item."""
    order = np.argsort(h)
    volumes = np.minimum(d[order].cumsum(), capacity)
    values = (h[order] * np.diff(volumes, prepend=0)).cumsum() + b * np.sqrt(volumes)
    least, filled = values.min(), values[-1]
    return {
        "As printed": 0.0 if least <= 0 else filled,
        "With the inequality reversed": 0.0 if least >= 0 else filled,
        "Corrected": float(relaxation.Knapsacks(h, d, np.array(capacity), b).solve()[0]),
    }


def uncut(instance: Instance) -> Network:
    """Return the network with each E as stated, where the library cuts it down to its site's C."""
    free = Instance.of(**{**instance.tables, "sites": instance.sites.assign(capacity=np.nan)})
    return build(free)._replace(site_capacity=build(instance).site_capacity)


def priced_customers(network: Network, price: float) -> Floats:
    """Return the v that is 0 at every node but the customers."""
    v = np.zeros(relaxation.shape(network))
    v[:, -1] = price
    return v


def bounds_by_rule(instance: Instance, price: float) -> pd.DataFrame:
    """(59) under each rule, for one product, and sites with no fixed cost and no limit."""
    network, plants = build(instance), build(instance).plants
    serving = relaxation.reduced_costs(network, priced_customers(network, price))[2][0]
    centres = zip(serving, network.capacity[0, plants:], network.stock[0, plants:], strict=True)
    values = pd.DataFrame(knapsack_rules(h, network.demand[0], *terms) for h, *terms in centres)
    bound = price * network.demand.sum() + values.clip(upper=0).sum()
    columns = {"Rule": values.columns, "The first centre's H": values.iloc[0], "(59)": bound}
    return pd.DataFrame(columns)


def bound_by_multiplier(instance: Instance, price: float, values: list[float]) -> pd.DataFrame:
    """(59) at some values of the first centre's u, with every other u at 0."""
    network = uncut(instance)
    serving = relaxation.subproblems(network, priced_customers(network, price))[2]
    centres, bounds = network.echelons[1], []
    terms = network.fixed[:, centres], network.site_cost[centres], network.site_capacity[centres]
    for u in np.outer(values, np.eye(len(terms[1]))[0]):
        sites = relaxation.at_multiplier(serving, *terms, u)[0]
        bounds.append(price * network.demand.sum() + np.minimum(sites, 0).sum())
    return pd.DataFrame({"u": values, "(59)": bounds})


def approximation(instance: Instance, volume: Floats, sign: int, conserve: bool) -> float:
    """LA's own optimum at some volumes, with that sign before A/2, and with (9) or without."""
    lanes = Lanes(network := build(instance))
    rows = lanes.rows(sparse.eye_array(lanes.size, format="csr"))
    cost = np.append(lanes.rates, per_unit(network.stock, 2 * np.sqrt(volume))) * lanes.unit
    most = np.append(np.full(len(lanes.rates), np.inf), network.capacity / lanes.unit)
    with open_model(_SOLVER) as model:
        model.add_columns(cost, np.zeros(lanes.size), most)
        model.add_rows(rows.only(conserve | ~rows.equal))
        linear = model.solve().bound or 0.0
    stock = float((network.stock * np.sqrt(volume)).sum())
    return linear + design_cost(network, volume) - stock + sign * stock / 2


def first_step(instance: Instance, start: str = "zero") -> tuple[int, bool, float]:
    """At the first v: the open facilities, whether LA is feasible, and the step (62)."""
    network = build(instance)
    at = relaxation.relax(network, first_multipliers(network, start))
    with open_flows(network, _SOLVER, Budget()) as flows:
        procedure = lagrangian.Procedure(flows, Budget(), lagrangian.Options())
        feasible = procedure.approximate(at.solution, at.solution.z > 0)
    step = (procedure.cost - at.value) / (at.subgradient @ at.subgradient)
    return int(at.solution.z.sum()), feasible, float(step)


def first_designs(names: Iterable[str], seeds: range) -> pd.DataFrame:
    """For each class of instances and each start, how often the very first LA is feasible."""
    lines = []
    for name in names:
        instances = [generate(name, seed) for seed in seeds]
        line = {"Class": name}
        for start in STARTS:
            feasible = sum(first_step(each, start)[1] for each in instances)
            line[f"From {start}"] = f"{feasible} of {len(instances)}"
        lines.append(line)
    return pd.DataFrame(lines)


def relaxation_gap(instance: Instance, price: float) -> tuple[float, float]:
    """LG's optimum, and (59) at the best u."""
    network = build(instance)
    v = priced_customers(network, price).ravel()
    return enumeration.Relaxation(network).value(v), relaxation.relax(network, v).value


def promises(instance: Instance, price: float, other: float) -> pd.DataFrame:
    """What (60) at one price says that (59) cannot exceed at another, and what it is there."""
    network, lines = uncut(instance), []
    here, there = (priced_customers(network, each).ravel() for each in (price, other))
    for name, blend in (("One solution", False), ("The blend", True)):
        at = relaxation.relax(network, here, blend)
        lines.append(
            {
                "(60) from": name,
                "w at the customer": at.subgradient[-1],
                "(59) is then at most": at.value + at.subgradient @ (there - here),
                "(59) is": relaxation.relax(network, there).value,
            }
        )
    return pd.DataFrame(lines)


def rows_of_13(instance: Instance) -> tuple[int, int]:
    """Count the rows of (13) as printed, and those whose y and z (16)-(17) declare."""
    products, sites = build(instance).capacity.shape
    return (products + sites) * products, sites * products


# Kept for programs written against release 0.1.
def settled_from(instance: Instance, volume: Floats) -> list[float]:
    """The true costs of LA's plans, from some volumes."""
    network = build(instance)
    with open_flows(network, _SOLVER, Budget()) as flows:
        slopes = per_unit(network.stock, 2 * np.sqrt(volume))
        return [
            plan.cost for plan in flows.settle(slopes, np.where(volume > 0, network.capacity, 0))
        ]
