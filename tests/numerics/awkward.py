"""Instances of up to about 16 customers, with the numbers that break solvers.

A seed draws some traits, and then tables that have them. A *barred* row is a lane with a
prohibitive cost: ``draw`` also returns the tables without those rows.
"""

import math
import random
from itertools import permutations, product

import pandas as pd

from scnd_lib import registry

NONE = math.nan


class Barred(float):
    """The prohibitive cost of a lane."""


class Numbers(random.Random):
    """Draws costs, quantities and limits in one instance's manner."""

    def __init__(self, seed):
        super().__init__(seed)
        self.customers = self.choice([2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 8, 10, 12, 16])
        self.digits = self.choice([0, 0, 1, 2, 9])
        self.zeros = self.choice([0, 0, 0.1, 0.4])
        self.ties = self.chance(0.2)
        self.tiny = self.choice([0, 0, 0, 0, 0.2])
        self.money = self.choice([1] * 6 + [1e-9, 1e-3, 1e4, 1e12])
        self.large_fixed = self.choice([1] * 4 + [1e3, 99_991, 1e8])
        self.unit = self.choice([1] * 6 + [1e-3, 1e3, 1e7])
        self.orders = self.choice([0] * 5 + [3, 6, 9, 9])
        self.product_orders = self.choice([0] * 5 + [6])
        self.share_barred = self.choice([0, 0, 0, 0.05, 0.3, 0.6, 0.9])
        self.bar = self.choice([1e6, 999_999_999, 1e12, 1e20, None])
        self.present = self.choice([0.75, 0.9, 1, 1])
        self.step = math.inf  # of a timetable, which draws it

    def chance(self, share):
        return self.random() < share

    def labels(self, letter, least, most):
        return [f"{letter}{n}" for n in range(self.randint(least, most))]

    def some(self, *axes, share=None):
        return [each for each in product(*axes) if self.chance(share or self.present)]

    def plain(self, most):
        if self.chance(self.zeros):
            return 0.0
        value = self.choice([most / 2, most]) if self.ties else self.uniform(1, most)
        return round(value, self.digits) * (1e-9 if self.chance(self.tiny) else 1)

    def prohibitive(self):
        return self.bar or 10 ** self.uniform(6, 20)

    def fixed(self, most):
        if self.chance(self.share_barred / 3):
            return self.prohibitive() * self.money
        return (self.plain(most) * self.large_fixed + self.plain(9)) * self.money

    def rate(self, most):
        """A cost for each unit of quantity."""
        return self.plain(most) * self.money / self.unit

    def lane(self, most, factor):
        if self.chance(self.share_barred):
            return Barred(self.prohibitive() * factor)
        return self.plain(most) * factor

    def quantity(self, most=40):
        if self.chance(self.zeros / 3):
            return 0.0
        value = self.choice([10, 20]) if self.ties else round(self.uniform(1, most), self.digits)
        orders = self.choice([0, self.orders, self.randint(0, self.orders)])
        return value * 10 ** max(orders - 1, 0) * self.unit

    def units(self, products):
        return {each: 10.0 ** self.choice([0, self.product_orders]) for each in products}

    def limit(self, loads, least=0.4):
        """None, a huge one, an exact fit for some of the loads, or a share of them all."""
        exact = math.fsum(each for each in loads if self.chance(least + 0.3))
        share = self.uniform(least, 1.2) * sum(loads)
        huge = max(self.choice([1e9, 1e20]), 2 * sum(loads))
        return self.choice([NONE, NONE, huge, exact, exact, share, share, share])


def berman(n):
    suppliers, plants, docks = n.labels("S", 1, 4), n.labels("P", 1, 2), n.labels("X", 0, 3)
    products = n.labels("G", 1, 4)
    units, flows = n.units(products), list(product(suppliers, plants, products))
    legs = {
        "direct": (suppliers, plants),
        "inbound": (suppliers, docks),
        "outbound": (docks, plants),
    }
    return {
        "settings": [("truck_capacity", n.choice([20, 1000]) * n.unit)],
        "products": [
            (p, n.choice([1, 2.5, 0.01]) / units[p], n.rate(9) / units[p]) for p in products
        ],
        "crossdocks": [(k, n.plain(4) / 20) for k in docks],
        "lanes": [
            (leg, *ends, n.lane(400, n.money), n.plain(4) / 10)
            for leg, sides in legs.items()
            for ends in n.some(*sides, share=max(n.present, 0.9))
        ],
        "demand": [
            (*flow, n.quantity() * units[flow[2]])
            for flow in n.sample(flows, min(len(flows), n.customers))
        ],
    }


