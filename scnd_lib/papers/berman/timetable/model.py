"""The model with a timetable as a mixed-integer linear programme, exactly.

x is 1 if a flow takes a lane. Its *wait* is x/n, where the lane runs at n steps, and all stock is
linear in the waits. A lane with few possible services has a 0-1 variable for each. One with many,
as at a tiny step, has the binary digits of n, which make a smaller model with a weaker bound.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from scnd_lib.core.solvers import Answer, Model
from scnd_lib.papers.berman.instance import Instance
from scnd_lib.papers.berman.routing import Takes, add_rows
from scnd_lib.papers.berman.rules import FREQUENCIES, ONE_ROUTE, RULES
from scnd_lib.papers.berman.timetable.network import (
    NONE,
    Labels,
    Network,
    Plan,
    cheapest,
    fitted,
)

_LISTED = 64  # the most services of a lane that get a variable each
_TANGENTS = 8
_NEGLIGIBLE = 1e-9  # of a row's largest coefficient


class Term(NamedTuple):
    """A 0-1 variable that adds so many steps of a type of truck to its lane."""

    variable: Any
    truck: int
    steps: int


class LinearModel:
    """Build the model, with its variables and rows named in the instance's labels."""

    #: Only these rules see the services, whose ranges in ``network`` are narrowed for them.
    made_of: Collection[str] = (FREQUENCIES, ONE_ROUTE)

    def __init__(
        self, model: Model, network: Network, labels: Labels, instance: Instance | None = None
    ) -> None:
        self.model, self.network, self.labels = model, network, labels
        self.flows = list(labels.flows.itertuples(False, None))
        self.lanes = list(labels.lanes.itertuples(False, None))
        self.x = [model.binary(("x", *self._arc(arc))) for arc in range(len(network.lane))]
        self.waits: dict[int, Any] = {}
        self._is_timed = (
            network.holding + network.waiting[np.maximum(network.tail, network.head)] > 0
        )
        self.terms: list[list[Term]] = []  # by lane
        self._stock_costs: list[Any] = []
        add_rows(self, RULES, instance)
        costs = [cost * x for cost, x in zip(network.cost.tolist(), self.x, strict=True)]
        costs += [float(network.holding[arc]) * wait for arc, wait in self.waits.items()]
        for prices, terms in zip(network.price.tolist(), self.terms, strict=True):
            costs += [prices[truck] * steps * variable for variable, truck, steps in terms]
        model.minimise(model.sum([*costs, *self._stock_costs]))

    def takes(self, instance: Instance) -> Takes:
        """Return the expression of each route. A flow's last arc tells which it takes."""
        last_arcs = defaultdict(list)
        for arc in np.flatnonzero(self.network.head == NONE).tolist():
            *flow, leg, origin, _ = self._arc(arc)
            last_arcs[*flow, origin if leg == "outbound" else ""].append(self.x[arc])
        return {route: self.model.sum(arcs) for route, arcs in last_arcs.items()}

    def add_services(self) -> None:
        """Write the rows of each lane's trucks."""
        self.terms = [self._lane(lane) for lane in range(len(self.lanes))]

    def add_routes(self) -> None:
        """A flow leaves its supplier once, and a cross-dock if it arrives. It may wait there."""
        model, network, x = self.model, self.network, self.x
        leaving, entering = defaultdict(list), defaultdict(list)
        for arc, (tail, head) in enumerate(zip(network.tail, network.head, strict=True)):
            leaving[tail].append(arc)
            entering[head].append(arc)
        for node, flow in enumerate(self.flows):
            model.add(("one_route", *flow), model.sum(x[arc] for arc in leaving[node]) == 1)
        for node in range(len(self.flows), len(network.waiting)):
            (out,), into = leaving[node], entering[node]
            name = *self.flows[network.flow[out]], self.lanes[network.lane[out]][1]
            model.add(("balance", *name), model.sum(x[arc] for arc in into) == x[out])
            if network.waiting[node]:
                unit = int(network.least[network.lane[[out, *into]]].min())
                stock = model.continuous(("stock", *name), upper=1.0)
                difference = unit * (model.sum(self.waits[arc] for arc in into) - self.waits[out])
                model.add(("stock_arrived", *name), stock >= difference)
                model.add(("stock_to_leave", *name), stock >= -1 * difference)
                self._stock_costs.append(float(network.waiting[node]) / unit * stock)

    def _arc(self, arc: int) -> tuple[str, ...]:
        return *self.flows[self.network.flow[arc]], *self.lanes[self.network.lane[arc]]

    def _arcs(self, lane: int) -> range:
        return range(*self.network.lane_start[lane : lane + 2])

    def _lane(self, lane: int) -> list[Term]:
        """Give a lane one service, if it is used, whose trucks hold its load."""
        model, network, arcs = self.model, self.network, self._arcs(lane)
        few = (network.most[lane] - network.least[lane] + 1).sum() <= _LISTED
        terms, runs = self._listed(lane) if few else self._digits(lane)
        model.add(("one_service", *self.lanes[lane]), model.sum(runs) <= 1)
        for arc in arcs:
            model.add(("served", *self._arc(arc)), self.x[arc] <= model.sum(runs))
        whole = network.volume[arcs].sum()
        loads = [(self.x[arc], network.volume[arc] / whole) for arc in arcs]
        rooms = [(y, min(network.room[truck] * steps / whole, 1.0)) for y, truck, steps in terms]
        load, room = (
            model.sum(float(share) * each for each, share in side if share > _NEGLIGIBLE)
            for side in (loads, rooms)
        )
        slack = float(sum(share for _, share in rooms if share <= _NEGLIGIBLE))
        model.add(("capacity", *self.lanes[lane]), load - room <= slack)
        return terms

    def _listed(self, lane: int) -> tuple[list[Term], list[Any]]:
        """y chooses a service, and z is 1 for the service that carries a flow."""
        model, network, terms, names = self.model, self.network, [], []
        for truck, label in enumerate(self.labels.trucks):
            for n in range(network.least[lane, truck], network.most[lane, truck] + 1):
                names.append((label, self.labels.frequency(n)))
                terms.append(Term(model.binary(("y", *self.lanes[lane], *names[-1])), truck, n))
        timed = [arc for arc in self._arcs(lane) if self._is_timed[arc]]
        shares: dict[int, list[Any]] = defaultdict(list)
        for arc in timed:
            carriers = []
            for n, (y, truck, steps) in enumerate(terms):
                share = network.volume[arc] / network.room[truck] / steps
                if share <= 1:
                    z = model.continuous(("z", *self._arc(arc), *names[n]), upper=1.0)
                    model.add(("z_below_y", *self._arc(arc), *names[n]), z <= y)
                    carriers.append((z, steps))
                    shares[n] += [float(share) * z] if share > _NEGLIGIBLE else []
            model.add(
                ("carried", *self._arc(arc)), model.sum(z for z, _ in carriers) == self.x[arc]
            )
            self.waits[arc] = model.sum((1 / steps) * z for z, steps in carriers)
        for n, loads in shares.items():
            if len(loads) > 1:
                name = "service_capacity", *self.lanes[lane], *names[n]
                model.add(name, model.sum(loads) <= terms[n].variable)
        return terms, [each.variable for each in terms]

    def _digits(self, lane: int) -> tuple[list[Term], list[Any]]:
        """A type's first variable gives it its least steps, and each other one a power of two."""
        model, network, name, terms, runs = self.model, self.network, self.lanes[lane], [], []
        for truck, label in enumerate(self.labels.trucks):
            least, most = int(network.least[lane, truck]), int(network.most[lane, truck])
            runs.append(model.binary(("type", *name, label)))
            terms.append(Term(runs[-1], truck, least))
            for place in range((most - least).bit_length()):
                terms.append(Term(model.binary(("digit", *name, label, place)), truck, 2**place))
                model.add(("digit_of_type", *name, label, place), terms[-1].variable <= runs[-1])
        timed = [arc for arc in self._arcs(lane) if self._is_timed[arc]]
        if not timed:
            return terms, runs
        unit = int(network.least[lane].min())  # the interval is unit/n, which is at most 1
        interval = model.continuous(("interval", *name), upper=1.0)
        parts = (
            steps / unit * self._product(("interval_by", *name, n), interval, y)
            for n, (y, _, steps) in enumerate(terms)
        )
        model.add(("reciprocal", *name), model.sum(list(parts)) == model.sum(runs))
        total = model.sum(steps / unit * y for y, _, steps in terms)
        points = np.geomspace(1, network.most[lane].max() / unit, _TANGENTS).tolist()
        for arc in timed:
            wait = self._product(("wait", *self._arc(arc)), interval, self.x[arc])
            for n, point in enumerate(points):  # of the convex function x²/n
                tangent = point * wait >= 2 * self.x[arc] - (1 / point) * total
                model.add(("tangent", *self._arc(arc), n), tangent)
            self.waits[arc] = (1 / unit) * wait
        return terms, runs

    def _product(self, name: tuple[Any, ...], fraction: Any, binary: Any) -> Any:
        """The product of a variable from 0 to 1 and a 0-1 variable."""
        product, (family, *labels) = self.model.continuous(name, upper=1.0), name
        self.model.add((f"{family}_below", *labels), product <= fraction)
        self.model.add((f"{family}_off", *labels), product <= binary)
        self.model.add((f"{family}_on", *labels), product >= fraction + binary - 1)
        return product

    def _point(self, answer: Answer) -> Plan:
        route = cheapest(self.network, np.array([1 - answer.value(x) for x in self.x]))
        truck, steps = np.zeros((2, len(self.lanes)), np.int64)
        for lane, terms in enumerate(self.terms):
            for term in terms:
                if answer.value(term.variable) > 0.5:
                    truck[lane], steps[lane] = term.truck, steps[lane] + term.steps
        return Plan(route, truck, steps)

    def plan(self, answer: Answer) -> Plan:
        """Return the plan at a solver's point, with more trucks where a load only nearly fits."""
        point = self._point(answer)
        return point._replace(steps=np.maximum(point.steps, fitted(self.network, *point).steps))

    def tighten(self, answer: Answer) -> bool:
        """Cut off each load that fits its trucks only within the solver's tolerance, if any does.

        Either one of its flows leaves the lane, or the lane's service changes.
        """
        point = self._point(answer)
        overloaded = np.flatnonzero(fitted(self.network, *point).steps > point.steps).tolist()
        cuts = []
        for lane in overloaded:
            ones = [self.x[arc] for arc in self._arcs(lane) if answer.value(self.x[arc]) > 0.5]
            ones += [y for y, *_ in self.terms[lane] if answer.value(y) > 0.5]
            zeros = [y for y, *_ in self.terms[lane] if answer.value(y) <= 0.5]
            cuts.append(self.model.sum(ones) - self.model.sum(zeros) <= len(ones) - 1)
        for lane, cut in zip(overloaded, cuts, strict=True):
            self.model.add(("overload", *self.lanes[lane]), cut)
        return bool(cuts)
