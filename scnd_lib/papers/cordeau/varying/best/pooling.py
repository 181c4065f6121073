"""A relaxation by aggregation: the routes carry only the mean flow, and each block keeps its sites.

The mean of a plan's flows, over scenarios and periods, meets the mean demand at the plan's expected
cost. So the strong model of the mean demand is a relaxation, by Jensen's inequality. It knows
nothing of peaks. To each block we therefore add the sum of its balances over all the places at
which a stage delivers an item: a *pool*. That keeps what each site ships in each block, within its
limits, with the stock and the shortages, at the price of one column for each assignment. The mean
of those columns must be what the routes carry.

A scenario that is ``exact`` has all its own routes instead. If all are, the model is no relaxation.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.solvers.rows import Rows, incidence, require, scaled, stack
from scnd_lib.papers.cordeau import model
from scnd_lib.papers.cordeau.best import formulation as strong
from scnd_lib.papers.cordeau.best.formulation import Formulation
from scnd_lib.papers.cordeau.calibration import tightened
from scnd_lib.papers.cordeau.model import Variables
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.varying import program
from scnd_lib.papers.cordeau.varying.best import covers
from scnd_lib.papers.cordeau.varying.horizon import Horizon
from scnd_lib.papers.cordeau.varying.inequalities import families, requiring
from scnd_lib.papers.cordeau.varying.program import STOCK, Part
from scnd_lib.papers.cordeau.vocabulary import DELIVERY, PRODUCTION

_INEQUALITIES = (37, 41, 42, 43, 44, 45)
_FEW = 3  # blocks


class Relaxation(NamedTuple):
    """The routes of the ``mean`` are the first columns. The ``minor`` ones are of small blocks."""

    mean: Network
    formulation: Formulation
    minor: Ints


class Pools:
    """The pool of each need. A *stream* is all that one assignment ships into one pool."""

    def __init__(self, network: Network) -> None:
        needs, routes = network.needs, network.routes
        self.of_need: Ints = needs.groupby(["stage", "item"], sort=False).ngroup().to_numpy()
        self.needs = needs.drop_duplicates(["stage", "item"]).assign(destination="")
        self.sums = incidence(self.of_need, len(self.needs))
        streams = routes.groupby([routes["assignment"], self.of_need[routes["need"]]])
        self.stream: Ints = streams.ngroup().to_numpy()  # of each route

    def of_columns(self, part: Part) -> Ints:
        """Return the stream of each of a part's own columns, or -1 for stock."""
        return np.append(self.stream, -1)[part.route]

    def pooled(self, block: Network) -> Network:
        """Return a block's network with a need for each pool, and a free route for each stream."""
        stream = self.stream[block.routes["number"]]
        _, first, merged = np.unique(stream, return_index=True, return_inverse=True)
        most, network = np.bincount(merged, block.routes["most"]), block.only(first)
        routes = network.routes.assign(
            need=self.of_need[network.routes["need"]],
            most=np.minimum(most, block.V.limit[network.V.of]),
            unit_cost=0.0,
        )
        needs = self.needs.assign(demand=self.sums @ block.needs["demand"].to_numpy())
        return replace(network, routes=routes, needs=needs, uses=self.sums @ block.uses)


