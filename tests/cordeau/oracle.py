"""Tiny awkward networks, and their optima by a search that shares no code with the package.

The search works from the words of the check. It solves an LP of the flows in which a decision is
paid for only once it has been taken, and branches on any decision that ships without being taken.
There is no big M and no inequality.
"""

import math
import random
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from scnd_lib.papers.cordeau import Instance

NONE = math.nan


def awkward(seed, options=True):
    """Small whole numbers make ties. There are zeros, missing routes, and perhaps every option."""
    rng = random.Random(seed)

    def some(prefix, least, most):
        return [f"{prefix}{n}" for n in range(rng.randint(least, most))]

    def maybe(chance, *values):
        return rng.randint(*values) if rng.random() < chance else NONE

    def few(rows, most):
        return (
            rng.sample(rows, min(len(rows), rng.randint(1, most)))
            if options and rng.random() < 0.35
            else []
        )

    stages = [some("S", 1, 2), some("P", 1, 2), some("W", 2, 3), some("C", 1, 2)]
    materials, products = some("R", 1, 1), some("F", 1, 2)
    roles, goods = ["supplier", "plant", "warehouse"], [materials, products, products]
    sites = [
        (o, role, rng.randint(0, 12), maybe(0.4, 4, 24))
        for role, own in zip(roles, stages, strict=False)
        for o in own
    ]
    offers = [
        (o, k, rng.randint(0, 5), maybe(0.4, 2, 14), rng.choice([0, 1, 1, 2]))
        for own, items in zip(stages, goods, strict=False)
        for o, k in product(own, items)
        if rng.random() < 0.93
    ]
    routes = [
        (o, d, k, m, rng.randint(0, 4), rng.choice([0, 1, 1, 2]))
        for stage in range(3)
        for o, d, k, m in product(stages[stage], stages[stage + 1], goods[stage], "ab")
        if rng.random() < (0.9 if m == "a" else 0.4)
    ]
    ys, zs = (sorted({(o, d, *(k, m)[n : n + 1]) for o, d, k, m, *_ in routes}) for n in (0, 1))
    decisions = [(o, "", "", "") for o, *_ in sites] + [(o, "", k, "") for o, k, *_ in offers]
    decisions += rng.sample(
        [(o, d, k, "") for o, d, k in ys] + [(o, d, "", m) for o, d, m in zs], min(8, len(ys))
    )
    counted = [(role, "") for role in roles] + sorted(
        {(roles["SPW".index(o[0])], k) for o, k, *_ in offers}
    )
    charged = rng.choice([0, 0.2, 0.5])
    rows = {
        "settings": [("single_sourcing", rng.random() < 0.5)],
        "sites": sites,
        "site_items": offers,
        "bill_of_materials": [
            (f, r, rng.choice([0, 0.5, 1, 2])) for f, r in product(products, materials)
        ],
        "demand": [(c, f, rng.randint(0, 4)) for c, f in product(stages[3], products)],
        "routes": routes,
        "lane_items": [
            (*y, rng.randint(0, 4), maybe(0.4, 1, 6)) for y in ys if rng.random() < charged / 2
        ],
        "lane_modes": [
            (*z, rng.randint(0, 6), maybe(0.4, 1, 8)) for z in zs if rng.random() < charged
        ],
        "forced": [(*key, rng.choice(["open", "open", "shut"])) for key in few(decisions, 3)],
        "minimums": [(*key, rng.randint(1, 4)) for key in few(decisions, 4)],
        "counts": [(*key, *rng.choice([(2, NONE), (NONE, 1), (1, 2)])) for key in few(counted, 2)],
        "alternatives": [("here", o) for o in stages[2][:2]] * len(few([0], 1)),
        "single_sources": few(sorted({(d, k) for _, d, k in ys}), 3),
    }
    return {
        table.name: pd.DataFrame(rows.get(table.name, []), columns=table.header)
        for table in Instance.schema
    }


