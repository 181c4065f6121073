"""An independent optimum: every set of routes and links of a tiny instance."""

import math
from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pandas as pd

from scnd_lib.papers.lee import Instance


def awkward(seed):
    """Tables with one-way and missing arcs, fractions, zeros and tight limits, or no trunk."""
    rng = np.random.default_rng(seed)
    parts = rng.choice([1, 4])

    def number(most, zero=0.12):
        return 0.0 if rng.random() < zero else float(rng.integers(1, parts * most + 1)) / parts

    def sites(letter, least, most):
        return [f"{letter}{n}" for n in range(rng.integers(least, most + 1))]

    def limit(usual):
        return rng.choice([usual, usual, math.nan])

    suppliers, makers = (sites("s", 2, 4), sites("m", 1, 3)) if seed % 6 else ([], [])
    customers, centres = sites("c", 1, 4), sites("d", 1, 3)
    roles = dict.fromkeys(makers, "manufacturer") | dict.fromkeys(centres, "distribution_centre")
    kept, settings = rng.choice([0.7, 0.9, 1]), [("trunk_cost_per_distance", number(4))]
    for echelon in ("collection", "delivery"):
        settings += [
            (f"{echelon}_vehicle_capacity", limit(8 + number(8))),
            (f"{echelon}_fleet_size", limit(rng.integers(2, 4))),
            (f"{echelon}_cost_per_route", number(10, zero=0.5)),
            (f"{echelon}_cost_per_distance", number(2)),
        ]
    arcs = permutations([*suppliers, *customers, *roles], 2)
    rows = {
        "suppliers": [(s, None, None, number(8)) for s in suppliers],
        "customers": [(c, None, None, number(5)) for c in customers],
        "facilities": [
            (f, role, None, None, limit(6 + number(8)), number(12), number(2))
            for f, role in roles.items()
        ],
        "distances": [
            (*arc, number(20)) for n, arc in enumerate(arcs) if not n or rng.random() < kept
        ],
        "settings": settings,
    }
    headers = {table.name: table.header for table in Instance.schema}
    return {name: pd.DataFrame(cells, columns=headers[name]) for name, cells in rows.items()}


def with_fleets(seed):
    """The same with one to three types of vehicle, in one echelon or both."""
    tables, rng = awkward(seed), np.random.default_rng([seed, 1])
    types = [
        (
            f"v{n}",
            rng.choice([rng.integers(2, 8), rng.integers(8, 17), math.nan], p=[0.4, 0.5, 0.1]),
            echelon,
            rng.choice([0, rng.integers(1, 12)]),
            rng.choice([0, 0.5, 0.75, 1, 2], p=[0.08, 0.23, 0.23, 0.23, 0.23]),
            rng.choice([0, 1, 2, math.nan], p=[0.05, 0.35, 0.2, 0.4]),
            rng.choice([rng.integers(12, 45), math.nan]),
        )
        for echelon in (["delivery"], ["collection"], ["collection", "delivery"])[seed % 5 % 3]
        for n in range(rng.choice([1, 2, 3], p=[0.1, 0.4, 0.5]))
    ]
    header = "vehicle capacity echelon cost_per_route cost_factor available max_length"
    return tables | {"vehicles": pd.DataFrame(types, columns=header.split())}


def optimum(tables):
    """Return the least cost, or None if no plan is feasible."""
    length = {(start, end): d for start, end, d in tables["distances"].to_numpy()}
    settings = {name: value for name, value in tables["settings"].to_numpy() if value == value}
    collection = _by_loads(tables, "collection", "suppliers", "manufacturer", length, settings)
    delivery = _by_loads(tables, "delivery", "customers", "distribution_centre", length, settings)
    least, rate = math.inf, settings["trunk_cost_per_distance"]
    for (collected, one), (needed, other) in product(collection.items(), delivery.items()):
        if one + other < least:
            links = _links(dict(collected), dict(needed), length) if collected else 0
            least = min(least, one + other + rate * links if links < math.inf else math.inf)
    return None if least == math.inf else least


def _by_loads(tables, echelon, stops, role, length, settings):
    """The least cost of an echelon, for each way to load its facilities."""
    quantity = {row[0]: row[3] for row in tables[stops].to_numpy()}
    depots = {row[0]: row[4:] for row in tables["facilities"].to_numpy() if row[1] == role}
    vehicle, fleet = (
        settings.get(f"{echelon}_{n}", math.inf) for n in ("vehicle_capacity", "fleet_size")
    )
    charge, rate = (settings[f"{echelon}_cost_per_{n}"] for n in ("route", "distance"))

    types = [(vehicle, charge, 1, fleet, math.nan)]
    if "vehicles" in tables:
        listed = tables["vehicles"].to_numpy()
        types = [(row[1], *row[3:]) for row in listed if row[2] == echelon] or types

    @cache
    def tour(depot, group, kind):
        capacity, charge, factor, _, longest = types[kind]
        walks = (list(pairwise([depot, *order, depot])) for order in permutations(group))
        lengths = [sum(map(length.get, walk)) for walk in walks if set(walk) <= length.keys()]
        if not lengths or min(lengths) > longest or sum(map(quantity.get, group)) > capacity:
            return math.inf
        return charge + factor * rate * min(lengths)

    def driving(homes, groups):
        costs = (
            sum(map(tour, homes, map(tuple, groups), kinds))
            for kinds in product(range(len(types)), repeat=len(groups))
            if not any(kinds.count(n) > each[3] for n, each in enumerate(types))
        )
        return min(costs, default=math.inf)

    best = {}
    for groups in _partitions(list(quantity)):
        for homes in product(depots, repeat=len(groups)):
            loads = dict.fromkeys(sorted(homes), 0)
            for home, group in zip(homes, groups, strict=True):
                loads[home] += sum(map(quantity.get, group))
            if not any(load > depots[home][0] for home, load in loads.items()):
                cost = driving(homes, groups)
                cost += sum(
                    depots[home][1] + depots[home][2] * load for home, load in loads.items()
                )
                key = tuple(loads.items())
                best[key] = min(best.get(key, math.inf), cost)
    return best


def _partitions(items):
    if not items:
        yield []
        return
    for rest in _partitions(items[1:]):
        yield [[items[0]], *rest]
        for n, group in enumerate(rest):
            yield [*rest[:n], [items[0], *group], *rest[n + 1 :]]


def _links(collected, needed, length):
    """The shortest links under which no group of centres needs more than its sources collect."""

    def subsets(items):
        return [each for size in range(len(items) + 1) for each in combinations(items, size)]

    def enough(links, centres):
        sources = {maker for maker, centre in links if centre in centres}
        return sum(map(needed.get, centres)) <= sum(map(collected.get, sources))

    possible = subsets([link for link in product(collected, needed) if link in length])
    fitting = (each for each in possible if all(enough(each, some) for some in subsets(needed)))
    return min((sum(map(length.get, links)) for links in fitting), default=math.inf)
