"""An instance with a timetable, as arrays.

A *lane* here is any lane or milk run that some flow could use, and an *arc* is one flow on one
lane. Arcs join *nodes*: node i is flow i at its supplier, and each later one is a flow at a
cross-dock. A *route* is one arc to the plant, or two that meet at a cross-dock. Frequencies are
counted in steps, n = f / ``frequency_step``, so that they are whole numbers.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import InputError, require_none
from scnd_lib.core.numerics.calibration import Charge, spread
from scnd_lib.core.reading.limits import merged_size, require_size
from scnd_lib.papers.berman.extras import MILK_RUN, STOPS, TIMETABLE, holding_factors
from scnd_lib.papers.berman.instance import FLOW, Instance, Solution
from scnd_lib.papers.berman.network import positive_flows

NONE = -1  # in place of an arc, or of the node at the plant
_FIT = 1 + 0.99e-9  # a load fits up to rounding; the check allows 1e-9
_MOST_STEPS = 1e15  # whole numbers beyond this are not exact


class Network(NamedTuple):
    """The arcs are sorted by lane, and the routes by flow."""

    room: Floats  # by type: the volume that one step of frequency holds
    price: Floats  # lanes × types: the cost of one step
    least: Ints  # lanes × types: some optimal plan runs each lane in use at so many steps,
    most: Ints  # up to so many
    lane_start: Ints  # lane l has the arcs from lane_start[l] up to lane_start[l + 1]
    lane: Ints  # by arc, as are the next six
    flow: Ints
    tail: Ints
    head: Ints
    cost: Floats  # pipeline inventory
    volume: Floats
    holding: Floats  # plant inventory at one step; 0 on an arc to a cross-dock
    waiting: Floats  # by node: its stock costs this, times the difference of 1/n in and 1/n out
    route_start: Ints  # flow i has the routes from route_start[i] up to route_start[i + 1]
    arcs: Ints  # routes × 2: the first arc, and the second or NONE


class Plan(NamedTuple):
    """Each flow's route, and each lane's type of truck and steps. An idle lane has 0 steps."""

    route: Ints
    truck: Ints
    steps: Ints


class Labels(NamedTuple):
    """What the flows, the lanes and the types are called, and the step."""

    flows: pd.DataFrame
    lanes: pd.DataFrame  # as in a timetable
    trucks: list[str]
    step: float

    def frequency(self, steps: int) -> float:
        """Return the trucks a period at so many steps: 0.3, and not 0.30000000000000004."""
        return float(f"{steps * self.step:.15g}")


def build(instance: Instance) -> tuple[Network, Labels]:
    """Compute the coefficients. Raise ``Infeasible`` if some flow has no route."""
    step, trucks = instance.setting("frequency_step"), instance.trucks
    if trucks.empty:
        trucks = pd.DataFrame({"truck": [""], "capacity": instance.truck_capacity})
        trucks["cost_factor"] = 1.0
    flows = positive_flows(instance).merge(instance.products, "left", "product")
    lanes, arcs = _arcs(instance, flows)
    require_none(
        f"flow {flow} has no direct lane and no way through a cross-dock"
        for flow in flows[list(FLOW)].drop(index=arcs["flow"].unique()).itertuples(False, None)
    )
    used, lane = np.unique(arcs["lane"].to_numpy(np.int64), return_inverse=True)
    lanes, flow, dock = lanes.iloc[used], *(arcs[n].to_numpy(np.int64) for n in ("flow", "dock"))
    inbound, outbound = ((arcs["leg"] == leg).to_numpy() for leg in ("inbound", "outbound"))
    docks = max(len(instance.crossdocks), 1)
    stays, node = np.unique((flow * docks + dock)[dock != NONE], return_inverse=True)
    at_dock = np.full(len(flow), NONE)
    at_dock[dock != NONE] = len(flows) + node
    tail, head = np.where(outbound, at_dock, flow), np.where(inbound, at_dock, NONE)
    transfer = np.append(instance.crossdocks["transfer_time"].to_numpy(float), 0.0)
    factor = holding_factors(instance.crossdocks).to_numpy(float)[stays % docks]
    with np.errstate(all="ignore"):
        held = (flows["holding_cost"] * flows["quantity"]).to_numpy(float)
        periods = lanes["transit_time"].to_numpy(float)[lane]
        periods += np.where(inbound, transfer[dock], 0.0)
        price = np.outer(lanes["truck_cost"].to_numpy(float), trucks["cost_factor"]) * step
        route_start, routes = _routes(tail, head, len(flows))
        unranged = np.ones(price.shape, np.int64)
        network = Network(
            room=trucks["capacity"].to_numpy(float) * step * _FIT,
            price=price,
            least=unranged,
            most=unranged,
            lane_start=np.searchsorted(lane, np.arange(len(lanes) + 1)),
            lane=lane,
            flow=flow,
            tail=tail,
            head=head,
            cost=held[flow] * periods,
            volume=(flows["unit_volume"] * flows["quantity"]).to_numpy(float)[flow],
            holding=np.where(inbound, 0.0, held[flow] / (2 * step)),
            waiting=np.append(np.zeros(len(flows)), held[stays // docks] * factor / (2 * step)),
            route_start=route_start,
            arcs=routes,
        )
    if not all(np.isfinite(each).all() for each in network):
        raise InputError("the costs or the volumes overflow; change the units")
    network = Network._make(np.array(each, order="C") for each in network)
    labels = Labels(flows[list(FLOW)], lanes[TIMETABLE.header[:3]], trucks["truck"].tolist(), step)
    return _ranged(network), labels


def _arcs(instance: Instance, flows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return all lanes and milk runs, and the arcs that lie on some route, sorted by lane."""
    runs, plain = instance.milk_runs, instance.lanes
    lanes = pd.concat([plain, runs.assign(leg=MILK_RUN, origin=runs["milk_run"])[plain.columns]])
    runs = runs.assign(lane=len(plain) + np.arange(len(runs)))
    calls = [
        plain.assign(lane=np.arange(len(plain))),
        *(runs.assign(origin=runs[n]) for n in STOPS),
    ]
    calls = pd.concat([each[["leg", "origin", "destination", "lane"]] for each in calls])

    def leg(name: str, origin: str, destination: str) -> pd.DataFrame:
        return calls[calls["leg"] == name].set_axis(["leg", origin, destination, "lane"], axis=1)

    ends = flows[["supplier", "plant"]].assign(flow=np.arange(len(flows)))
    into, out_of = leg("inbound", "supplier", "crossdock"), leg("outbound", "crossdock", "plant")
    size = merged_size(ends, into) + merged_size(ends, out_of)
    require_size("demand", size, "pairs of a flow and a lane or a milk run", "give fewer of either")
    inbound, outbound = ends.merge(into), ends.merge(out_of)
    stays = inbound[["flow", "crossdock"]].drop_duplicates().merge(outbound[["flow", "crossdock"]])
    stays["dock"] = pd.Index(instance.crossdocks["crossdock"]).get_indexer(stays["crossdock"])
    direct = ends.merge(leg("direct", "supplier", "plant")).assign(dock=NONE)
    arcs = pd.concat([direct, inbound.merge(stays), outbound.merge(stays)])
    return lanes, arcs.sort_values(["lane", "flow"])