def optimum(tables):
    """Return the least cost, or None if there is no design."""
    t = {name: list(frame.itertuples(index=False, name=None)) for name, frame in tables.items()}
    role = {o: r for o, r, *_ in t["sites"]}
    terms = {(o, "", "", ""): rest for o, _, *rest in t["sites"]}
    terms |= {(o, "", k, ""): (c, q) for o, k, c, q, _ in t["site_items"]}
    terms |= {(o, d, k, ""): rest for o, d, k, *rest in t["lane_items"]}
    terms |= {(o, d, "", m): rest for o, d, m, *rest in t["lane_modes"]}
    use = {(o, k): u for o, k, _, _, u in t["site_items"]}
    routes = [route for route in t["routes"] if (route[0], route[2]) in use]
    least = {row[:4]: row[4] for row in t["minimums"]}
    loads, members, balances = {}, {}, {}

    def row(table, key):
        return table.setdefault(key, np.zeros(len(routes) + 1))

    for n, (o, d, k, m, _, g) in enumerate(routes):
        keys = (o, "", "", ""), (o, "", k, ""), (o, d, k, ""), (o, d, "", m)
        for key, rate in zip(keys, (use[o, k], 1, 1, g), strict=True):
            row(loads, key)[n], row(members, key)[n] = rate, 1
        row(balances, (d, k))[n] += 1
        recipe = [(r, b) for f, r, b in t["bill_of_materials"] if f == k and role[o] == "plant"]
        for item, amount in [(k, 1)] if role[o] == "warehouse" else recipe:
            row(balances, (o, item))[n] -= amount
    demand = {(c, f): a for c, f, a in t["demand"]}
    for key in [*demand, None]:
        row(balances, key)
    single = set(t["single_sources"]) | (set(demand) if t["settings"][0][1] else set())
    groups = [
        ([y for y in {*members, *(f[:4] for f in t["forced"])} if y[1:3] == key], 0, 1)
        for key in single
    ]
    groups += [([(o, "", "", "") for _, o in t["alternatives"]], 0, 1)]
    for stage, item, low, high in t["counts"]:
        own = [key for key in terms if key[1:] == ("", item, "") and role[key[0]] == stage]
        groups.append((own, 0 if math.isnan(low) else int(low), high))
    grouped = {key for keys, _, _ in groups for key in keys}
    matter = [key for key in members if key in grouped or key in least or terms.get(key, (0,))[0]]
    limited = [key for key in loads if not math.isnan(terms.get(key, (0, NONE))[1])]
    best = math.inf

    def search(taken, shut):
        nonlocal best
        fixed = sum(terms.get(key, (0,))[0] for key in taken)
        if fixed >= best or any(len(taken & set(keys)) > high for keys, _, high in groups):
            return
        floors = sorted(taken & set(least))
        answer = linprog(
            [route[4] for route in routes] + [0],
            [
                *(loads[key] for key in limited),
                *(-row(loads, key) for key in floors),
                *(row(members, key) for key in shut),
                row(loads, None),
            ],
            [
                *(terms[key][1] for key in limited),
                *(-least[key] for key in floors),
                *[0] * len(shut),
                0,
            ],
            list(balances.values()),
            [demand.get(key, 0) for key in balances],
        )
        if answer.status or fixed + answer.fun >= best - 1e-9:
            return
        if unpaid := [key for key in matter if key not in taken and members[key] @ answer.x > 1e-9]:
            search(taken | {unpaid[0]}, shut)
            search(taken, shut | {unpaid[0]})
        else:
            best = fixed + answer.fun

    opened, shut = (
        {row[:4] for row in t["forced"] if row[4] == state} for state in ("open", "shut")
    )
    for chosen in product(*(combinations(keys, low) for keys, low, _ in groups)):
        if not (taken := opened.union(*chosen)) & shut:
            search(taken, shut)
    return None if best == math.inf else best
