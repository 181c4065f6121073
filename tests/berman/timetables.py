"""Tiny random instances with a timetable, and their optima by trying every plan."""

import math
from collections import defaultdict
from itertools import product

import numpy as np
import pandas as pd

from scnd_lib.papers import berman

STOPS = ["first_supplier", "second_supplier", "third_supplier"]


def with_settings(instance, step, **tables):
    settings = {"truck_capacity": instance.truck_capacity, "frequency_step": step}
    frame = pd.DataFrame(settings.items(), columns=["name", "value"])
    return berman.read(instance.tables | {"settings": frame} | tables)


def tiny(seed, flows=4):
    """Whole numbers give exact fits and ties. Each extension is there for about half the seeds."""
    rng = np.random.default_rng(seed)
    suppliers, plants, docks = ["A", "B", "C"], ["P", "Q"], ["X", "Y"][: 1 + seed % 2]
    pairs = [*product(suppliers, plants)]
    demand = [
        (*pairs[n], rng.choice(["bulk", "dear"]), rng.choice([1, 2, 3, 5, 10]))
        for n in rng.permutation(len(pairs))[:flows]
    ]
    suppliers, plants = (sorted({row[n] for row in demand}) for n in (0, 1))
    lanes = [
        (leg, *ends, rng.integers(*costs), rng.choice([0, 0.1, 0.3]))
        for leg, origins, goals, costs in (
            ("direct", suppliers, plants, (20, 90)),
            ("inbound", suppliers, docks, (0, 12)),
            ("outbound", docks, plants, (10, 50)),
        )
        for ends in product(origins, goals)
        if leg == "direct" or rng.random() < 0.85
    ]
    runs = [
        (f"to {end}", *[*rng.permutation(suppliers)[: rng.integers(2, 4)], ""][:3], end, cost, 0.2)
        for end, cost in ((plants[0], rng.integers(30, 90)), (docks[0], rng.integers(0, 20)))
        if len(suppliers) > 1 and rng.random() < 0.4
    ]
    tables = berman.Instance.from_rows(
        settings=[("truck_capacity", 10), ("frequency_step", rng.choice([0.5, 1, 1, 2]))],
        products=[("bulk", 2, rng.choice([0, 2, 9])), ("dear", 1, rng.choice([5, 40]))],
        crossdocks=[(dock, rng.choice([0, 0.1])) for dock in docks],
        lanes=lanes,
        demand=demand,
        trucks=[("big", 10, 1), ("van", 4, 0.5)] * int(rng.integers(2)),
        milk_runs=runs,
    ).tables
    if rng.random() < 0.5:
        tables["crossdocks"]["holding_factor"] = rng.choice([0.3, 1, 3], len(docks))
    return berman.read(tables)


def optimum(instance, most=14):
    """Try every choice of routes, with up to ``most`` trucks a period on each lane."""
    step, products = instance.frequency_step, instance.products.set_index("product")
    types = instance.trucks[["capacity", "cost_factor"]].to_numpy().tolist()
    services = [
        (n * step, *each)
        for each in types or [(instance.truck_capacity, 1)]
        for n in range(1, int(most / step) + 1)
    ]
    often, capacity, factor = np.array(services).T
    lanes = [(x.leg, {x.origin}, x) for x in instance.lanes.itertuples()]
    lanes += [(x.leg, set(x[2:5]), x) for x in instance.milk_runs.itertuples()]

    def between(leg, origin, end):
        own = enumerate(lanes)
        return [
            n for n, (k, stops, x) in own if (k, x.destination) == (leg, end) and origin in stops
        ]

    options = []
    for flow in instance.demand.itertuples():
        volume, held = (flow.quantity * products.loc[flow.product]).tolist()
        own = [((n,), 0, 0) for n in between("direct", flow.supplier, flow.plant)]
        for dock in instance.crossdocks.itertuples():
            ways = product(
                between("inbound", flow.supplier, dock.crossdock),
                between("outbound", dock.crossdock, flow.plant),
            )
            own += [(way, dock.transfer_time, getattr(dock, "holding_factor", 0)) for way in ways]
        options.append([(volume, held, *each) for each in own])

    best, apart = math.inf, abs(1 / often[:, None] - 1 / often) / 2
    for plan in product(*options):
        load, stock, pairs, cost = defaultdict(float), defaultdict(float), defaultdict(float), 0.0
        for volume, held, way, transfer, waiting in plan:
            cost += held * (transfer + sum(lanes[n][2].transit_time for n in way))
            stock[way[-1]] += held
            for n in way:
                load[n] += volume
            if waiting * held:
                pairs[way] += waiting * held
        own = {
            n: np.where(
                often * capacity >= load[n],
                often * factor * lanes[n][2].truck_cost + stock[n] / (2 * often),
                np.inf,
            )
            for n in load
        }
        if cost + sum(each.min() for each in own.values()) >= best:
            continue
        # Once the outbound services are chosen, each other lane is on its own.
        linked, least = sorted({out for _, out in pairs}), math.inf
        for chosen in map(dict, product(*([(n, s) for s in range(len(often))] for n in linked))):
            rest = {n: each for n, each in own.items() if n not in chosen}
            if (total := sum(own[n][s] for n, s in chosen.items())) < least:
                for (first, out), rate in pairs.items():
                    rest[first] = rest[first] + rate * apart[chosen[out]]
                least = min(least, total + sum(each.min() for each in rest.values()))
        best = min(best, cost + least)
    return best