def _routes(tail: Ints, head: Ints, flows: int) -> tuple[Ints, Ints]:
    leaving = np.full(tail.max(initial=0) + 2, NONE)  # its last entry stands for the plant
    leaving[tail] = np.arange(len(tail))  # one arc leaves a cross-dock's node
    first = np.flatnonzero(tail < flows)
    first = first[np.argsort(tail[first], kind="stable")]
    start = np.searchsorted(tail[first], np.arange(flows + 1))
    return start, np.column_stack([first, leaving[head[first]]])


def _ranged(network: Network) -> Network:
    """Bound the steps that are worth running.

    At n steps, a lane costs price·n + H/n, which is least next to √(H/price). Stock at a
    cross-dock changes by at most W/n likewise, and so moves that point to within √((H ± W)/price).
    Nor need an inbound lane run more often than its load and every other lane do. All this holds
    whatever the routes are, and so under any rule on them.
    """
    start, price, inbound = network.lane_start[:-1], network.price, network.head != NONE
    waiting = network.waiting[np.maximum(network.tail, network.head)]

    def steps(join: np.ufunc, stock: Floats) -> tuple[Floats, Floats]:
        load, held = (join.reduceat(each, start)[:, None] for each in (network.volume, stock))
        with np.errstate(all="ignore"):
            economic = np.sqrt(np.where(held > 0, held / price, 0.0))
            return np.ceil(load / network.room).clip(1), economic

    full, economic = steps(np.add, network.holding + waiting)
    most = np.maximum(full, np.ceil(economic))
    ceiling = most[~inbound[start]].max(initial=1)
    most = np.maximum(full, np.minimum(most, ceiling))
    if most.max(initial=1) > _MOST_STEPS:
        raise InputError(
            f"settings: frequency_step is too small, as a lane may need {most.max():.3g} steps, "
            f"and the limit is {_MOST_STEPS:g}; raise it, or check the trucks' costs and capacities"
        )
    full, economic = steps(np.minimum, network.holding - waiting)
    least = np.maximum(full, np.floor(economic))
    return network._replace(least=least.astype(np.int64), most=most.astype(np.int64))


