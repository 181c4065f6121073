"""An independent optimum: every design of a tiny instance, priced by the notes of the format."""

import math
from itertools import product

import numpy as np
import pandas as pd

from scnd_lib.papers.cheong import Instance


def awkward(seed):
    """Tables with missing lanes, zeros, ties, tight capacities, and sometimes each extension."""
    rng = np.random.default_rng(seed)

    def number(most, zero=0.15):
        return 0.0 if rng.random() < zero else float(rng.integers(1, 4 * most)) / 4

    def some(keys, share):
        return [key for key in keys if rng.random() < share]

    suppliers, hubs, stores = (
        [f"{letter}{n}" for n in range(rng.integers(least, most))]
        for letter, least, most in (("s", 1, 5), ("h", 2, 4), ("w", 1, 4))
    )
    options = [(h, o) for h in hubs for o in "ab" if o == "a" or rng.random() < 0.6]
    tight = rng.choice([40, 120, math.nan])

    def freight():
        return number(30), number(40), rng.choice(["flat", "banded"])

    rows = {
        "settings": [
            ("days_per_year", 1 + number(5)),
            ("safety_factor", number(3)),
            ("lead_time", rng.choice(["own", "shared"])),
        ],
        "suppliers": [(s, number(2)) for s in suppliers],
        "warehouses": [(w, number(5), number(5)) for w in stores],
        "bill_of_materials": [
            (*key, number(3), number(4)) for key in some(product(suppliers, stores), 0.8)
        ],
        "hub_options": [(*key, 0.5 + number(3), number(60)) for key in options],
        "inbound_lanes": [(s, *key, *freight()) for s in suppliers for key in some(options, 0.85)],
        "outbound_lanes": [
            (
                *key,
                w,
                number(5),
                rng.choice([1, 1, 1, math.nan]) * tight * number(2) / 2,
                number(60),
            )
            for key in options
            for w in some(stores, 0.93)
        ],
        "tariffs": [("flat", 0, number(3)), *(("banded", at, number(4)) for at in (9, 0, 2.5))],
        "handling_costs": [
            (*key, number(2)) for key in some(product(suppliers, hubs, stores), 0.6)
        ],
        "multiples": [(s, rng.integers(1, 4), number(1)) for s in some(suppliers, seed % 2 * 0.5)],
        "direct_lanes": [
            (*key, 0.5 + number(3), *freight())
            for key in some(product(suppliers, stores, "ab"), 0.5 * (seed % 3 == 0))
        ],
    }
    headers = {table.name: table.header for table in Instance.schema}
    return {name: pd.DataFrame(own, columns=headers[name]) for name, own in rows.items()}


def optimum(tables):
    """Return the least cost, or None if no design is feasible."""
    data = _Data(tables)
    choices = [
        [key[1:] for key in data.inbound if key[0] == s] + [None] * (data.direct(s) < math.inf)
        for s in data.volume
    ]
    costs = (data.cost(dict(zip(data.volume, each, strict=True))) for each in product(*choices))
    least = min(costs, default=math.inf)
    return None if least == math.inf else least


class _Data:
    def __init__(self, tables):
        def keyed(name, keys):
            rows = tables[name].to_numpy().tolist()
            return {tuple(row[:keys]) if keys > 1 else row[0]: row[keys:] for row in rows}

        settings = keyed("settings", 1)
        self.days, self.z = (float(settings[n][0]) for n in ("days_per_year", "safety_factor"))
        self.shared = settings["lead_time"] == ["shared"]
        self.volume, self.demand = keyed("suppliers", 1), keyed("warehouses", 1)
        self.bill, self.options = keyed("bill_of_materials", 2), keyed("hub_options", 2)
        self.inbound, self.outbound = keyed("inbound_lanes", 3), keyed("outbound_lanes", 3)
        self.bands, self.handling = keyed("tariffs", 2), keyed("handling_costs", 3)
        self.multiples, self.lanes = keyed("multiples", 1), keyed("direct_lanes", 3)

    def stores(self, s):
        return [w for w in self.demand if self.bill.get((s, w), [0])[0] > 0]

    def daily(self, s, w):
        return self.bill[s, w][0] * self.demand[w][0] * self.volume[s][0]

    def freight(self, daily, t, charge, tariff):
        left = daily * t
        for name, start in sorted(self.bands, reverse=True):
            if name == tariff and left > start:
                charge, left = charge + (left - start) * self.bands[name, start][0], start
        return charge * self.days / t

    def stock(self, s, w, t, lead):
        (units, h), (mean, sd) = self.bill[s, w], self.demand[w]
        return h * units * (t * mean / 2 + self.z * sd * (lead + t) ** 0.5)

    def direct(self, s):
        def cheapest(w):
            lanes = [terms for key, terms in self.lanes.items() if key[:2] == (s, w)]
            costs = [
                self.freight(self.daily(s, w), t, *terms) + self.stock(s, w, t, lead)
                for t, lead, *terms in lanes
            ]
            return min(costs, default=math.inf)

        return sum(map(cheapest, self.stores(s))) if self.stores(s) else math.inf

    def to_hub(self, s, hub, option):
        t, (most, h) = self.options[hub, option][0], self.multiples.get(s, (1, 0))
        mean = sum(self.bill[s, w][0] * self.demand[w][0] for w in self.stores(s))
        variance = sum((self.bill[s, w][0] * self.demand[w][1]) ** 2 for w in self.stores(s))
        return min(
            self.freight(mean * self.volume[s][0], n * t, *self.inbound[s, hub, option][1:])
            + h * (mean * (n - 1) * t / 2 + self.z * (variance * (n - 1) * t) ** 0.5)
            for n in range(1, int(most) + 1)
        )

    def cost(self, design):
        opened = set(design.values()) - {None}
        if len(opened) > len({hub for hub, _ in opened}):
            return math.inf
        total = sum(self.direct(s) for s in design if design[s] is None)
        for hub, option in opened:
            t, fixed = self.options[hub, option]
            members = [s for s in design if design[s] == (hub, option)]
            total += fixed + sum(self.to_hub(s, hub, option) for s in members)
            for w in {w for s in members for w in self.stores(s)}:
                senders = {
                    s: self.inbound[s, hub, option][0] for s in members if w in self.stores(s)
                }
                load = t * sum(self.daily(s, w) for s in senders)
                if (hub, option, w) not in self.outbound or load > self.outbound[hub, option, w][1]:
                    return math.inf
                onward, _, charge = self.outbound[hub, option, w]
                total += charge * (load > 0)
                for s, own in senders.items():
                    total += self.handling.get((s, hub, w), [0])[0] * self.daily(s, w) * self.days
                    lead = max(senders.values()) if self.shared else own
                    total += self.stock(s, w, t, lead + onward)
        return total
