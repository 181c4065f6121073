"""The check: a design's annual cost from the raw tables, with no code of any model."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import pandas as pd

from scnd_lib.core.result import Check
from scnd_lib.core.tables import lookup, rows
from scnd_lib.papers.cheong.instance import Instance, Solution

COMPONENTS = (
    "hubs",
    "outbound lanes",
    "inbound freight",
    "handling",
    "cycle stock",
    "safety stock",
)
_RELATIVE = 1e-6

Lookup = dict[tuple[str, ...], tuple[Any, ...]]


class _Ledger:
    """The rows of an instance that one design touches, and the design's costs so far."""

    def __init__(self, instance: Instance, solution: Solution) -> None:
        self.costs = dict.fromkeys(COMPONENTS, 0.0)
        self.leg = ("", "")  # the supplier and warehouse, if any, on which the next costs fall
        self.by_leg: dict[tuple[str, str], float] = defaultdict(float)
        self.days, self.z = instance.days_per_year, instance.safety_factor
        self.assigned = list(rows(solution.assignments, "supplier", "hub", "option"))
        self.direct = list(rows(solution.direct, "supplier", "warehouse", "option"))
        self.multiple = dict(rows(solution.periods, "supplier", "multiple"))
        self.unit_volume = dict(rows(instance.suppliers, "supplier", "unit_volume_m3"))
        self.demand, self.options = (
            _lookup(instance.warehouses, 1),
            _lookup(instance.hub_options, 2),
        )
        self.inbound = _lookup(instance.inbound_lanes, 3)
        self.outbound = _lookup(instance.outbound_lanes, 3)
        self.handling = _lookup(instance.handling_costs, 3)
        self.direct_lanes = _lookup(instance.direct_lanes, 3)
        self.multiples = _lookup(instance.multiples, 1)
        self.bill: dict[str, dict[str, tuple[float, float]]] = defaultdict(dict)
        for (supplier, warehouse), terms in _lookup(instance.bill_of_materials, 2).items():
            if terms[0] > 0:
                self.bill[supplier][warehouse] = terms
        self.bands = defaultdict(list)
        for name, start, rate in sorted(rows(instance.tariffs, *instance.tariffs)):
            self.bands[name].append((start, rate))

    def daily_volume(self, supplier: str, warehouse: str) -> float:
        units, mean = self.bill[supplier][warehouse][0], self.demand[warehouse,][0]
        return units * mean * self.unit_volume[supplier]

    def add(self, component: str, cost: float) -> None:
        self.costs[component] = self.costs.get(component, 0.0) + cost
        self.by_leg[self.leg] += cost

    def ship(self, component: str, daily: float, period: float, charge: float, tariff: str) -> None:
        for (start, rate), (end, _) in pairwise([*self.bands[tariff], (math.inf, 0)]):
            charge += rate * max(min(daily * period, end) - start, 0)
        self.add(component, charge * self.days / period)

    def stock(self, supplier: str, warehouse: str, period: float, lead_time: float) -> None:
        (units, holding), (mean, sd) = self.bill[supplier][warehouse], self.demand[warehouse,]
        self.add("cycle stock", holding * units * mean * period / 2)
        spread = sd * math.sqrt(lead_time + period)
        self.add("safety stock", holding * units * self.z * spread)


def price(instance: Instance, solution: Solution) -> Check:
    """Return the annual cost by component, or the rules that the design breaks."""
    return _priced(instance, _Ledger(instance, solution))


def costs_by_leg(instance: Instance, solution: Solution) -> dict[tuple[str, str], float]:
    """Return the costs of each supplier and warehouse; with "" for the warehouse, the way in."""
    _priced(instance, book := _Ledger(instance, solution))
    return dict(book.by_leg)


