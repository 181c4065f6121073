"""The check: a design's annual cost from the raw tables, with no code of any model."""

import math
from collections import defaultdict
from itertools import pairwise

from scnd_lib.core.result import Check
from scnd_lib.core.rules import breaches
from scnd_lib.core.tables import lookup, rows
from scnd_lib.papers.cheong.instance import Instance, Solution
from scnd_lib.papers.cheong.rules import FOUNDATIONS, RULES
from scnd_lib.papers.cheong.violations import Design

COMPONENTS = (
    "hubs",
    "outbound lanes",
    "inbound freight",
    "handling",
    "cycle stock",
    "safety stock",
)
_HOLDING = "holding_cost_per_unit_year"

Leg = tuple[str, str]  # a supplier and a warehouse, which is "" for the way to its hub


def price(instance: Instance, solution: Solution) -> Check:
    """Return the annual cost by component, or the rules that the design breaks."""
    design = Design(instance, solution)
    violations = breaches(RULES, instance, design, first=FOUNDATIONS)
    if violations:
        return Check(violations=violations)
    ledger = _Ledger(design)
    counts = {"open hubs": len(ledger.opened), "lanes from hubs": len(ledger.lanes)}
    if len(instance.multiples):
        counts["suppliers at a multiple"] = sum(each > 1 for each in design.multiple.values())
    if len(instance.direct_lanes):
        counts["direct suppliers"] = len({supplier for supplier, _, _ in design.direct})
    hubs = [f"{hub} ({option})" for hub, option in ledger.opened]
    return Check(ledger.costs, counts, opened={"hubs": hubs})


def costs_by_leg(instance: Instance, solution: Solution) -> dict[Leg, float]:
    """Return the costs of each supplier and warehouse; with "" for the warehouse, the way in."""
    design = Design(instance, solution)
    if breaches(RULES, instance, design, first=FOUNDATIONS):
        return {}
    return dict(_Ledger(design).by_leg)


class _Ledger:
    """The costs of a design that breaks no rule, by component and by leg."""

    def __init__(self, design: Design) -> None:
        self.design, instance = design, design.instance
        self.costs = dict.fromkeys(COMPONENTS, 0.0)
        self.by_leg: dict[Leg, float] = defaultdict(float)

        self.days, self.z = instance.days_per_year, instance.safety_factor
        self.sd = dict(rows(instance.warehouses, "warehouse", "daily_demand_sd"))
        self.holding = lookup(instance.bill_of_materials, ("supplier", "warehouse"), _HOLDING)
        self.hub_holding = dict(rows(instance.multiples, "supplier", _HOLDING))
        key = "supplier", "hub", "warehouse"
        self.handling = lookup(instance.handling_costs, key, "cost_per_m3")
        self.bands = defaultdict(list)
        for name, start, rate in sorted(rows(instance.tariffs, "tariff", "from_m3", "rate_per_m3")):
            self.bands[name].append((start, rate))
        self.slowest = self._slowest_transits() if instance.shared_lead_time else {}

        in_use = {(hub, option) for _, hub, option in design.assigned}
        options = rows(instance.hub_options, "hub", "option", "annual_fixed_cost")
        self.opened = {
            (hub, option): cost for hub, option, cost in options if (hub, option) in in_use
        }
        self.lanes = [lane for lane, load in design.loads.items() if load > 0]
        charges = [charge for _, _, charge in (design.outbound[lane] for lane in self.lanes)]
        self._add("hubs", ("", ""), math.fsum(self.opened.values()))
        self._add("outbound lanes", ("", ""), math.fsum(charges))
        for supplier, hub, option in design.assigned:
            self._through_hub(supplier, hub, option)
        for supplier, warehouse, option in design.direct:
            self._directly(supplier, warehouse, option)

    def _slowest_transits(self) -> dict[tuple[str, str], float]:
        """The longest inbound transit among a hub's suppliers of each warehouse."""
        slowest: dict[tuple[str, str], float] = defaultdict(float)
        for supplier, hub, option in self.design.assigned:
            transit, _, _ = self.design.inbound[supplier, hub, option]
            for warehouse in self.design.units[supplier]:
                slowest[hub, warehouse] = max(slowest[hub, warehouse], transit)
        return slowest

    def _through_hub(self, supplier: str, hub: str, option: str) -> None:
        design = self.design
        period, multiple = design.period[hub, option], design.multiple.get(supplier, 1)
        transit, charge, tariff = design.inbound[supplier, hub, option]
        volumes = {each: design.daily_volume(supplier, each) for each in design.units[supplier]}
        freight = self._freight(sum(volumes.values()), multiple * period, charge, tariff)
        self._add("inbound freight", (supplier, ""), freight)
        for warehouse, volume in volumes.items():
            (rate,) = self.handling.get((supplier, hub, warehouse), (0.0,))
            self._add("handling", (supplier, warehouse), rate * volume * self.days)
            onward, _, _ = design.outbound[hub, option, warehouse]
            lead_time = self.slowest.get((hub, warehouse), transit) + onward
            self._stock(supplier, warehouse, period, lead_time)
        if multiple > 1:
            self._hub_stock(supplier, days_ahead=(multiple - 1) * period)

    def _directly(self, supplier: str, warehouse: str, option: str) -> None:
        period, transit, charge, tariff = self.design.direct_lanes[supplier, warehouse, option]
        volume = self.design.daily_volume(supplier, warehouse)
        freight = self._freight(volume, period, charge, tariff)
        self._add("direct freight", (supplier, warehouse), freight)
        self._stock(supplier, warehouse, period, transit)

    def _freight(self, daily: float, period: float, charge: float, tariff: str) -> float:
        """A year's shipments, each at its fixed charge and the rates of the bands that it fills."""
        for (start, rate), (end, _) in pairwise([*self.bands[tariff], (math.inf, 0)]):
            charge += rate * max(min(daily * period, end) - start, 0)
        return charge * self.days / period

    def _stock(self, supplier: str, warehouse: str, period: float, lead_time: float) -> None:
        leg, units = (supplier, warehouse), self.design.units[supplier][warehouse]
        (holding,) = self.holding[leg]
        self._add("cycle stock", leg, holding * units * self.design.mean[warehouse] * period / 2)
        spread = self.sd[warehouse] * math.sqrt(lead_time + period)
        self._add("safety stock", leg, holding * units * self.z * spread)

    def _hub_stock(self, supplier: str, days_ahead: float) -> None:
        bill = self.design.units[supplier].items()
        mean = sum(units * self.design.mean[warehouse] for warehouse, units in bill)
        sd = math.hypot(*(units * self.sd[warehouse] for warehouse, units in bill))
        held = mean * days_ahead / 2 + self.z * sd * math.sqrt(days_ahead)
        self._add("hub stock", (supplier, ""), self.hub_holding[supplier] * held)

    def _add(self, component: str, leg: Leg, cost: float) -> None:
        self.costs[component] = self.costs.get(component, 0.0) + cost
        self.by_leg[leg] += cost
