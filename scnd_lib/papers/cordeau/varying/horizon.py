"""An instance with scenarios or periods as arrays, and the paper's network for each block."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.numerics.calibration import Charge, spread
from scnd_lib.papers.cordeau import model, totals
from scnd_lib.papers.cordeau import network as paper
from scnd_lib.papers.cordeau.calibration import do_without, least_cost, spread_of, tightened
from scnd_lib.papers.cordeau.instance import Instance
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.rules import CALIBRATION
from scnd_lib.papers.cordeau.varying import tables
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, UNMET


@dataclass(frozen=True, eq=False)
class Horizon:
    """``network`` has every route, need and decision. Each block's network has some of its routes,
    with their ``number`` there, and all of its needs and decisions.

    A *store* is an item at a warehouse that may carry it from one period to the next.
    """

    instance: Instance  # with the most that any scenario demands, over all periods
    network: Network
    axes: list[str]
    scenarios: list[str]
    probability: Floats
    demand: Floats  # scenarios × periods × needs
    shortage: Floats  # likewise: the cost of a unit that is left unmet, or infinity
    stores: pd.DataFrame  # site, item, assignment, need and holding_cost
    budget: Budget
    tight: bool = False  # whether no limit of a block exceeds what its demands could use
    period_labels: Sequence[str] | range = range(0)  # a range, if the user counts them from 1

    @property
    def periods(self) -> int:
        """How many there are."""
        return self.demand.shape[1]

    @cached_property
    def firm(self) -> Floats:
        """The demands that must be met."""
        return np.where(np.isinf(self.shortage), self.demand, 0.0)

    @cached_property
    def _scenarios(self) -> dict[int, tuple[list[Network], Floats]]:
        return {}

    def blocks(self, scenario: int) -> tuple[list[Network], Floats]:
        """Return a scenario's networks, and the most that each store could carry after each period
        but the last. With stock, a period may have to ship for all the later ones too.
        """
        if scenario not in self._scenarios:
            demand, networks = self.demand[scenario], list[Network]()
            carried = np.zeros((self.periods + 1, len(self.stores)))  # into each period
            need, assignment = self.stores[["need", "assignment"]].to_numpy(int).T
            for t in reversed(range(self.periods)):
                stocked = np.bincount(need, carried[t + 1], demand.shape[1]).astype(float)
                ceiling = self.ceiling(demand[t:].sum(axis=0) if len(need) else demand[t])
                block = self._block(demand[t], self.shortage[scenario, t], stocked, ceiling)
                carried[t] = np.minimum(block.needs["most"].to_numpy()[need], ceiling[assignment])
                networks.insert(0, block)
            self._scenarios[scenario] = networks, carried[1:-1]
        return self._scenarios[scenario]

    def mean(self, weights: Floats) -> Network:
        """Return the network of one period with the mean demand, by some scenarios' weights.

        The mean of any plan's flows fits it. A shortage has the least cost that it has anywhere.
        """
        demand, firm = (weights @ each.mean(axis=1) for each in (self.demand, self.firm))
        shortage = self.shortage[weights > 0].min(axis=(0, 1), initial=np.inf)
        network = self._block(demand, shortage, 0 * demand, self.ceiling(demand))
        routes, short = network.routes, weights @ (self.demand - self.firm).mean(axis=1)
        most = routes["most"].mask(routes["origin"] == UNMET, short[routes["need"]])
        frame = network.assignments.assign(requirement=self._due(firm))
        network = replace(network, routes=routes.assign(most=most), assignments=frame)
        return network.only(most.to_numpy() > 0)

    # Kept for programs written against release 0.1.
    def peak(self) -> Network:
        """Return the network of one period in which each demand is at its greatest and dearest.

        Minimums apart, a design that serves it serves every block.
        """
        demand = self.demand.max(axis=(0, 1))
        shortage = self.shortage.max(axis=(0, 1), where=self.demand > 0, initial=0)
        loose = replace(self, tight=False)  # or rounding could leave the last demand no room
        return loose._block(demand, shortage, 0 * demand, self.ceiling(demand))

    @cached_property
    def requirements(self) -> Floats:
        """Blocks × assignments: how much of its item the stage must be able to ship in a period.

        With stock, suppliers and plants need only keep up with the mean of the periods so far.
        """
        each_block = self.firm.reshape(self.periods * len(self.scenarios), -1)
        due = np.array([self._due(each) for each in each_block])
        if self.stores.empty:
            return due
        by_period = due.reshape(len(self.scenarios), self.periods, -1)
        so_far = by_period.cumsum(axis=1) / np.arange(1, self.periods + 1)[:, None]
        is_last = self.network.assignments["stage"].to_numpy() == DELIVERY
        return np.where(is_last, due, so_far.reshape(due.shape))

    def ceiling(self, demand: Floats) -> Floats:
        """Return, for each assignment, the most of its item that some demands could call for."""
        items = self.network.assignments["item"]
        return totals.most(self._with(demand)).reindex(items, fill_value=0).to_numpy(float)

    def require_time(self) -> None:
        """Raise ``OutOfTime`` if the budget is spent. Each loop over the blocks calls this."""
        if self.budget.spent:
            raise OutOfTime

    def largest(self, count: int) -> Bools:
        """Mark so many scenarios that have the greatest total demand."""
        return np.argsort(np.argsort(-self.demand.sum(axis=(1, 2)), kind="stable")) < count

    def only(self, routes: Bools) -> "Horizon":
        """Return the horizon of some routes."""
        return replace(self, network=self.network.only(routes))

    def _with(self, demand: Floats) -> Instance:
        """Return the instance with other demands, which must all be met."""
        self.require_time()
        needs = self.network.needs
        frame = {"customer": needs["destination"], "product": needs["item"], "quantity": demand}
        return replace(self.instance, demand=pd.DataFrame(frame)[demand > 0])

    def _due(self, firm: Floats) -> Floats:
        due = totals.due(self._with(firm), self.network.staged)
        return paper.required(self.network.assignments, due)

    def _block(self, demand: Floats, shortage: Floats, stocked: Floats, ceiling: Floats) -> Network:
        whole = self.network
        routes, wanted = whole.routes, whole.needs.assign(demand=demand + stocked)
        needed, shipped = paper.reach(routes, wanted, ceiling, whole.uses)
        need, assignment = routes["need"].to_numpy(), routes["assignment"].to_numpy()
        cost = np.where(routes["origin"] == UNMET, shortage[need], routes["unit_cost"])
        most = np.minimum(needed[need], shipped[assignment])
        block = replace(
            whole,
            routes=routes.assign(unit_cost=cost, most=most, number=np.arange(len(routes))),
            needs=whole.needs.assign(demand=demand, most=needed),
            assignments=whole.assignments.assign(most=shipped),
        )
        block = paper.with_reach(block.only((most > 0) & (cost < np.inf)))
        return tightened(block) if self.tight else block


def build(instance: Instance, budget: Budget | None = None, tight: bool = False) -> Horizon:
    """Index an instance. Raise ``Infeasible`` if a demand has no route."""
    instance = instance.in_full()
    rows = tables.placed(tables.numbered(instance, instance.demand))
    chances = tables.probabilities(instance)
    rows = rows.reindex(columns=[*{*rows, "shortage_cost"}])[rows["quantity"] > 0]
    key = ["customer", "product"]
    largest = (
        rows.groupby([*key, "scenario"], sort=False)
        .agg({"quantity": "sum", "shortage_cost": "min"})
        .groupby(key, sort=False)
        .agg({"quantity": "max", "shortage_cost": "min"})
    )
    envelope = replace(instance, demand=largest.reset_index(), scenarios=instance.scenarios[:0])
    network = model.prepared(replace(paper.build(envelope), instance=instance), budget)
    first = len(network.needs) - len(largest)  # the demands are the last needs, in their order
    places = (
        chances.index.get_indexer(rows["scenario"]),
        rows["period"].to_numpy(int) - 1,
        first + largest.index.get_indexer(pd.MultiIndex.from_frame(rows[key])),
    )
    demand = np.zeros((len(chances), tables.periods(instance), len(network.needs)))
    shortage = np.full(demand.shape, np.inf)
    demand[places], shortage[places] = rows["quantity"], rows["shortage_cost"].fillna(np.inf)
    firm = (np.isinf(shortage) & (demand > 0)).any(axis=(0, 1))
    return Horizon(
        envelope,
        replace(network, needs=network.needs.assign(firm=firm)),
        tables.axes(instance),
        chances.index.tolist(),
        chances.to_numpy(),
        demand,
        shortage,
        _stores(network)[: None if demand.shape[1] > 1 else 0],
        budget or Budget(),
        tight,
        tables.period_labels(instance),
    )


def _stores(network: Network) -> pd.DataFrame:
    frame = network.assignments.reindex(columns=["site", "item", "holding_cost", "most"])
    held: Ints = np.flatnonzero(frame["holding_cost"].notna() & (frame["most"] > 0))
    needs = network.uses.T.tocsr()[held].indices  # a warehouse's assignment has just one
    return frame.iloc[held].assign(assignment=held, need=needs).reset_index(drop=True)


def calibrated(horizon: Horizon, budget: Budget) -> Horizon:
    """Return the horizon in the budget's money, with prohibitive costs capped. It has no bands."""
    if model.takes(CALIBRATION, horizon.network):
        return _calibrated(horizon, budget)
    do_without(horizon.network, budget, partial(_calibrated, horizon))
    return horizon


def _calibrated(horizon: Horizon, budget: Budget) -> Horizon:
    network, stores, demand = horizon.network, horizon.stores, horizon.demand
    routes, families = network.routes, network.decisions
    mean = horizon.mean(horizon.probability * horizon.periods)  # the expected total demand
    demands = max(spread(each) for each in demand) * spread(np.append(network.uses.data, 1))
    costs = budget.calibrate(
        least_cost(mean),
        max(spread_of(network), demands),
        X=Charge(routes["unit_cost"].to_numpy(), routes["most"].to_numpy()),
        shortage=Charge(horizon.shortage, demand),
        holding=Charge(stores["holding_cost"].to_numpy(), stores["most"].to_numpy()),
        **{kind: Charge(each.cost) for kind, each in families.items()},
    )
    changed = {kind: replace(each, cost=costs[kind]) for kind, each in families.items()}
    return replace(
        horizon,
        network=network.deciding(changed, routes=routes.assign(unit_cost=costs["X"])),
        shortage=costs["shortage"],
        stores=stores.assign(holding_cost=costs["holding"]),
    )