def cheong(n):
    suppliers, hubs = [f"S{i}" for i in range(n.customers)], n.labels("H", 2, 4)
    stores, simple = n.labels("W", 1, 3), n.chance(0.3)  # if so, it may be facility location
    options = [(h, o) for h in hubs for o in "ab" if o == "a" or (not simple and n.chance(0.6))]
    period = {option: 1 if simple else n.choice([1, 3, 7]) for option in options}
    mean = {w: n.choice([1, 2, 10]) for w in stores[: 1 if simple else None]}
    volume, units = {s: n.choice([1, 1, 0.5]) for s in suppliers}, n.units(suppliers)
    bill = {key: n.quantity() for key in n.some(suppliers, mean)}

    def freight():
        days = n.prohibitive() if n.chance(n.share_barred / 20) else n.plain(9)
        return days, n.lane(90, n.money), n.choice(["flat", "banded"])

    def capacity(option, w):
        loads = [bill.get((s, w), 0) * mean[w] * volume[s] * period[option] for s in suppliers]
        return n.limit(loads)

    return {
        "settings": [
            ("days_per_year", n.choice([1, 365])),
            ("safety_factor", 0 if simple else n.plain(3)),
            ("lead_time", n.choice(["own", "own", "shared"])),
        ],
        "suppliers": [(s, volume[s] / units[s]) for s in suppliers],
        "warehouses": [(w, mean[w], n.plain(3)) for w in mean],
        "bill_of_materials": [
            (s, w, q * units[s], 2 * n.rate(4) / units[s]) for (s, w), q in bill.items()
        ],
        "hub_options": [(*option, period[option], n.fixed(900)) for option in options],
        "inbound_lanes": [(s, *option, *freight()) for s, option in n.some(suppliers, options)],
        "outbound_lanes": [
            (*option, w, n.plain(5), capacity(option, w), n.fixed(300))
            for option, w in n.some(options, mean, share=0.97)
        ],
        "tariffs": [("flat", 0, n.rate(3))]
        + [("banded", at * n.unit, n.rate(4)) for at in (0, 25, 90)],
        "handling_costs": [(*key, n.rate(3)) for key in n.some(suppliers, hubs, mean, share=0.5)],
        "multiples": [
            (s, n.randint(1, 3), n.rate(2) / units[s]) for (s,) in n.some(suppliers, share=0.1)
        ],
        "direct_lanes": [
            (*key, "air", 2, *freight())
            for key in (n.some(suppliers, mean, share=0.7) if n.chance(0.2) else [])
        ],
    }


def cordeau(n):
    simple = n.chance(0.3)  # if so, it is facility location
    suppliers, plants = ([], ["P0"]) if simple else (n.labels("S", 1, 2), n.labels("P", 1, 2))
    stores, customers = n.labels("W", 2, 4), [f"C{i}" for i in range(n.customers)]
    products = n.labels("F", 1, 1 if simple or n.customers > 8 else 2)
    materials, units = [] if simple else n.labels("R", 1, 2), n.units(products)
    demand = {(c, f): n.quantity() * units[f] for c, f in product(customers, products)}
    recipe = {
        (f, r): n.choice([1, 2, 0.5, 1e-3]) / units[f] for f, r in n.some(products, materials)
    }
    loads = {f: [demand[c, f] for c in customers] for f in products}
    for r in materials:
        loads[r] = [q * recipe.get((f, r), 0) for (_, f), q in demand.items()]
    size = {k: 1 / units.get(k, 1) for k in loads}
    stages = [
        ("supplier", suppliers, plants, materials),
        ("plant", plants, stores, products),
        ("warehouse", stores, customers, products),
    ]
    rows = {name: [] for name in ("sites", "site_items", "routes", "lane_items", "lane_modes")}
    charged = 0 if simple else n.choice([0, 0, 0.3])
    for role, origins, ends, items in stages:
        free, everything = (
            simple and role == "plant",
            [q * size[k] for k in items for q in loads[k]],
        )
        least = 0.4 if len(origins) > 1 else 1
        for o in origins:
            terms = (0, NONE) if free else (n.fixed(900), n.limit(everything, least))
            rows["sites"].append((o, role, *terms))
            for k in items:
                terms = (0, NONE) if free else (n.fixed(90), n.limit(loads[k], least + 0.2))
                rows["site_items"].append((o, k, *terms, size[k]))
            for d in ends:
                modes = ["road", "rail"][: 1 + (not simple and n.chance(0.3))]
                own = n.some(items, modes, share=max(n.present, 0.9))
                rows["routes"] += [
                    (o, d, k, m, n.lane(9, n.money / n.unit * size[k]), size[k]) for k, m in own
                ]
                for k in sorted({k for k, _ in own if n.chance(charged)}):
                    rows["lane_items"].append((o, d, k, n.fixed(50), n.limit(loads[k])))
                for m in sorted({m for _, m in own if n.chance(charged)}):
                    rows["lane_modes"].append((o, d, m, n.fixed(50), n.limit(everything)))

    def rarely(*own):
        return [] if simple or n.chance(0.85) else list(own)

    store, item = n.choice(stores), n.choice(products)
    return rows | {
        "settings": [("single_sourcing", n.chance(0.8 if simple else 0.4))],
        "bill_of_materials": [(*key, amount) for key, amount in recipe.items()],
        "demand": [(*key, q) for key, q in demand.items()],
        "forced": rarely((n.choice(stores), "", "", "", n.choice(["open", "shut"]))),
        "minimums": rarely((store, "", item, "", n.choice(loads[item]))),
        "counts": rarely(("warehouse", "", *n.choice([(2, NONE), (NONE, 2), (NONE, 1)]))),
        "alternatives": rarely(("here", stores[0]), ("here", stores[1])),
        "single_sources": rarely(*sorted({each[1:3] for each in rows["routes"]})[-1:]),
    }