def part(network: Network, arcs: Ints) -> Network:
    """Return the network of some lanes' arcs alone, in which each arc is a whole route."""
    lanes, lane = np.unique(network.lane[arcs], return_inverse=True)
    flows, flow = np.unique(network.flow[arcs], return_inverse=True)
    head = np.full(len(arcs), NONE)
    route_start, routes = _routes(flow, head, len(flows))
    return Network(
        room=network.room,
        price=network.price[lanes],
        least=network.least[lanes],
        most=network.most[lanes],
        lane_start=np.searchsorted(lane, np.arange(len(lanes) + 1)),
        lane=lane,
        flow=flow,
        tail=flow,
        head=head,
        cost=network.cost[arcs],
        volume=network.volume[arcs],
        holding=network.holding[arcs],
        waiting=np.zeros(len(flows)),
        route_start=route_start,
        arcs=np.ascontiguousarray(routes),
    )


def route_sums(network: Network, of_arcs: Floats) -> Floats:
    """Add up a number over the arcs of each route."""
    return np.append(of_arcs, 0.0)[network.arcs].sum(axis=1)


def shares(network: Network) -> Floats:
    """Return the least that each arc adds to a plan's cost, which is in full, frequent trucks."""
    rate, often = (network.price / network.room).min(axis=1), network.most.max(axis=1)
    return (
        network.cost + network.volume * rate[network.lane] + network.holding / often[network.lane]
    )


def cheapest(network: Network, of_arcs: Floats) -> Ints:
    """Return each flow's route with the least sum of some number."""
    order = np.lexsort((route_sums(network, of_arcs), network.flow[network.arcs[:, 0]]))
    return order[network.route_start[:-1]]


def simple_bound(network: Network) -> float:
    """Return a lower bound: all flows at their least shares, or one flow in trucks of its own."""
    alone = network.cost + (network.price * network.least).min(axis=1)[network.lane]
    each, one = (
        route_sums(network, costs)[cheapest(network, costs)] for costs in (shares(network), alone)
    )
    return float(max(each.sum(), one.max(initial=0)))


def calibrated(network: Network, budget: Budget) -> Network:
    """Return the network that a method solves: prohibitive costs capped, in the budget's money."""
    interval = np.ones(len(network.waiting))
    interval[network.tail] = 1 / np.ceil(network.volume / network.room.max()).clip(1)
    costs = budget.calibrate(
        simple_bound(network),
        # At very many steps, one more changes the cost by less than a solver's usual tolerance.
        max(spread(network.volume), network.most.max(initial=1)),
        cost=Charge(network.cost),
        price=Charge(network.price, network.least),
        waiting=Charge(network.waiting, interval),
    )
    return _ranged(network._replace(holding=network.holding * budget.calibration.factor, **costs))


def taken(network: Network, route: Ints) -> Ints:
    """Return the arcs of some routes."""
    arcs = network.arcs[route].ravel()
    return arcs[arcs != NONE]


def fitted(network: Network, route: Ints, truck: Ints, steps: Ints) -> Plan:
    """Return a plan whose idle lanes do not run, and whose others hold their loads."""
    arcs = taken(network, route)
    load = np.bincount(network.lane[arcs], network.volume[arcs], len(steps))
    used = np.bincount(network.lane[arcs], minlength=len(steps)) > 0
    needed = np.ceil(load / network.room[truck]).clip(1).astype(np.int64)
    return Plan(route, truck, np.where(used, np.maximum(steps, needed), 0))


def objective(network: Network, plan: Plan) -> float:
    """Return a plan's cost."""
    arcs, (first, second) = taken(network, plan.route), network.arcs[plan.route].T
    interval = 1 / plan.steps.clip(1)[network.lane]
    transport = network.price[np.arange(len(plan.steps)), plan.truck] @ plan.steps
    stock = (network.cost + network.holding * interval)[arcs].sum()
    first, second = first[second != NONE], second[second != NONE]
    waiting = network.waiting[network.head[first]] @ abs(interval[first] - interval[second])
    return float(transport + stock + waiting)


def solution(network: Network, labels: Labels, plan: Plan) -> Solution:
    """Write a plan in the instance's labels."""
    first, second = network.arcs[plan.route].T
    leg, origin, end = labels.lanes.to_numpy(object)[network.lane[first]].T
    routes = labels.flows.assign(crossdock=np.where(second != NONE, end, ""))
    if (labels.lanes["leg"] == MILK_RUN).any():
        routes["milk_run"] = np.where(leg == MILK_RUN, origin, "")
    used = plan.steps > 0
    timetable = labels.lanes[used].assign(
        truck=np.array(labels.trucks, object)[plan.truck[used]],
        frequency=[labels.frequency(n) for n in plan.steps[used].tolist()],
    )
    return Solution.of(routes=routes.astype("str"), timetable=TIMETABLE.typed(timetable))
