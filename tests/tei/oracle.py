"""Tiny awkward networks, and their optima from every vertex of the polytope of path flows.

The cost is concave, fixed charges included, so some vertex is optimal.
"""

import math
from itertools import combinations, product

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
    return {
        each.name: pd.DataFrame(rows[each.name], columns=each.header) for each in Instance.schema
    }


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
    for site in tables["sites"].itertuples():
        costs += site.fixed_cost * (flows @ [site.site in path[:2] for path in paths] > 0)
    for own in tables["site_products"].fillna(0).itertuples():
        t = flows @ [own.site in path[:2] and own.product == path[3] for path in paths]
        costs += own.fixed_cost * (t > 0) + own.unit_cost * t
        costs += (
            np.sqrt(2 * own.holding_cost * own.order_cost * t) + own.holding_cost * 1.5 * t**0.5
        )
    return min(costs, default=None)
