"""From an instance's tables to a ``Network``, and from a plan back to a solution's tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.errors import require_none
from scnd_lib.core.paper import shortfall
from scnd_lib.core.reading.limits import require_size
from scnd_lib.papers.cheong import costs
from scnd_lib.papers.cheong.instance import Instance, Solution
from scnd_lib.papers.cheong.network import SLACK, Network

_PERIOD = "days_between_shipments"


class Precomputation:
    """The costs of one instance. Its arrays go by supplier, facility, hub and warehouse."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.tariffs = instance, costs.Tariffs.of(instance.tariffs)
        options, bill = instance.hub_options, instance.bill_of_materials
        _require_room(instance)
        self._labels = {
            "supplier": pd.Index(instance.suppliers["supplier"]),
            "warehouse": pd.Index(instance.warehouses["warehouse"]),
            "hub": pd.Index(options["hub"].unique()),
            "option": pd.Index(options["option"].unique()),
            "tariff": self.tariffs.names,
        }
        self.hub, self.period = self._numbers(options, "hub"), _floats(options, _PERIOD)
        self._facility = np.zeros((len(self._labels["hub"]), len(self._labels["option"])), int)
        self._facility[self.hub, self._numbers(options, "option")] = np.arange(len(options))

        self.units, self.holding = self._arrays(bill, "supplier", "warehouse")
        self.mean = self.units * _floats(instance.warehouses, "daily_demand_mean")
        self.sd = self.units * _floats(instance.warehouses, "daily_demand_sd")
        self.daily = self.mean * _floats(instance.suppliers, "unit_volume_m3")[:, None]
        lanes = instance.outbound_lanes.assign(exists=1.0).fillna({"capacity_m3": np.inf})
        outbound = self._arrays(lanes, "facility", "warehouse")
        self.outbound_transit, self.capacity, self.link_cost, self._linked = outbound
        self.transit, self.freight, self.multiple = self._inbound()
        self.direct = self._cheapest_direct_lanes()

    def handling(self) -> Floats:
        """Suppliers × facilities: the annual Σ V·μ·N."""
        table, shape = self.instance.handling_costs, (len(self.units), len(self._facility))
        supplier, hub, warehouse = (self._numbers(table, name) for name in table.columns[:3])
        daily = _floats(table, "cost_per_m3") * self.daily[supplier, warehouse]
        by_hub = np.bincount(supplier * shape[1] + hub, daily, np.prod(shape)).reshape(shape)
        return self.instance.days_per_year * by_hub[:, self.hub].astype(float)

    def inventory(self) -> tuple[Floats, Floats]:
        """Suppliers × facilities: the two parts of Σ CI, at each supplier's own lead time."""
        cycle = costs.cycle_stock((self.holding * self.mean).sum(axis=1)[:, None], self.period)
        safety = np.zeros(cycle.shape)
        for spread, outbound in zip(
            (self.holding * self.sd).T, self.outbound_transit.T, strict=True
        ):
            days = self.transit + (outbound + self.period)
            safety += costs.safety_stock(self.instance.safety_factor, spread[:, None], days)
        return cycle, safety

    def network(self, checked: bool = True) -> Network:
        """Return P's data. Raise ``Infeasible`` if a simple cause rules out every design."""
        supplies, (cycle, safety) = self.units > 0, self.inventory()
        cost = self.freight + self.handling() + cycle + safety
        cost[supplies @ (1 - self._linked.T) > 0] = np.inf
        prices = np.bincount(self.direct["number"], self.direct["cost"], len(cost))
        direct = np.where(np.isin(np.arange(len(cost)), self.direct["number"]), prices, np.inf)
        has_direct = not self.direct.empty

        def with_direct(values: Floats, last: float | Floats, axis: int = 0) -> Floats:
            return np.insert(values, [values.shape[axis]], last, axis) if has_direct else values

        network = Network(
            cost=with_direct(cost, direct[:, None], axis=1),
            fixed=with_direct(_floats(self.instance.hub_options, "annual_fixed_cost"), 0),
            hub=np.append(self.hub, len(self._facility)) if has_direct else self.hub,
            period=with_direct(self.period, 1),
            link_cost=with_direct(self.link_cost, 0),
            capacity=with_direct(self.capacity, np.inf),
            daily=self.daily,
            supplies=supplies,
            safety=self.instance.safety_factor * self.holding * self.sd,
            transit=with_direct(self.transit, 0, axis=1),
            onward=with_direct(self.outbound_transit + self.period[:, None], 0),
            shared=self.instance.shared_lead_time,
            instance=self.instance,
        )
        require_none(self.lacks(network) if checked else ())
        return network

    def solution(self, plan: Ints | None) -> Solution | None:
        """Write a plan in the instance's labels."""
        if plan is None:
            return None
        (at_hub,) = np.nonzero(plan < len(self.hub))
        assignments = self.instance.hub_options.iloc[plan[at_hub]].assign(
            supplier=self._labels["supplier"][at_hub], multiple=self.multiple[at_hub, plan[at_hub]]
        )
        return Solution.of(
            assignments=assignments,
            periods=assignments[assignments["multiple"] > 1],
            direct=self.direct[~self.direct["number"].isin(at_hub)],
        )

    def _inbound(self) -> tuple[Floats, Floats, Floats]:
        """Return the transit, the least annual freight and hub stock, and the multiple for that."""
        lanes, z = self.instance.inbound_lanes, self.instance.safety_factor
        supplier, facility, tariff = (
            self._numbers(lanes, name) for name in ("supplier", "facility", "tariff")
        )
        greatest, holding = (
            each[supplier] for each in self._arrays(self.instance.multiples, "supplier")
        )
        totals = self.daily.sum(axis=1), self.mean.sum(axis=1), np.linalg.norm(self.sd, axis=1)
        volume, mean, sd = (each[supplier] for each in totals)
        period, per_shipment = self.period[facility], _floats(lanes, "cost_per_shipment")
        least, multiple = np.full(len(lanes), np.inf), np.ones(len(lanes))
        for n in range(1, int(greatest.max(initial=1)) + 1):
            daily = costs.daily_freight(self.tariffs, tariff, per_shipment, volume, n * period)
            annual = self.instance.days_per_year * daily
            annual += holding * costs.hub_stock(z, mean, sd, (n - 1) * period)
            better = (annual < least) & (n <= greatest.clip(1))
            least[better], multiple[better] = annual[better], n
        arrays = np.zeros((3, len(self.units), len(self.hub)))
        arrays[1] = np.inf
        arrays[:, supplier, facility] = _floats(lanes, "transit_days"), least, multiple
        return arrays[0], arrays[1], arrays[2]

    def _cheapest_direct_lanes(self) -> pd.DataFrame:
        """Return a lane to each of its warehouses for every supplier that has them all."""
        lanes = self.instance.direct_lanes
        pair = self._numbers(lanes, "supplier"), self._numbers(lanes, "warehouse")
        period, per_shipment = _floats(lanes, _PERIOD), _floats(lanes, "cost_per_shipment")
        tariff, days = self._numbers(lanes, "tariff"), _floats(lanes, "transit_days") + period
        freight = costs.daily_freight(self.tariffs, tariff, per_shipment, self.daily[pair], period)
        stock = costs.cycle_stock(self.mean[pair], period)
        stock += costs.safety_stock(self.instance.safety_factor, self.sd[pair], days)
        cost = self.instance.days_per_year * freight + self.holding[pair] * stock
        lanes = lanes.assign(number=pair[0], cost=cost)[self.units[pair] > 0]
        lanes = lanes.sort_values("cost", kind="stable").drop_duplicates(["supplier", "warehouse"])
        reached = np.bincount(lanes["number"], minlength=len(self.units))
        return lanes[(reached == (self.units > 0).sum(axis=1))[lanes["number"]]].sort_index()

    def lacks(self, network: Network) -> Iterator[str]:
        """Yield each supplier without a hub, and each warehouse whose lanes are too small."""
        for supplier in self._labels["supplier"][np.isinf(network.cost).all(axis=1)]:
            yield (
                f"supplier {supplier!r} has no inbound lane to a hub option with outbound lanes to "
                "all of its warehouses"
            )
        most = np.zeros((network.hub.max(initial=0) + 1, network.daily.shape[1]))
        np.maximum.at(most, network.hub, network.room)
        sides = self._labels["warehouse"], network.daily.sum(axis=0), most.sum(axis=0)
        for warehouse, needed, offered in zip(*sides, strict=True):
            if needed > offered:
                who = f"all hubs together can send warehouse {warehouse!r}"
                yield shortfall(who, offered / (1 + SLACK), needed, "m3 a day")

    def _numbers(self, table: pd.DataFrame, name: str) -> Ints:
        if name == "facility":
            return self._facility[self._numbers(table, "hub"), self._numbers(table, "option")]
        return self._labels[name].get_indexer(table[name]).astype(np.int64)

    def _arrays(self, table: pd.DataFrame, *axes: str) -> Floats:
        """Spread each column of numbers over some axes. A missing row is 0."""
        shape = [len(self.hub if name == "facility" else self._labels[name]) for name in axes]
        values = table.select_dtypes("number").to_numpy(float).T
        arrays = np.zeros((len(values), *shape))
        places = tuple(self._numbers(table, name) for name in axes)
        for array, column in zip(arrays, values, strict=True):
            array[places] = column
        return arrays


