"""Tiny awkward networks, and their optima from every vertex of the polytope of path flows.

The cost is concave, fixed charges included, so some vertex is optimal.
"""

import math
from itertools import combinations, compress, product

import numpy as np
import pandas as pd

from scnd_lib.papers.tei import Instance

MOST_BASES = 30_000


def awkward(seed):
    """Missing lanes and facilities, zeros, fractions, and capacities that bind or are absent."""
    rng = np.random.default_rng(seed)
    while True:
        tables = draw(rng, *rng.integers([1, 2, 1, 1], [3, 4, 4, 3]))
        paths, matrix, _ = polytope(tables)
        if len(paths) > 2 and math.comb(*matrix.shape[::-1]) <= MOST_BASES:
            return tables


def counted(seed):
    """The same with counts, and some forced sites. Every other one has no capacities."""
    tables, rng = awkward(seed), np.random.default_rng([seed, 1])
    sites, counts = tables["sites"], []
    for kind, size in sites["kind"].value_counts().items():
        fewest, most = sorted(rng.integers(1, size + 1, 2))
        if kind == "centre" or rng.random() < 0.5:
            counts.append((kind, rng.choice([fewest, most, np.nan]), rng.choice([most, np.nan])))
    sites["forced"] = rng.choice(["", "open", "shut"], len(sites), p=[0.87, 0.09, 0.04])
    if seed % 2:
        sites["capacity"] = tables["site_products"]["capacity"] = np.nan
    return tables | {"counts": pd.DataFrame(counts, columns=["role", "at_least", "at_most"])}


def draw(rng, plants, centres, customers, products, spread=0):
    """``spread`` is the orders of magnitude over which the demands range."""

    def cost(most):
        return round(rng.uniform(0, most), 2) * (rng.random() < 0.85)

    def room(total):
        return round(rng.uniform(0.4, 1.1) * total, 1) if rng.random() < 0.4 else np.nan

    def some(*axes, share):
        return [each for each in product(*axes) if rng.random() < share]

    plants, centres = [f"p{n}" for n in range(plants)], [f"c{n}" for n in range(centres)]
    customers, products = [f"c{n}" for n in range(customers)], list("abcde"[:products])
    demand = [
        (*each, cost(20) * 10 ** rng.integers(spread + 1)) for each in product(customers, products)
    ]
    total = sum(each[2] for each in demand)
    lanes = some(plants, centres, products, share=0.9) + some(
        centres, customers, products, share=0.9
    )
    rows = {
        "settings": [("safety_factor", 1.5), ("lead_time", 0.5), ("variance_to_mean_ratio", 2)],
        "sites": [
            (site, "plant" if site in plants else "centre", cost(30), room(total))
            for site in plants + centres
        ],
        "site_products": [
            (site, item, cost(15), room(total / len(products)), cost(2), *stock)
            for site, item in some(plants + centres, products, share=0.92)
            for stock in [(cost(4), cost(20)) if site in centres else (np.nan, np.nan)]
        ],
        "lanes": [(*lane, cost(4)) for lane in lanes],
        "demand": demand,
    }
    headers = {each.name: each.header for each in Instance.schema}
    return {name: pd.DataFrame(cells, columns=headers[name]) for name, cells in rows.items()}


def polytope(tables):
    """Return the paths, and equations over them and one slack for each capacity."""
    lanes = {row[:3]: row[3] for row in tables["lanes"].itertuples(index=False)}
    facilities = {row[:2]: row[3] for row in tables["site_products"].itertuples(index=False)}
    demand = {row[:2]: row[2] for row in tables["demand"].itertuples(index=False) if row[2]}
    paths = [
        (plant, centre, customer, item)
        for (plant, centre, item), (customer, wanted) in product(lanes, demand)
        if plant[0] == "p" and item == wanted and (centre, customer, item) in lanes
        if {(plant, item), (centre, item)} <= set(facilities)
    ]
    equal = [([path[2:] == key for path in paths], side) for key, side in demand.items()]
    limits = [([s in p[:2] and p[3] == i for p in paths], e) for (s, i), e in facilities.items()]
    limits += [([s.site in p[:2] for p in paths], s.capacity) for s in tables["sites"].itertuples()]
    rows = equal + [(row, side) for row, side in limits if any(row) and not np.isnan(side)]
    matrix = np.array([row for row, _ in rows], float).reshape(len(rows), len(paths))
    slacks = np.eye(len(rows))[:, len(equal) :]
    return paths, np.hstack([matrix, slacks]), np.array([side for _, side in rows])


def optimum(tables):
    """The least cost, or None if no flows fit."""
    paths, matrix, side = polytope(tables)
    bases = np.array(list(combinations(range(matrix.shape[1]), len(matrix))), int)
    if not len(bases):
        return None
    squares = matrix[:, bases].swapaxes(0, 1)
    regular = abs(np.linalg.det(squares)) > 0.5
    points = np.zeros((regular.sum(), matrix.shape[1]))
    np.put_along_axis(points, bases[regular], np.linalg.solve(squares[regular], side), 1)
    flows = points[(points > -1e-9).all(axis=1), : len(paths)].round(9)

    lanes = {row[:3]: row[3] for row in tables["lanes"].itertuples(index=False)}
    costs = flows @ [lanes[p, c, item] + lanes[c, to, item] for p, c, to, item in paths]
    sites = tables["sites"]
    ships = flows @ np.array([[site in path[:2] for site in sites["site"]] for path in paths]) > 0
    cheapest, site_costs = np.full(len(flows), np.inf), sites["fixed_cost"].to_numpy()
    for is_open in designs(tables):
        fits = (is_open | ~ships).all(axis=1)
        cheapest[fits] = np.minimum(cheapest[fits], site_costs @ is_open)
    costs += cheapest
    for own in tables["site_products"].fillna(0).itertuples():
        t = flows @ [own.site in path[:2] and own.product == path[3] for path in paths]
        costs += own.fixed_cost * (t > 0) + own.unit_cost * t
        costs += (
            np.sqrt(2 * own.holding_cost * own.order_cost * t) + own.holding_cost * 1.5 * t**0.5
        )
    return min(costs[costs < np.inf], default=None)


def designs(tables):
    """Every set of open sites that the counts and the forced sites allow."""
    sites = tables["sites"]
    choices = {"": (False, True), "open": (True,), "shut": (False,)}
    counts = tables["counts"].to_numpy() if "counts" in tables else ()
    for is_open in product(*map(choices.get, sites.get("forced", [""] * len(sites)))):
        kinds = list(compress(sites["kind"], is_open))
        if not any(kinds.count(role) < low or kinds.count(role) > top for role, low, top in counts):
            yield np.array(is_open)
