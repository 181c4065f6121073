"""A design as the check reads it from the raw tables, and the test of each rule."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property

from scnd_lib.core.tables import lookup, rows
from scnd_lib.papers.cheong.instance import Instance, Solution

_RELATIVE = 1e-6
_FREIGHT = ("transit_days", "cost_per_shipment", "tariff")


class Design:
    """What a rule's ``test`` gets: a solution's rows, and an instance's rows by their keys.

    ``assigned`` lists (supplier, hub, option), and ``direct`` lists (supplier, warehouse, option).
    ``units[supplier]`` has the units in a product at each warehouse that needs any.
    """

    def __init__(self, instance: Instance, solution: Solution) -> None:
        self.instance, self.solution = instance, solution
        self.assigned = list(rows(solution.assignments, "supplier", "hub", "option"))
        self.direct = list(rows(solution.direct, "supplier", "warehouse", "option"))
        self.multiple = dict(rows(solution.periods, "supplier", "multiple"))

        self.unit_volume = dict(rows(instance.suppliers, "supplier", "unit_volume_m3"))
        self.mean = dict(rows(instance.warehouses, "warehouse", "daily_demand_mean"))
        self.units: dict[str, dict[str, float]] = defaultdict(dict)
        bill = rows(instance.bill_of_materials, "supplier", "warehouse", "units_per_product")
        for supplier, warehouse, units in bill:
            if units > 0:
                self.units[supplier][warehouse] = units
        options = rows(instance.hub_options, "hub", "option", "days_between_shipments")
        self.period = {(hub, option): days for hub, option, days in options}
        self.inbound = lookup(instance.inbound_lanes, ("supplier", "hub", "option"), *_FREIGHT)
        self.outbound = lookup(
            instance.outbound_lanes,
            ("hub", "option", "warehouse"),
            "transit_days",
            "capacity_m3",
            "annual_fixed_cost",
        )
        self.direct_lanes = lookup(
            instance.direct_lanes,
            ("supplier", "warehouse", "option"),
            "days_between_shipments",
            *_FREIGHT,
        )

    def daily_volume(self, supplier: str, warehouse: str) -> float:
        """Return what a supplier sends a warehouse in a day."""
        return self.units[supplier][warehouse] * self.mean[warehouse] * self.unit_volume[supplier]

    @cached_property
    def loads(self) -> dict[tuple[str, str, str], float]:
        """The volume of one shipment, by hub, option and warehouse."""
        loads: dict[tuple[str, str, str], float] = defaultdict(float)
        for supplier, hub, option in self.assigned:
            for warehouse in self.units[supplier]:
                volume = self.daily_volume(supplier, warehouse) * self.period[hub, option]
                loads[hub, option, warehouse] += volume
        return dict(loads)


def bad_assignments(design: Design) -> Iterator[str]:
    """(1): each supplier has one hub or ships directly, on lanes that exist."""
    listed = Counter(supplier for supplier, _, _ in design.assigned)
    listed.update({supplier for supplier, _, _ in design.direct})
    for supplier in dict.fromkeys([*design.unit_volume, *listed]):
        if supplier not in design.unit_volume:
            yield f"supplier {supplier!r} is not in suppliers"
        elif listed[supplier] != 1:
            yield f"supplier {supplier!r} is assigned {listed[supplier]} times, not once"
    for supplier, hub, option in design.assigned:
        if (supplier, hub, option) not in design.inbound:
            yield f"{(supplier, hub, option)} is not in inbound_lanes"
            continue
        for lane in ((hub, option, warehouse) for warehouse in design.units[supplier]):
            if lane not in design.outbound:
                yield f"supplier {supplier!r} needs {lane}, which is not in outbound_lanes"


def several_options(design: Design) -> Iterator[str]:
    """(3): a hub uses one option."""
    opened = dict.fromkeys((hub, option) for _, hub, option in design.assigned)
    for hub, count in Counter(hub for hub, _ in opened).items():
        if count > 1:
            yield f"hub {hub!r} uses {count} options, not one"


def overloads(design: Design) -> Iterator[str]:
    """(4): a shipment fits its lane."""
    for lane, load in design.loads.items():
        _, capacity, _ = design.outbound[lane]
        if load > capacity * (1 + _RELATIVE):
            yield f"lane {lane} carries {load:g} m3, above its capacity of {capacity:g}"


def bad_direct_lanes(design: Design) -> Iterator[str]:
    """A supplier that bypasses the hubs takes one listed lane to each of its warehouses."""
    served = defaultdict(list)
    for lane in design.direct:
        supplier, warehouse, _ = lane
        served[supplier].append(warehouse)
        if lane not in design.direct_lanes:
            yield f"{lane} is not in direct_lanes"
    for supplier, warehouses in served.items():
        needed = sorted(design.units[supplier])
        if sorted(warehouses) != needed:
            yield f"supplier {supplier!r} ships directly to {warehouses}, and supplies {needed}"


def bad_multiples(design: Design) -> Iterator[str]:
    """A supplier ships to its hub at a whole multiple of the hub's period, up to its limit."""
    at_hubs = {supplier for supplier, _, _ in design.assigned}
    greatest = dict(rows(design.instance.multiples, "supplier", "greatest_multiple"))
    for supplier, multiple in design.multiple.items():
        most = greatest.get(supplier, 1)
        if supplier not in at_hubs:
            yield f"supplier {supplier!r} has a multiple, but no hub"
        elif multiple % 1 or multiple > most:
            yield f"the multiple of {supplier!r} is {multiple:g}, not a whole number up to {most:g}"
