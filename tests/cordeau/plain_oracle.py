"""Tiny networks in plain tables, and their optima by trying every choice of sites and sizes."""

import math
import random
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.optimize import linprog


def network(seed):
    """Direct lanes, transshipment, a part made at plants, closing costs, sizes and shortages."""
    rng = random.Random(seed)

    def maybe(chance, low, high):
        return rng.randint(low, high) if rng.random() < chance else math.nan

    closing, short, parts = (rng.random() < 0.5 for _ in range(3))
    plants, stores = ["P", "Q"], ["V", "W"][: rng.choice([0, 2, 2])]
    customers = ["a", "b", "c" if rng.random() < 0.5 else "P"]
    sites = [
        (
            s,
            role,
            rng.randint(0, 20),
            maybe(0.6, 5, 25),
            maybe(0.4, 0, 2),
            maybe(0.6 * closing, -60, 30),
        )
        for role, own in (("plant", plants), ("warehouse", stores))
        for s in own
    ]
    pairs = [*product(plants + stores, stores + customers)]
    routes = [(o, d, "tea", rng.randint(0, 6)) for o, d in pairs if o not in stores or o != d]
    routes += [(o, d, "tin", rng.randint(0, 2)) for o, d in product(plants, plants) if parts]
    sized = rng.sample(plants + stores, rng.randint(0, 1))
    rows = {
        "sites": ("site role fixed_cost capacity unit_cost closing_cost", sites),
        "routes": ("origin destination item unit_cost", [r for r in routes if rng.random() < 0.75]),
        "demand": (
            "customer product quantity shortage_cost",
            [(c, "tea", rng.randint(1, 6), maybe(0.7 * short, 2, 14)) for c in customers],
        ),
        "bill_of_materials": ("product material quantity", [("tea", "tin", 0.5)] * parts),
        "site_items": (
            "site item",
            [(s, "tea") for s in plants + stores] + [(s, "tin") for s in plants * parts],
        ),
        "sizes": (
            "site size fixed_cost capacity exclusive",
            [
                (s, n, rng.randint(0, 9), maybe(0.9, 2, 9), rng.random() < 0.6)
                for s in sized
                for n in "SL"
            ],
        ),
        "counts": (
            "role at_least at_most",
            [("plant", *rng.choice([(1, 1), (2, 2)]))] * (seed % 4 == 0),
        ),
        "settings": ("name value", [("single_sourcing", seed % 3 == 0)]),
    }
    return {name: pd.DataFrame(own, columns=head.split()) for name, (head, own) in rows.items()}


def subsets(items):
    return [own for n in range(len(items) + 1) for own in combinations(items, n)]


def optimum(tables):
    """Return the least cost, or None if there is no design."""
    best = math.inf
    for fixed, room in designs(tables):
        if fixed < best:
            best = min(best, fixed + flows(tables, room))
    return None if best == math.inf else best


def designs(tables):
    """Yield the fixed cost of each choice of sites and sizes, and the capacity of each site."""
    sites, sizes = (list(tables[name].itertuples()) for name in ("sites", "sizes"))
    for chosen, built in product(subsets(sites), subsets(sizes)):
        room, plants = {}, sum(s.role == "plant" for s in chosen)
        for s in chosen:
            own = [z.capacity for z in built if z.site == s.site]
            is_sized, base = any(z.site == s.site for z in sizes), [s.capacity]
            parts = own + base * (s.capacity == s.capacity) if is_sized else base
            room[s.site] = np.nan_to_num(sum(parts), nan=1e4) if parts else None
        if None in room.values() or sum(z.exclusive for z in built) > 1:
            continue
        if any(not c.at_least <= plants <= c.at_most for c in tables["counts"].itertuples()):
            continue
        fixed = sum(s.fixed_cost if s in chosen else np.nan_to_num(s.closing_cost) for s in sites)
        yield fixed + sum(z.fixed_cost for z in built), room


def flows(tables, room):
    routes = [r for r in tables["routes"].itertuples() if r.origin in room]
    demand, sites = list(tables["demand"].itertuples()), tables["sites"].set_index("site")
    balances, count = {}, len(routes) + len(demand)

    def row(*key):
        return balances.setdefault(key, np.zeros(count))

    for n, r in enumerate(routes):
        row(r.destination, r.item)[n] += 1
        if sites.role[r.origin] == "warehouse":
            row(r.origin, r.item)[n] -= 1
        elif r.item == "tea" and len(tables["bill_of_materials"]):
            row(r.origin, "tin")[n] -= 0.5
    for n, d in enumerate(demand, len(routes)):
        row(d.customer, "tea")[n] = d.shortage_cost == d.shortage_cost
    wanted = {(d.customer, "tea"): d.quantity for d in demand}
    cost = [r.unit_cost + np.nan_to_num(sites.unit_cost[r.origin]) for r in routes]
    cost += [np.nan_to_num(d.shortage_cost) for d in demand]
    loads = [[r.origin == s for r in routes] + [0] * len(demand) for s in [*room, None]]

    def solve(barred):
        bounds = [(0, 0 if n in barred else None) for n in range(count)]
        sides = [wanted.get(key, 0) for key in balances]
        answer = linprog(cost, loads, [*room.values(), 0], [*balances.values()], sides, bounds)
        if answer.status:
            return math.inf
        for key in wanted if tables["settings"]["value"][0] else ():
            own = {n for n, r in enumerate(routes) if (r.destination, r.item) == key}
            if len(used := [n for n in own if answer.x[n] > 1e-9]) > 1:
                return min(solve(barred | {used[0]}), solve(barred | own - {used[0]}))
        return answer.fun

    return solve(set())
