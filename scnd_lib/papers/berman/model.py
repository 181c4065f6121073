"""Model (P) as a mixed-integer linear programme, exactly. The paper does not give this form."""

from collections.abc import Collection
from typing import Any

import numpy as np

from scnd_lib.core.arrays import Ints
from scnd_lib.core.solvers import Answer, Model
from scnd_lib.core.tables import rows
from scnd_lib.papers.berman.instance import FLOW, Instance
from scnd_lib.papers.berman.network import Network, positive_flows
from scnd_lib.papers.berman.routing import Takes, add_rows
from scnd_lib.papers.berman.rules import FULL_TRUCKS, ONE_ROUTE, RULES

Routes = dict[tuple[int, int], Any]

_BAND = 10  # the volumes in one band differ by less than this factor
_NEGLIGIBLE = 1e-8


def route_variables(model: Model, network: Network) -> Routes:
    """(3): x is 1 if a flow takes a route."""
    usable = np.argwhere(np.isfinite(network.cost)).tolist()
    return {(flow, route): model.binary(("x", flow, route)) for flow, route in usable}


def one_route_each(model: Model, network: Network, x: Routes) -> None:
    """(2): every flow takes exactly one route."""
    for flow, costs in enumerate(network.cost):
        routes = np.flatnonzero(np.isfinite(costs)).tolist()
        model.add(("one_route", flow), model.sum(x[flow, route] for route in routes) == 1)


def lane_ratio(model: Model, network: Network, x: Routes, lane: int, flows: Ints) -> Any:
    """The fraction of (5) or (7) on one lane: ρ = Σv·x / Σw·x, with y standing for ρ·x."""
    route = int(network.lane_route[lane])
    ratios = network.holding[flows] / network.volume[flows]
    low, high = float(ratios.min()), float(ratios.max())
    rho = model.continuous(("rho", lane), upper=1.0)  # in units of the highest ratio
    shares = network.volume[flows] / network.volume[flows].max()
    balance = []
    for flow, share, ratio in zip(flows.tolist(), shares.tolist(), ratios.tolist(), strict=True):
        used, y = x[flow, route], model.continuous(("y", flow, route), upper=1.0)
        model.add(("y_below_rho", flow, route), y <= rho)
        model.add(("y_off", flow, route), y <= used)
        model.add(("y_on", flow, route), y >= rho + used - 1)
        model.add(("y_least", flow, route), y >= low / high * used)
        balance.append(share * y - share * ratio / high * used)
    model.add(("ratio", lane), model.sum(balance) == 0)
    return high * rho


def banded_ratio(
    model: Model, network: Network, x: Routes, lane: int, flows: Ints, most: float
) -> Any:
    """The same where one row would span too many orders, for the plans that cost up to ``most``.

    Each band of volumes has its own row Σw·y ≥ Σv·x, over its flows and the smaller ones, and
    divided by its largest w. The row is lifted if a larger flow takes the lane.
    """
    route, v, w = int(network.lane_route[lane]), network.holding[flows], network.volume[flows]
    high, rho = min(float((v / w).max()), most), model.continuous(("rho", lane), upper=1.0)
    used = [x[flow, route] for flow in flows.tolist()]
    y = [model.continuous(("y", flow, route), upper=1.0) for flow in flows.tolist()]
    least_ratios = np.maximum((v / w).min(), v / w.sum())  # of the lane, if each flow takes it
    for n, least in enumerate((least_ratios / high).clip(max=2).tolist()):
        model.add("y_below_rho", y[n] <= rho)
        model.add("y_off", y[n] <= used[n])
        if least > _NEGLIGIBLE:
            model.add("rho_least", rho >= least * used[n])
    bands = np.floor(np.log(w.max() / w) / np.log(_BAND))
    for band in np.unique(bands):
        share = np.where(bands >= band, w / w[bands == band].max(), 0)
        need = (share * v / w / high).clip(max=share.sum() + 1)  # any more rules the flow out too
        need[bands < band] = -need.sum()
        slack = share[share <= _NEGLIGIBLE].sum()
        terms = zip([*y, *used], [*share.tolist(), *(-need).tolist()], strict=True)
        kept = (each * factor for each, factor in terms if abs(factor) > _NEGLIGIBLE)
        if need.min() < 0:
            slack += _NEGLIGIBLE
        model.add("ratio", model.sum(kept) >= -slack)
    return high * rho


class _Form:
    """The variables and the costs so far, on which the rules write their rows."""

    made_of: Collection[str] = (ONE_ROUTE, FULL_TRUCKS)

    def __init__(self, model: Model, network: Network, most: float) -> None:
        self.model, self.network, self.most = model, network, most
        self.x = route_variables(model, network)
        self.costs = [float(network.cost[pair]) * variable for pair, variable in self.x.items()]

    def add_routes(self) -> None:
        one_route_each(self.model, self.network, self.x)

    def add_ratios(self) -> None:
        model, network = self.model, self.network
        for lane, flows in enumerate(np.split(network.lane_flows, network.lane_start[1:])[:-1]):
            if not network.holding[flows].any():
                continue
            if model.careful:
                self.costs.append(banded_ratio(model, network, self.x, lane, flows, self.most))
            else:
                self.costs.append(lane_ratio(model, network, self.x, lane, flows))

    def takes(self, instance: Instance) -> Takes:
        flows = list(rows(positive_flows(instance), *FLOW))
        docks = ["", *instance.crossdocks["crossdock"]]
        return {(*flows[flow], docks[route]): x for (flow, route), x in self.x.items()}


def formulate(
    model: Model, network: Network, most: float = np.inf, instance: Instance | None = None
) -> Routes:
    """Build (1)-(3) and any further rule of the instance, and return x.

    A careful model may leave out the plans that cost more than ``most``.
    """
    form = _Form(model, network, most)
    add_rows(form, RULES, instance)
    model.minimise(model.sum(form.costs))
    return form.x


def plan(network: Network, x: Routes, answer: Answer) -> Ints:
    """Return each flow's route at a solver's point."""
    taken = np.zeros(network.cost.shape)
    for pair, variable in x.items():
        taken[pair] = answer.value(variable)
    return taken.argmax(axis=1)
