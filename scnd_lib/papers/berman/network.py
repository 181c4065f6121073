"""Model (P) as arrays: the coefficients of equations (5) and (7), which every method starts from.

Route 0 is direct and route k the k-th cross-dock. A plan gives the route of each flow. A *lane*
here is the last one of a route, whose frequency sets the plant inventory: there is one for each
supplier and plant, and one for each cross-dock and plant.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import InputError, require_none
from scnd_lib.core.numerics.calibration import Charge, spread
from scnd_lib.core.reading.limits import require_size
from scnd_lib.core.tables import rows
from scnd_lib.papers.berman.instance import FLOW, Instance, Solution


class Network(NamedTuple):
    """``cost`` and ``lane`` are flows × routes. A missing route costs infinity."""

    cost: Floats  # c̄·d: transport and pipeline inventory
    holding: Floats  # h·d, the v of GSP
    volume: Floats  # b̄·d, the w of GSP: twice the trucks that the flow fills
    plant: Ints
    lane: Ints
    lane_route: Ints
    lane_start: Ints  # lane l may carry lane_flows[lane_start[l]:lane_start[l + 1]],
    lane_flows: Ints  # listed by rising holding / volume


def build(instance: Instance) -> Network:
    """Compute the coefficients. Raise ``Infeasible`` if some flow has no route."""
    if instance.frequency_step:
        raise InputError(
            "this method solves only the paper's model, whose trucks are full, and the settings "
            "have a frequency_step; use the method best or mip, or delete that setting"
        )
    flows = positive_flows(instance)
    supplier, suppliers = pd.factorize(flows["supplier"])
    plant, plants = pd.factorize(flows["plant"])
    product = pd.Index(instance.products["product"]).get_indexer(flows["product"])
    d = flows["quantity"].to_numpy(float)
    b = instance.products["unit_volume"].to_numpy(float)[product]
    h = instance.products["holding_cost"].to_numpy(float)[product]
    c, t = _route_rates(instance, suppliers.tolist(), plants.tolist(), supplier, plant)
    with np.errstate(all="ignore"):
        cost, holding, volume = coefficients(c, t, b, h, d, instance.truck_capacity)
        overflow = ~np.isfinite(np.where(np.isnan(c), 0, cost).sum(axis=1) + holding / volume)
    overflow |= np.isinf(volume)
    if overflow.any():
        flow = tuple(flows[list(FLOW)].iloc[overflow.argmax()])
        raise InputError(f"demand: the costs of flow {flow} overflow; change the units")
    require_none(
        f"flow {flow} has no direct lane and no way through a cross-dock"
        for flow in flows.loc[np.isnan(c).all(axis=1), list(FLOW)].itertuples(False, None)
    )
    lane = np.column_stack([supplier, np.zeros((len(d), c.shape[1] - 1), int)])
    lane[:, 1:] = len(suppliers) + np.arange(c.shape[1] - 1)
    lane += plant[:, None] * (len(suppliers) + c.shape[1])
    return _index(np.where(np.isnan(c), np.inf, cost), holding, volume, plant, lane)


def calibrated(network: Network, budget: Budget) -> Network:
    """Return the network that a method solves: prohibitive costs capped, in the budget's money."""
    usable, holding, volume = np.isfinite(network.cost), network.holding, network.volume
    # A flow's plant inventory is least if every flow that could share its lane does.
    volumes = np.where(usable, volume[:, None], 0.0)
    shared = np.bincount(network.lane.ravel(), volumes.ravel())[network.lane]
    at_best = network.cost + holding[:, None] / np.where(usable, shared, 1)
    least, widest = at_best.min(axis=1).sum(), spread(volume, holding / volume)
    costs = budget.calibrate(least, widest, cost=Charge(network.cost))
    return network._replace(holding=holding * budget.calibration.factor, **costs)


