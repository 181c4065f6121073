"""Tiny awkward instances, and their optima in exact arithmetic, with no code of the package."""

import random
from fractions import Fraction
from itertools import product

import pandas as pd

LANE = ["leg", "origin", "destination", "truck_cost", "transit_time"]


def awkward(seed, most_flows=6):
    """Small whole numbers make ties; there are zeros, missing lanes and labels that sets share."""
    rng = random.Random(seed)
    suppliers, plants, products, docks = (
        ["7", "007", "NA"][: rng.randint(least, most)]
        for least, most in ((1, 3), (1, 2), (1, 3), (0, 3))
    )
    whole, present = rng.random() < 0.6, rng.choice([0.65, 0.85, 1])

    def number(least, most):
        return rng.randint(least, most) if whole else round(rng.uniform(least, most), 3)

    ends = {
        "direct": (suppliers, plants),
        "inbound": (suppliers, docks),
        "outbound": (docks, plants),
    }
    lanes = [
        (leg, origin, destination, number(0, 6 if leg == "direct" else 4), rng.choice([0, 0, 0.25]))
        for leg, (origins, destinations) in ends.items()
        for origin, destination in product(origins, destinations)
        if rng.random() < present
    ]
    flows = list(product(suppliers, plants, products))
    flows = rng.sample(flows, min(len(flows), most_flows))
    return {
        "settings": pd.DataFrame({"name": ["truck_capacity"], "value": [rng.choice([2, 5, 20])]}),
        "products": pd.DataFrame(
            [(name, number(1, 3), number(0, 4)) for name in products],
            columns=["product", "unit_volume", "holding_cost"],
        ),
        "crossdocks": pd.DataFrame(
            [(name, rng.choice([0, 0.125])) for name in docks],
            columns=["crossdock", "transfer_time"],
        ),
        "lanes": pd.DataFrame(lanes, columns=LANE),
        "demand": pd.DataFrame(
            [(*flow, number(1, 4) if rng.random() < 0.9 else 0) for flow in flows],
            columns=["supplier", "plant", "product", "quantity"],
        ),
    }


def costs(tables):
    """Yield the cost of every plan, with its cross-dock for each flow of positive demand."""
    rows = {name: frame.to_numpy(object).tolist() for name, frame in tables.items()}
    capacity, transfer = Fraction(rows["settings"][0][1]), dict(rows["crossdocks"])
    goods = {name: (Fraction(b), Fraction(h)) for name, b, h in rows["products"]}
    lanes = {tuple(row[:3]): row[3:] for row in rows["lanes"]}
    options = []
    for i, j, p, d in (row for row in rows["demand"] if row[3] > 0):
        trucks, holding = goods[p][0] * Fraction(d) / capacity, goods[p][1] * Fraction(d)
        paths = {"": [("direct", i, j)]}
        paths |= {k: [("inbound", i, k), ("outbound", k, j)] for k in transfer}
        options.append([])
        for dock, path in paths.items():
            if all(lane in lanes for lane in path):
                fare, time = (sum(Fraction(lanes[lane][n]) for lane in path) for n in (0, 1))
                linear = trucks * fare + holding * (time + Fraction(transfer.get(dock, 0)))
                options[-1].append((dock, linear, path[-1], trucks, holding))
    for plan in product(*options):
        arrivals = {}
        for _, _, lane, trucks, _ in plan:
            arrivals[lane] = arrivals.get(lane, 0) + trucks
        cost = sum(linear + holding / (2 * arrivals[lane]) for _, linear, lane, _, holding in plan)
        yield float(cost), [dock for dock, *_ in plan]


def optimum(tables):
    """Return the least cost, or None if there is no plan."""
    return min((cost for cost, _ in costs(tables)), default=None)
