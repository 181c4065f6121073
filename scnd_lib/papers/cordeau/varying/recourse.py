"""The second stage: the cheapest flows of a given design in each scenario, and their solution."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.solvers import open_model
from scnd_lib.papers.cordeau import design as paper
from scnd_lib.papers.cordeau.instance import Solution
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.stand_ins import visible
from scnd_lib.papers.cordeau.varying.horizon import Horizon
from scnd_lib.papers.cordeau.varying.program import STOCK, Part
from scnd_lib.papers.cordeau.varying.tables import labelled
from scnd_lib.papers.cordeau.vocabulary import ROUTE


class Plan(NamedTuple):
    """A design, and the values of each scenario's own columns. It may lack the last scenarios."""

    design: Bools
    values: list[Floats]
    cost: float  # expected; infinite if a scenario has no flows


class Shipments(NamedTuple):
    """Some flows. Routes, scenarios and periods have their numbers in a horizon, from 0."""

    route: Ints
    quantity: Floats
    scenario: Ints
    period: Ints


def written(
    horizon: Horizon, flows: Shipments, design: Bools, network: Network | None = None
) -> Solution:
    """Write some flows and their design in the instance's labels."""
    routes = horizon.network.routes[list(ROUTE)].iloc[flows.route].reset_index(drop=True)
    scenario = pd.Series(np.array(horizon.scenarios, object)[flows.scenario], dtype="str")
    blocks = {"scenario": scenario, "period": flows.period + 1.0}
    frame = routes.assign(quantity=flows.quantity, **{name: blocks[name] for name in horizon.axes})
    total = np.bincount(flows.route, flows.quantity, len(horizon.network.routes)).astype(float)
    overall = paper.solution(network or horizon.network, np.append(total, design))
    return replace(overall, flows=visible(labelled(horizon.period_labels, frame)))


class Recourse:
    """Evaluates designs. Each LP has only the routes that the design leaves open."""

    def __init__(self, horizon: Horizon, scenarios: Sequence[Part], solver: str = "auto") -> None:
        self.horizon, self.scenarios, self.solver = horizon, scenarios, solver
        self._needed = paper.needed(horizon.network)
        self._fixed = np.concatenate([each.cost for each in horizon.network.decisions.values()])

    def plan(self, design: Bools, budget: Budget) -> Plan:
        """Solve the scenarios in turn, up to the first that has no flows."""
        is_open, values = self._open(design), list[Floats]()
        for part in self.scenarios:
            if (flows := self._flows(part, design, is_open[part.route], budget)) is None:
                return Plan(design, values, math.inf)
            values.append(flows)
        return self.priced(design, values)

    def priced(self, design: Bools, values: list[Floats]) -> Plan:
        """Return the plan that has these flows."""
        costs = [part.cost @ flows for part, flows in zip(self.scenarios, values, strict=True)]
        return Plan(design, values, float(self._fixed @ design + self.horizon.probability @ costs))

    def split(self, values: Floats) -> Plan:
        """Return the plan at a point of the whole model, with the solver's own flows."""
        *flows, design = np.split(values, np.cumsum([len(part.cost) for part in self.scenarios]))
        return self.priced(design > 0.5, flows)

    def settle(self, plan: Plan, budget: Budget) -> Solution:
        """Find a solver's flows afresh, for the reasons that ``design.settle`` gives."""
        ships = np.bincount(self._shipped(plan).route, minlength=self._needed.shape[1]) > 0
        leaky = plan.design | (self._needed @ ships > 0)
        with contextlib.suppress(OutOfTime):
            for design in (plan.design, leaky):
                if (settled := self.plan(design, budget.overtime())).cost < math.inf:
                    return self.solution(settled)
        budget.note("the flows are the solver's own, as the LPs of its design gave none")
        return self.solution(plan)

    def as_solved(self, values: Floats) -> Solution:
        """Return a solver's own flows and design, as ``design.as_solved`` does."""
        plan = self.split(values)
        shut = ~self._open(plan.design)
        kept = [
            np.where(shut[part.route] & (flows < paper.LEAK * part.most), 0, flows)
            for part, flows in zip(self.scenarios, plan.values, strict=True)
        ]
        network = paper.keeping_the_paid(self.horizon.network)
        return self.solution(plan._replace(values=kept), network)

    def solution(self, plan: Plan, network: Network | None = None) -> Solution:
        """Write the flows in the instance's labels. The stock follows from them."""
        return written(self.horizon, self._shipped(plan), plan.design, network)

    def _open(self, design: Bools) -> Bools:
        """Mark the routes that a design allows. One more mark, the last, is that of STOCK."""
        return np.append(self._needed.T @ ~design == 0, True)

    def _shipped(self, plan: Plan) -> Shipments:
        found = []
        for number, (part, values) in enumerate(zip(self.scenarios, plan.values, strict=True)):
            ships = paper.above_noise(values, part.most) & (part.route != STOCK)
            columns = part.route, values, np.full(len(values), number), part.period
            found.append([each[ships] for each in columns])
        return Shipments(*map(np.concatenate, zip(*found, strict=True)))

    def _flows(self, part: Part, design: Bools, usable: Bools, budget: Budget) -> Floats | None:
        rows, count = part.rows, int(usable.sum())
        side = rows.side - rows.matrix @ np.append(np.zeros(len(usable)), design)
        rows = rows._replace(matrix=rows.matrix[:, np.flatnonzero(usable)], side=side)
        matters = (np.diff(rows.matrix.indptr) > 0) | (side < 0) | (rows.equal & (side > 0))
        upper = np.where(part.route == STOCK, part.most, np.inf)[usable]
        with open_model(self.solver, budget) as model:
            model.add_columns(part.cost[usable], np.zeros(count), upper, part.most[usable])
            model.add_rows(rows.only(matters))
            answer = model.solve()
        if answer.infeasible:
            return None
        if answer.values is None or answer.bound is None:
            raise OutOfTime
        values = np.zeros(len(usable))
        values[usable] = answer.values
        return values