def _priced(instance: Instance, book: _Ledger) -> Check:
    if violations := (*_bad_assignments(book), *_bad_direct(book), *_bad_multiples(book)):
        return Check(violations=violations)

    loads: dict[tuple[str, str, str], float] = defaultdict(float)
    slowest: dict[tuple[str, str], float] = defaultdict(float)
    for supplier, hub, option in book.assigned:
        period, transit = book.options[hub, option][0], book.inbound[supplier, hub, option][0]
        for warehouse in book.bill[supplier]:
            loads[hub, option, warehouse] += book.daily_volume(supplier, warehouse) * period
            slowest[hub, warehouse] = max(slowest[hub, warehouse], transit)
    violations = tuple(
        f"lane {lane} carries {load:g} m3, above its capacity of {book.outbound[lane][1]:g}"
        for lane, load in loads.items()
        if load > book.outbound[lane][1] * (1 + _RELATIVE)
    )
    if violations:
        return Check(violations=violations)

    opened = dict.fromkeys(each[1:] for each in book.assigned)
    used = [lane for lane, load in loads.items() if load > 0]
    book.add("hubs", math.fsum(book.options[each][1] for each in opened))
    book.add("outbound lanes", math.fsum(book.outbound[lane][2] for lane in used))
    shared = slowest if instance.shared_lead_time else {}
    for supplier, hub, option in book.assigned:
        _price_supplier(book, supplier, hub, option, shared)
    for supplier, warehouse, option in book.direct:
        book.leg = supplier, warehouse
        period, transit, *freight = book.direct_lanes[supplier, warehouse, option]
        book.ship("direct freight", book.daily_volume(supplier, warehouse), period, *freight)
        book.stock(supplier, warehouse, period, transit)
    counts = {"open hubs": len(opened), "lanes from hubs": len(used)}
    if len(instance.multiples):
        counts["suppliers at a multiple"] = sum(each > 1 for each in book.multiple.values())
    if len(instance.direct_lanes):
        counts["direct suppliers"] = len({each[0] for each in book.direct})
    hubs = [f"{hub} ({option})" for hub, option in book.options if (hub, option) in opened]
    return Check(book.costs, counts, opened={"hubs": hubs})


def _price_supplier(
    book: _Ledger, supplier: str, hub: str, option: str, slowest: dict[tuple[str, str], float]
) -> None:
    period, (transit, *freight) = book.options[hub, option][0], book.inbound[supplier, hub, option]
    volumes = {each: book.daily_volume(supplier, each) for each in book.bill[supplier]}
    multiple, book.leg = book.multiple.get(supplier, 1), (supplier, "")
    book.ship("inbound freight", sum(volumes.values()), multiple * period, *freight)
    for warehouse, volume in volumes.items():
        book.leg = supplier, warehouse
        (rate,) = book.handling.get((supplier, hub, warehouse), (0.0,))
        book.add("handling", rate * volume * book.days)
        lead_time = (
            slowest.get((hub, warehouse), transit) + book.outbound[hub, option, warehouse][0]
        )
        book.stock(supplier, warehouse, period, lead_time)
    if multiple > 1:
        book.leg = supplier, ""
        ahead, bill = (multiple - 1) * period, book.bill[supplier].items()
        mean = sum(units * book.demand[each,][0] for each, (units, _) in bill)
        sd = math.hypot(*(units * book.demand[each,][1] for each, (units, _) in bill))
        held = mean * ahead / 2 + book.z * sd * math.sqrt(ahead)
        book.add("hub stock", book.multiples[supplier,][1] * held)


def _bad_assignments(book: _Ledger) -> Iterator[str]:
    listed = Counter(each[0] for each in book.assigned) + Counter({each[0] for each in book.direct})
    for supplier in dict.fromkeys([*book.unit_volume, *listed]):
        if supplier not in book.unit_volume:
            yield f"supplier {supplier!r} is not in suppliers"
        elif listed[supplier] != 1:
            yield f"supplier {supplier!r} is assigned {listed[supplier]} times, not once"
    options = Counter(hub for hub, _ in dict.fromkeys(each[1:] for each in book.assigned))
    yield from (f"hub {hub!r} uses {n} options, not one" for hub, n in options.items() if n > 1)
    for supplier, hub, option in book.assigned:
        if (supplier, hub, option) not in book.inbound:
            yield f"{(supplier, hub, option)} is not in inbound_lanes"
            continue
        for lane in ((hub, option, warehouse) for warehouse in book.bill[supplier]):
            if lane not in book.outbound:
                yield f"supplier {supplier!r} needs {lane}, which is not in outbound_lanes"


def _bad_direct(book: _Ledger) -> Iterator[str]:
    served = defaultdict(list)
    for lane in book.direct:
        served[lane[0]].append(lane[1])
        if lane not in book.direct_lanes:
            yield f"{lane} is not in direct_lanes"
    for supplier, warehouses in served.items():
        if sorted(warehouses) != (needed := sorted(book.bill[supplier])):
            yield f"supplier {supplier!r} ships directly to {warehouses}, and supplies {needed}"


def _bad_multiples(book: _Ledger) -> Iterator[str]:
    at_hubs = {each[0] for each in book.assigned}
    for supplier, multiple in book.multiple.items():
        most = book.multiples.get((supplier,), (1,))[0]
        if supplier not in at_hubs:
            yield f"supplier {supplier!r} has a multiple, but no hub"
        elif multiple % 1 or multiple > most:
            yield f"the multiple of {supplier!r} is {multiple:g}, not a whole number up to {most:g}"


def _lookup(frame: pd.DataFrame, keys: int) -> Lookup:
    """Return a table's other columns by its first few."""
    names = frame.columns.tolist()
    return lookup(frame, names[:keys], *names[keys:])