def lee(n):
    trunk = n.chance(0.6)
    customers = {f"C{i}": n.quantity() for i in range(min(n.customers, 8 if trunk else 16))}
    # Suppliers provide exactly the demand, or more.
    supplies = [q * n.choice([1, 1, 1.5]) for q in n.sample([*customers.values()], len(customers))]
    count = n.randint(1, min(len(supplies), 5))
    suppliers = {f"S{i}": math.fsum(supplies[i::count]) for i in range(count * trunk)}
    makers, centres = n.labels("M", 1, 3) if trunk else [], n.labels("D", 1, 3)
    places = {
        s: (n.randint(0, 99), n.randint(0, 99)) for s in [*suppliers, *customers, *makers, *centres]
    }
    settings, facilities, arcs = [("trunk_cost_per_distance", n.plain(3) * n.money)], [], []
    for name, role, stops, depots in (
        ("collection", "manufacturer", suppliers, makers),
        ("delivery", "distribution_centre", customers, centres),
    ):
        loads = list(stops.values())
        vehicle = max(n.limit(loads, 0.15), *loads, 0)
        fewest = math.ceil(sum(loads) / vehicle) if vehicle > 0 else 1
        settings += [
            (f"{name}_vehicle_capacity", vehicle),
            (f"{name}_fleet_size", n.choice([NONE, max(fewest, 1), fewest + 1])),
            (f"{name}_cost_per_route", n.plain(30) * n.money * n.chance(0.5)),
            (f"{name}_cost_per_distance", n.choice([1, 1, 3]) * n.money),
        ]
        least = 0.5 if len(depots) > 1 else 1
        facilities += [
            (j, role, *places[j], n.limit(loads, least), n.fixed(300), n.rate(3) * n.chance(0.6))
            for j in depots
        ]
        arcs += permutations([*stops, *depots], 2)
    arcs += product(makers, centres)
    # Any lengths at all, or else the places' own, rounded in some way.
    listed = n.share_barred > 0 or n.chance(0.6)
    settings.append(("distance_rounding", n.choice(["none", "nearest", "up", "down"])))
    return {
        "suppliers": [(s, *places[s], q) for s, q in suppliers.items()],
        "customers": [(c, *places[c], q) for c, q in customers.items()],
        "facilities": facilities,
        "distances": [(*arcs[0], 7.0)] * listed
        + [(*arc, n.lane(99, 1)) for arc in arcs[1:] if listed and n.chance(n.present)],
        "settings": settings,
    }


def tei(n):
    plants, centres = n.labels("P", 1, 2), n.labels("D", 2, 4)
    customers, products = [f"C{i}" for i in range(n.customers)], n.labels("G", 1, 2)
    units, stocked = n.units(products), n.chance(0.7)
    demand = {(c, p): n.quantity() * units[p] for c, p in product(customers, products)}
    loads = {p: [demand[c, p] for c in customers] for p in products}
    sites, facilities = [], []
    for kind, own in (("plant", plants), ("centre", centres)):
        least = 0.4 if len(own) > 1 else 1
        sites += [(s, kind, n.fixed(400), n.limit([*demand.values()], least)) for s in own]
        for s, p in product(own, products):
            stock = (n.rate(5) / units[p] * stocked, n.plain(90) * n.money)
            terms = n.fixed(90), n.limit(loads[p], least + 0.2), n.rate(4) / units[p]
            facilities.append((s, p, *terms, *(stock if kind == "centre" else (NONE, NONE))))
    lanes = n.some(plants, centres, products, share=0.95) + n.some(centres, customers, products)
    return {
        "settings": [
            ("safety_factor", 1.65),
            ("lead_time", n.plain(2)),
            ("variance_to_mean_ratio", n.plain(4) * n.unit),
        ],
        "sites": sites,
        "site_products": facilities,
        "lanes": [(*lane, n.lane(12, n.money / n.unit / units[lane[2]])) for lane in lanes],
        "demand": [(*key, q) for key, q in demand.items()],
    }