def coefficients(
    c: Floats, t: Floats, b: Floats, h: Floats, d: Floats, capacity: float
) -> tuple[Floats, Floats, Floats]:
    """Return c̄·d, h·d and b̄·d of (5) and (7), from each route's truck cost c and time t."""
    transport = c * (b * d / capacity)[:, None]
    pipeline = t * (h * d)[:, None]
    return transport + pipeline, h * d, 2 * b * d / capacity


def objective(network: Network, plan: Ints) -> float:
    """Return the objective (1): the linear costs, plus one ratio for each lane in use."""
    flows = np.arange(len(plan))
    lanes = network.lane[flows, plan]
    holding, volume = np.bincount(lanes, network.holding), np.bincount(lanes, network.volume)
    used = volume > 0
    return float(network.cost[flows, plan].sum() + (holding[used] / volume[used]).sum())


def part(network: Network, flows: Ints) -> Network:
    """Return the network of some flows alone."""
    cost, holding, volume, plant, lane = network[:5]
    return _index(cost[flows], holding[flows], volume[flows], plant[flows], lane[flows])


def solution(instance: Instance, plan: Ints) -> Solution:
    """Write a plan in the instance's labels."""
    flows = positive_flows(instance)
    docks = np.array(["", *instance.crossdocks["crossdock"]], dtype=object)
    routes = {name: flows[name].array for name in FLOW}
    return Solution(pd.DataFrame(routes | {"crossdock": pd.array(docks[plan], dtype="str")}))


def positive_flows(instance: Instance) -> pd.DataFrame:
    """Return the rows of ``demand`` that need a route."""
    positive = instance.demand["quantity"].to_numpy() > 0
    return instance.demand if positive.all() else instance.demand[positive]


def _route_rates(
    instance: Instance, suppliers: list[str], plants: list[str], supplier: Ints, plant: Ints
) -> tuple[Floats, Floats]:
    """Return the truck cost and the time of each flow on each route; NaN if it has no lane."""
    docks = instance.crossdocks["crossdock"].tolist()
    what = f"routes ({len(plant):,} flows, direct or through one of {len(docks):,} cross-docks)"
    require_size("demand", len(plant) * (len(docks) + 1), what, "give fewer of either")
    columns = ("leg", "origin", "destination", "truck_cost", "transit_time")
    rates = {row[:3]: row[3:] for row in rows(instance.lanes, *columns)}

    def look_up(lanes: list[tuple[str, str, str]], *shape: int) -> Floats:
        found = [rates.get(lane, (np.nan, np.nan)) for lane in lanes]
        return np.array(found, dtype=float).reshape(*shape, 2)

    pairs = zip(supplier.tolist(), plant.tolist(), strict=True)
    direct = look_up([("direct", suppliers[i], plants[j]) for i, j in pairs], len(plant), 1)
    lanes_in = [("inbound", i, k) for i in suppliers for k in docks]
    lanes_out = [("outbound", k, j) for j in plants for k in docks]
    inbound = look_up(lanes_in, len(suppliers), len(docks))
    outbound = look_up(lanes_out, len(plants), len(docks))
    inbound[:, :, 1] += instance.crossdocks["transfer_time"].to_numpy(float)
    both = np.concatenate([direct, inbound[supplier] + outbound[plant]], axis=1)
    return both[:, :, 0], both[:, :, 1]


def _index(cost: Floats, holding: Floats, volume: Floats, plant: Ints, lane: Ints) -> Network:
    """Number the lanes from 0, and list the flows that each may carry."""
    labels, number = np.unique(lane, return_inverse=True)
    lane = number.reshape(cost.shape)
    lane_route = np.zeros(len(labels), np.int64)
    lane_route[lane] = np.arange(cost.shape[1])
    flow, route = np.nonzero(np.isfinite(cost))
    order = np.lexsort(((holding / volume)[flow], lane[flow, route]))
    start = np.searchsorted(lane[flow, route][order], np.arange(len(labels) + 1))
    plant, lane, start, flow = (
        np.array(each, np.int64, order="C") for each in (plant, lane, start, flow[order])
    )
    return Network(
        np.ascontiguousarray(cost), holding, volume, plant, lane, lane_route, start, flow
    )