def require_supply(instance: Instance) -> None:
    """Raise ``Infeasible`` for the simple causes, and for a supplier that no lane can hold."""
    require_none(_causes(instance))


def _causes(instance: Instance) -> Iterator[str]:
    data = Precomputation(instance)
    network = data.network(checked=False)
    yield from data.lacks(network)
    usable = np.isfinite(network.cost)
    for warehouse, daily, room in zip(
        instance.warehouses["warehouse"], network.daily.T, network.room.T, strict=True
    ):
        largest = np.where(usable, room, 0).max(axis=1, initial=0)
        for n in np.flatnonzero((daily > largest) & usable.any(axis=1)):
            supplier = instance.suppliers["supplier"].iloc[n]
            who = f"the largest lane that takes {supplier!r} to {warehouse!r} holds"
            yield shortfall(who, largest[n] / (1 + SLACK), daily[n], "m3 a day")


def _require_room(instance: Instance) -> None:
    """The arrays have a cell for every pair from two of these tables, whichever lanes exist."""
    sizes = {
        name: len(instance.tables[name]) for name in ("suppliers", "hub_options", "warehouses")
    }
    first, second = sorted(sizes, key=sizes.__getitem__)[1:]
    what = f"pairs of their {sizes[first]:,} and {sizes[second]:,} rows"
    require_size(f"{first} and {second}", sizes[first] * sizes[second], what, "give fewer")


def _floats(table: pd.DataFrame, column: str) -> Floats:
    return table[column].to_numpy(float, copy=True)