def timetable(n, rows):
    """Put Berman's network on a timetable, perhaps with vans, milk runs and stock."""
    (_, capacity), suppliers = rows["settings"][0], sorted({row[0] for row in rows["demand"]})
    ends = sorted({row[1] for row in rows["demand"]} | {row[0] for row in rows["crossdocks"]})

    def paid(cost):  # free trucks to a plant have no best frequency, and are refused
        return cost or n.money

    def run(end):
        stops = [*n.sample(suppliers, n.randint(2, min(len(suppliers), 3))), ""][:3]
        return f"to {end}", *stops, end, paid(n.lane(500, n.money)), n.plain(4) / 10, ""

    stocked, van = n.chance(0.4), (n.choice([0.3, 0.01]) * capacity, n.choice([0.45, 0.3, 1]))
    n.step = n.choice([1, 1, 0.5, 2, 1 / 7, 1e-3])
    rows["settings"].append(("frequency_step", n.step))
    rows["lanes"] = [(*row[:3], paid(row[3]), row[4]) for row in rows["lanes"]]
    rows["trucks"] = [("truck", capacity, 1), ("van", *van)] * n.chance(0.6)
    rows["milk_runs"] = [run(end) for end in ends if len(suppliers) > 1 and n.chance(0.3)]
    rows["crossdocks"] = [(*row, n.plain(3) * stocked) for row in rows["crossdocks"]]
    return {"crossdocks": ["holding_factor"]}


def varying(n, rows):
    """Give Cordeau's demand scenarios, periods or both, and perhaps let some fall short."""
    chances = n.choice([[], [0.5, 0.5], [0.25, 0.75], [0.3, 0, 0.7], [1 - 1e-6, 1e-6]])
    periods, soft = n.choice([2, 3, *[1] * 2 * bool(chances)]), n.choice([0, 0, 0.5, 1])
    rows["scenarios"] = [(f"s{i}", chance) for i, chance in enumerate(chances)]
    labels = [label for label, _ in rows["scenarios"]]
    size = {item: use for _, item, _, _, use in rows["site_items"]}
    stores = {site for site, role, *_ in rows["sites"] if role == "warehouse"}

    def shortage(item):
        rate = n.prohibitive() * n.money / n.unit if n.chance(0.1) else n.rate(40)
        return rate * size[item] if n.chance(soft) else NONE

    def holding(site, item):
        return n.rate(2) * size[item] if periods > 1 and site in stores and n.chance(0.7) else NONE

    rows["demand"] = [
        (c, f, q * n.choice([0, 0.5, 0.5, 1, 1, 0.4 * t]), s, t, shortage(f))
        for (c, f, q), s, t in product(rows["demand"], labels or [""], range(1, periods + 1))
    ]
    rows["site_items"] = [(*row, holding(*row[:2])) for row in rows["site_items"]]
    return {"demand": ["scenario", "period", "shortage_cost"], "site_items": ["holding_cost"]}


#: Each kind of instance: its paper's model, and what extends that model's rows. An extension
#: returns the columns that it has added to each table.
KINDS = {model.__name__: (model, None) for model in (berman, cheong, cordeau, lee, tei)} | {
    "berman-timetable": (berman, timetable),
    "cordeau-varying": (cordeau, varying),
}


def paper_of(kind):
    return registry.paper(kind.partition("-")[0])


def draw(kind, seed, **traits):
    """Return the traits, the tables, and those without the barred rows, or None if none is."""
    numbers, (model, extend) = Numbers(f"{kind} {seed}"), KINDS[kind]
    vars(numbers).update(traits)
    rows = model(numbers)
    added = extend(numbers, rows) if extend else {}
    usable = {
        name: [row for row in own if not any(isinstance(cell, Barred) for cell in row)]
        for name, own in rows.items()
    }
    schema = paper_of(kind).instance_type.schema
    headers = {table.name: [*table.header, *added.get(table.name, [])] for table in schema}

    def frames(rows):
        return {name: pd.DataFrame(own, columns=headers[name]) for name, own in rows.items()}

    same = all(len(usable[name]) == len(own) for name, own in rows.items())
    return numbers, frames(rows), None if same else frames(usable)
