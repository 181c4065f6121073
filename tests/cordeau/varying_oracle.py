"""Tiny networks with scenarios and periods, and their optima by trying every design."""

import math
import random
from collections import defaultdict
from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from tests.cordeau import plain_oracle


def varied(tables, seed):
    """Give some tables scenarios, periods or both, with empty cells, gaps and rare outcomes."""
    rng, tables = random.Random(seed), dict(tables)
    chances = rng.choice([[], [], [0.5, 0.5], [0.25, 0.75], [0.3, 0, 0.7], [1 - 1e-5, 1e-5]])
    periods = rng.choice([[1, 2], [1, 2, 3], [1, 3], [2], *[[]] * 3 * bool(chances)])
    labels, demand = [f"s{n}" for n in range(len(chances))], []
    for row in tables["demand"].to_dict("records"):
        first = len(demand)
        for scenario, period in product(["", *labels], periods or [1]):
            if rng.random() < (0.6 if scenario else 0.85) or len(demand) == first:
                own = {"quantity": row["quantity"] * rng.choice([0, 0.5, 0.5, 1, 1, 0.6 * period])}
                if "shortage_cost" in row:
                    own["shortage_cost"] = row["shortage_cost"] * rng.choice([1, 1, 2, math.nan])
                demand.append(row | own | {"scenario": scenario, "period": period})
    unused = ["scenario"] * (not chances) + ["period"] * (not periods)
    tables["demand"] = pd.DataFrame(demand).drop(columns=unused)
    tables["scenarios"] = pd.DataFrame({"scenario": labels, "probability": chances})
    roles = tables["site_items"]["site"].map(tables["sites"].set_index("site")["role"])
    costs = [rng.choice([0, 0.25, 1, math.nan]) if r == "warehouse" else math.nan for r in roles]
    if periods:
        tables["site_items"] = tables["site_items"].assign(holding_cost=costs)
    return tables


def network(seed):
    """A network of ``plain_oracle``, perhaps with a charged and limited lane, and a minimum."""
    rng, tables = random.Random(-seed), plain_oracle.network(seed)
    tables["sites"]["capacity"] = (tables["sites"]["capacity"] * rng.choice([0.5, 1])).round()
    lane = tables["routes"].query("item == 'tea' and destination == 'a'")[: seed % 2]
    terms = {"fixed_cost": rng.randint(0, 6), "max_quantity": rng.randint(1, 5)}
    tables["lane_items"] = lane.drop(columns="unit_cost").assign(**terms)
    tables["minimums"] = pd.DataFrame({"site": ["Q"], "minimum": [1.5]})[: int(seed % 5 == 1)]
    return varied(tables, seed)


def optimum(tables):
    """Return the least expected cost, or None if there is no design."""
    lanes, best = list(tables["lane_items"].itertuples()), math.inf
    designs = product(plain_oracle.designs(tables), plain_oracle.subsets(lanes))
    for (fixed, room), paid in designs:
        if (fixed := fixed + sum(lane.fixed_cost for lane in paid)) < best:
            limits = {lane[1:4]: lane.max_quantity * (lane in paid) for lane in lanes}
            best = min(best, fixed + flows(tables, room, limits))
    return None if best == math.inf else best


def demands(tables):
    """Return each scenario's probability, the last period, and the rows by block and customer."""
    chances = dict(tables["scenarios"].to_numpy().tolist()) or {"": 1}
    rows, found = tables["demand"].to_dict("records"), {}
    for row in sorted(rows, key=lambda row: row.get("scenario", "")):  # the general ones first
        for scenario in [row["scenario"]] if row.get("scenario") else chances:
            found[scenario, row.get("period", 1), row["customer"]] = row
    return chances, max(row.get("period", 1) for row in rows), found


def flows(tables, room, limits):
    """One LP of all the blocks. Single sourcing is enforced by branching on the lanes."""
    chances, last, demand = demands(tables)
    sites, offers = tables["sites"].set_index("site").to_dict("index"), tables["site_items"]
    routes = [r for r in tables["routes"].itertuples() if r.origin in room]
    held = offers.dropna().to_numpy().tolist() if "holding_cost" in offers else []
    least, has_tins = dict(tables["minimums"].to_numpy().tolist()), len(tables["bill_of_materials"])
    columns, most = [], {}  # a column is its cost, its bound, its lane, and its rows' coefficients
    for (s, chance), t in product(chances.items(), range(1, last + 1)):
        for r in routes:
            site, entries = sites[r.origin], defaultdict(float)
            entries["=", s, t, r.destination, r.item] += 1
            if site["role"] == "warehouse":
                entries["=", s, t, r.origin, r.item] -= 1
            elif r.item == "tea" and has_tins:
                entries["=", s, t, r.origin, "tin"] -= 0.5
            entries["most", s, t, r.origin], entries["least", s, t, r.origin] = 1, -1
            cost = chance * (r.unit_cost + np.nan_to_num(site["unit_cost"]))
            columns.append((cost, limits.get(r[1:4]), r[1:4], entries))
        for site, item, cost in held if t < last else ():
            entries = {("=", s, t, site, item): -1, ("=", s, t + 1, site, item): 1}
            columns.append((chance * cost, None, None, entries))
        for site in room:
            most["most", s, t, site], most["least", s, t, site] = room[site], -least.get(site, 0)
    wanted = {("=", *key, "tea"): row["quantity"] for key, row in demand.items()}
    for key, row in demand.items():
        if not math.isnan(row["shortage_cost"]):
            columns.append(
                (chances[key[0]] * row["shortage_cost"], None, None, {("=", *key, "tea"): 1})
            )
    columns.append((0, 0, None, {}))
    wanted |= {key: 0 for *_, own in columns for key in own if key[0] == "=" and key not in wanted}
    most["nothing"] = 0
    upper, equal = (
        [[own.get(key, 0) for *_, own in columns] for key in keys] for keys in (most, wanted)
    )

    def solve(barred):
        bounds = [(0, 0 if lane in barred else bound) for _, bound, lane, _ in columns]
        costs = [column[0] for column in columns]
        answer = linprog(costs, upper, [*most.values()], equal, [*wanted.values()], bounds)
        if answer.status:
            return math.inf
        used = {c[2] for c, units in zip(columns, answer.x, strict=True) if c[2] and units > 1e-9}
        for customer in {key[2] for key in demand} if tables["settings"]["value"][0] else ():
            own = {r[1:4] for r in routes if (r.destination, r.item) == (customer, "tea")}
            if len(own & used) > 1:
                one = min(own & used)
                return min(solve(barred | {one}), solve(barred | own - {one}))
        return answer.fun

    return solve(set())