def formulate(horizon: Horizon, exact: Bools) -> Relaxation:
    """Return the strong model in which some scenarios are exact."""
    network, pools = tightened(horizon.network), Pools(horizon.network)
    pooled = horizon.probability * ~exact
    mean = horizon.mean(share := pooled / (pooled.sum() or 1))
    # Each part has a weight in the expected flows, and one in the mean of the pooled blocks.
    parts = [(_of_mean(horizon, mean), pooled.sum() * horizon.periods, -1.0)] if share.any() else []
    for s, probability in enumerate(horizon.probability):
        blocks, carried = horizon.blocks(s)
        if exact[s]:
            periods = program.periods_of(horizon, s, _strong_rows)[0]
        else:
            stores = pools.of_need[horizon.stores["need"]]
            periods = program.of_periods([*map(pools.pooled, blocks)], stores, _site_rows)
        part = program.with_stock(horizon, periods, carried)
        parts.append((part, probability, share[s] / horizon.periods))
    flows = program.side_by_side([part.weighted(weight) for part, weight, _ in parts])
    weight, sign = np.repeat(
        [each[1:] for each in parts], [len(each[0].cost) for each in parts], 0
    ).T
    # Free pools would make the LP very degenerate. So each stream pays for its cheapest route,
    # and the routes pay the rest, which comes to the same as long as the means agree.
    cheapest = mean.routes["unit_cost"].groupby(pools.stream[mean.routes["number"]]).min()
    moved = cheapest.reindex(pools.of_columns(flows), fill_value=0).to_numpy()
    flows = flows._replace(cost=(flows.cost + np.sign(sign) * weight * moved).clip(0))
    # The pools go with the suppliers and plants, so that their Lagrangian step sees each demand.
    stage = np.append(horizon.network.routes["stage"], DELIVERY)[flows.route]
    stage = np.where(sign > 0, np.minimum(stage, PRODUCTION), stage)
    minor = np.append(
        np.zeros(len(parts) - len(exact), bool), ~horizon.largest(_FEW // horizon.periods)
    )
    minor = (sign > 0) & np.repeat(minor, [len(each[0].cost) for each in parts])

    x, valid = program.variables(network, flows.cost, flows.most), families(horizon)
    rows = [
        flows.rows,
        _means_agree(x, flows, sign, pools),
        _stock_needs_assignment(horizon, x, flows),
    ]
    rows += [model.configuration_constraints(network, x)]
    rows += [valid[number](network, x) for number in _INEQUALITIES]
    firm = strong.minimal_covers(requiring(network, horizon.requirements.max(axis=0)))
    soft = covers.yields(horizon, network)
    unit = np.where(flows.most > 0, flows.most, 1.0)  # a store may have nothing to carry
    routes = {"unit_cost": flows.cost, "most": unit, "whole": False, "stage": stage}
    columns, every = replace(network, routes=pd.DataFrame(routes)), firm + soft.covers
    x, weights = strong.shares(columns, sum(len(sets) for _, sets in every))
    x.upper[: len(unit)] = flows.most / unit
    expected, later = (
        scaled(np.where(sign >= 0, weight, 0), x.X),
        sum(len(sets) for _, sets in firm),
    )
    rows = [
        strong.in_shares(stack(rows), x),
        strong.mixture_of_covers(x, every, weights),
        covers.within_yields(horizon.network, soft, flows, expected, weights[later:]),
    ]
    whole = Formulation(x, stack(rows), strong.stages(columns, every))
    return Relaxation(mean, whole, np.flatnonzero(minor))


def _of_mean(horizon: Horizon, mean: Network) -> Part:
    def rows(network: Network, x: Variables) -> Rows:
        blocks = [_strong_rows(network, x)]
        if network.staged and not horizon.budget.calibration.careful:
            blocks.append(strong.total_supply(network, x))
        return stack(blocks)

    return program.of_block(mean, rows)


def _strong_rows(block: Network, x: Variables) -> Rows:
    links = strong.delivery_needs_assignment(block, x), strong.route_needs_mode(block, x)
    return stack([model.flow_constraints(block, x), *links])


def _site_rows(pooled: Network, x: Variables) -> Rows:
    """The balances of the pools, and those rows of the sites and assignments that can bind.

    A pool has no lanes, so any other rule binds only the mean. That keeps it a relaxation.
    """
    blocks = model.rows_of("balances", pooled, x)
    for kind, family in ("U", pooled.U), ("V", pooled.V):
        blocks.append(model.limits(pooled, x, kind).only(family.limit < family.most))
        blocks.append(model.lower_limits(pooled, x, kind))
    return stack(blocks + model.rows_of("size limits", pooled, x))


def _means_agree(x: Variables, flows: Part, signs: Floats, pools: Pools) -> Rows:
    """The mean of a stream over the pooled blocks is what its routes carry."""
    stream = np.where(signs == 0, -1, pools.of_columns(flows))
    sums = incidence(stream, pools.stream.max(initial=-1) + 1) @ scaled(signs, x.X)
    return require(sums, "==", 0).only(np.diff(sums.indptr) > 0)


def _stock_needs_assignment(horizon: Horizon, x: Variables, flows: Part) -> Rows:
    """In a pool, no balance would keep stock out of a warehouse that is shut."""
    (stock,) = np.nonzero(flows.route == STOCK)
    owner = np.resize(horizon.stores["assignment"].to_numpy(), len(stock))
    return require(x.X[stock], "<=", scaled(flows.most[stock], x.V[owner]))
