"""Benders decomposition as section 4 proposes it: a subproblem for each scenario and period.

The phases, the Pareto-optimal cuts and the master's rows are those of section 2. The master also
holds the stock, each as a share of the most that it could be, so the periods separate. With
``by="scenario"`` the stock stays in the subproblems, and that is the L-shaped method.
"""

import contextlib
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse

from scnd_lib.core.arrays import Bools, Floats, Ints
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.paper import Infeasible, Outcome
from scnd_lib.core.solvers import Answer, open_model
from scnd_lib.core.solvers.rows import Matrix, stack
from scnd_lib.papers.cordeau import model as paper
from scnd_lib.papers.cordeau.benders import core_point
from scnd_lib.papers.cordeau.benders.algorithm import MASTER_GAP, NOT_ROUNDED
from scnd_lib.papers.cordeau.benders.iterations import Iterations
from scnd_lib.papers.cordeau.benders.master import Master
from scnd_lib.papers.cordeau.benders.options import BY as BY
from scnd_lib.papers.cordeau.benders.options import Options
from scnd_lib.papers.cordeau.benders.subproblem import Cut, Flows, parted
from scnd_lib.papers.cordeau.inequalities import chosen
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.rules import PRESOLVE
from scnd_lib.papers.cordeau.varying import mip, program
from scnd_lib.papers.cordeau.varying.horizon import Horizon, build, calibrated
from scnd_lib.papers.cordeau.varying.inequalities import families
from scnd_lib.papers.cordeau.varying.program import STOCK, Part
from scnd_lib.papers.cordeau.varying.recourse import Plan, Recourse

_ROUNDED = "Benders had no design: this is its master's last point, rounded up"
_OVERTIME = 0.05  # of the time limit
_WHOLE = 1e-6


class Split(NamedTuple):
    """How the problem is divided, and whether each subproblem has a λ of its own."""

    by: str = "period"
    multicut: bool = True


class Piece(Flows):
    """One subproblem. It sees these ``columns`` of the master: some stock, and the design."""

    def __init__(
        self,
        part: Part,
        carried: Floats,
        columns: Ints,
        solver: str,
        budget: Budget,
        models: ExitStack,
    ) -> None:
        self.columns = columns
        rows, self.without_flows = parted(part.rows, len(part.cost) + len(carried))
        unit = np.concatenate(
            [np.ones(len(part.cost)), carried, np.ones(len(columns) - len(carried))]
        )
        rows = rows._replace(matrix=Matrix(rows.matrix @ sparse.diags_array(unit)))
        super().__init__(rows, part.cost, part.most, solver, budget, models)

    def widened(self, cut: Cut, width: int) -> Cut:
        """Return one of its cuts over all the master's columns."""
        return cut._replace(slope=np.bincount(self.columns, cut.slope, width).astype(float))


class Decomposition(Iterations):
    """One solve. A point of the master is its stock, if it holds that, and then the design."""

    def __init__(
        self, horizon: Horizon, solver: str, options: Options, split: Split, models: ExitStack
    ) -> None:
        self.horizon, self.split = horizon, split
        network, budget = horizon.network, horizon.budget
        divided = [program.periods_of(horizon, s) for s in range(len(horizon.scenarios))]
        scenarios = [program.with_stock(horizon, *each) for each in divided]
        self.recourse = Recourse(horizon, scenarios, solver)
        held = [(part.route == STOCK) & (split.by == "period") for part in scenarios]
        self._carried = [part.most[is_held] for part, is_held in zip(scenarios, held, strict=True)]
        flows, self._held = program.expected(horizon, scenarios), np.concatenate(held)
        self._stock = stock = int(self._held.sum())
        x = program.variables(network, (flows.cost * flows.most)[self._held], np.ones(stock))
        self._x = x = x._replace(X=x.X[:0])  # the stock counts as a part of the design
        self._pieces = [
            [
                Piece(part, self._carried[s], self._columns(s), solver, budget, models)
                for part in (periods if split.by == "period" else scenarios[s : s + 1])
            ]
            for s, (periods, _) in enumerate(divided)
        ]
        self._weights = np.repeat(horizon.probability, len(self._pieces[0]))
        self._order = np.argsort(-horizon.demand.sum(axis=(1, 2)), kind="stable").tolist()
        self._inequalities, valid = chosen(network, options.inequalities), families(horizon)
        model = models.enter_context(open_model(solver, budget))
        weights = self._weights.tolist() if split.multicut else [1.0]
        master = Master(model, network, x, self._inequalities, options.dynamic, valid, weights)
        hindering = np.zeros(len(x.cost), bool)
        for piece in chain.from_iterable(self._pieces):
            piece.prepare(options.ray == "solver", options.warm)
            hindering[piece.columns] |= piece.hindering
        master.require(stack(each.without_flows for each in chain.from_iterable(self._pieces)))
        super().__init__(network, budget, options, master, hindering)
        self.plan: Plan | None = None
        self._start: Floats | None = None
        self.core = self._core_point()

    def outcome(self) -> Outcome[Solution]:
        """Return the best plan and bound so far."""
        effort = self.effort + Counter(generated_rows=self.master.generated)
        found = self.plan and self.recourse.solution(self.plan)
        return Outcome(found, min(self.bound, self.cost), dict(effort))

    def settled(self) -> Outcome[Solution]:
        """Return the outcome with its stock planned afresh: the master's has rounding errors."""
        if self.plan is None or not self._stock:
            return self.outcome()
        return replace(self.outcome(), solution=self.recourse.settle(self.plan, self.budget))

    def round_up(self) -> None:
        """Ours: round the last point of the master up, if the rules allow that."""
        if self.proposed is not None:
            with contextlib.suppress(OutOfTime):
                point = (self.proposed > _WHOLE).astype(float)
                if self._obeys(point, []):
                    extra = self.budget.overtime(_OVERTIME)
                    self._keep(self.recourse.plan(self._design(point), extra))
            self.budget.note(_ROUNDED if self.plan else NOT_ROUNDED)

    def _columns(self, scenario: int) -> Ints:
        stores = len(self._carried[scenario])
        design = np.arange(self._stock, len(self._x.cost))
        return np.append(scenario * stores + np.arange(stores), design)

    def _design(self, point: Floats) -> Bools:
        return point[self._stock :] > 0.5

    def _obeys(self, point: Floats, inequalities: list[int]) -> bool:
        network, valid = self.network, families(self.horizon)
        blocks = [valid[number](network, self._x) for number in inequalities]
        rows = stack([paper.configuration_constraints(network, self._x), *blocks])
        excess = rows.matrix @ point - rows.side
        return bool(np.where(rows.equal, abs(excess), excess).max(initial=0) <= _WHOLE)

    def _core_point(self) -> Floats:
        """The ``feasible`` one takes an LP of the whole model, unless its targets will do."""
        none, horizon = np.zeros(self._stock), self.horizon
        if self.options.core == "fixed" or not self.options.pareto:
            return np.append(none, core_point.fixed(self.network))
        target = core_point.targets(self.network)
        point = np.append(none, target)
        answers = (each.solve(point[each.columns]) for each in chain.from_iterable(self._pieces))
        if self._obeys(point, self._inequalities) and not any(a.infeasible for a in answers):
            return point
        with open_model(self.recourse.solver, self.budget) as model:
            x = mip.formulate(model, horizon, self.recourse.scenarios, self._inequalities)
            values = core_point.nearest(model, x, target)
        stock, most = values[: len(self._held)][self._held], np.concatenate(self._carried)
        return np.append(np.divide(stock, most, out=none, where=most > 0), values[x.design])

    def propose(self, integer: bool) -> Floats:
        try:
            answer = self.master.solve(
                MASTER_GAP * self.budget.gap, self._start if integer else None
            )
        except Infeasible:
            if self.plan is None or not self.effort["designs_set_aside"]:
                raise
            self.bound = self.cost  # every design that is left has been evaluated
            raise OutOfTime from None
        self.bound = min(max(self.bound, answer.bound or 0), self.cost)
        if answer.values is None:
            raise OutOfTime
        point = answer.values[: len(self._x.cost)].clip(0, 1)
        return np.where(self.master.whole & integer, point.round(), point)

    def closed(self, integer: bool, upper: float) -> bool:
        return super().closed(integer, min(upper, self.cost) if integer else upper)

    def set_aside(self, design: Floats) -> bool:
        """Evaluate a design that the master repeats, with the best stock for it, and forbid it."""
        self._keep(self.recourse.plan(self._design(design), self.budget))
        self.master.forbid(design)
        self.effort["designs_set_aside"] += 1
        return True

    def _keep(self, plan: Plan) -> None:
        if plan.cost < self.cost:
            self.plan, self.cost = plan, plan.cost

    def add_cuts(self, design: Floats, integer: bool) -> float:
        """Solve the scenarios, the largest first, until one has no flows. Add their cuts."""
        answers: dict[int, list[Answer]] = {}
        for s in self._order:
            answers[s] = [each.solve(design[each.columns]) for each in self._pieces[s]]
            self.effort["subproblems"] += len(answers[s])
            solved = zip(self._pieces[s], answers[s], strict=True)
            stuck = [piece for piece, answer in solved if answer.infeasible]
            if stuck:
                for piece in stuck:
                    ray = self.ray(piece, design[piece.columns])
                    if found := self.first_cut(piece, [ray], True):
                        self.master.add_cut(piece.widened(found[0], len(design)))
                self._order.insert(0, self._order.pop(self._order.index(s)))
                return math.inf
        in_order = [answers[s] for s in sorted(answers)]
        costs = np.array([answer.bound for answer in chain.from_iterable(in_order)])
        cost = float(self.master.cost @ design + self._weights @ costs)
        if integer and cost < self.cost:
            self._keep(self._plan(design, in_order))
            self._start = np.append(design, costs if self.split.multicut else self._weights @ costs)
        cuts = self._optimality_cuts(design, in_order, not self.closed(integer, cost))
        if self.split.multicut:
            for number, cut in cuts:
                self.master.add_cut(cut, number)
        else:
            terms = (self._weights[n] * np.append(cut.slope, cut.constant) for n, cut in cuts)
            total = sum(terms, np.zeros(len(design) + 1))
            self.master.add_cut(Cut(False, total[-1], total[:-1]).without_noise())
        return cost

    def _optimality_cuts(
        self, point: Floats, answers: list[list[Answer]], goes_on: bool
    ) -> Iterator[tuple[int, Cut]]:
        """Yield each subproblem's cut, after the number of its λ."""
        pairs = zip(chain.from_iterable(self._pieces), chain.from_iterable(answers), strict=True)
        for number, (piece, answer) in enumerate(pairs):
            if not self._weights[number]:
                continue
            candidates, seen = [answer.duals], piece.columns
            if self.options.pareto and goes_on:
                value = answer.bound or 0.0
                candidates.insert(0, piece.pareto_optimal(point[seen], value, self.core[seen]))
                self.effort["auxiliary_problems"] += 1
            if found := self.first_cut(piece, candidates, False):
                yield number, piece.widened(found[0], len(point))

    def _plan(self, point: Floats, answers: list[list[Answer]]) -> Plan:
        values = []
        for s, periods in enumerate(answers):
            stock = self._carried[s] * point[self._columns(s)[: len(self._carried[s])]]
            flows = [each.values[:-1] for each in periods if each.values is not None]
            values.append(np.concatenate([*flows, stock]))
        return self.recourse.priced(self._design(point), values)


def run(
    instance: Instance,
    budget: Budget,
    solver: str,
    options: Options,
    split: Split,
    tighten: bool,
    rounding: bool,
) -> Outcome[Solution]:
    """The method ``benders``."""
    horizon = calibrated(build(instance, budget, tighten), budget)
    if tighten:
        paper.takes(PRESOLVE, horizon.network, budget)  # for its note: each block asks again
    with ExitStack() as models:
        benders = Decomposition(horizon, solver, options, split, models)
        budget.standing = benders.outcome
        with contextlib.suppress(OutOfTime):
            benders.converge()
    budget.report(benders.cost, benders.bound)
    if rounding and benders.plan is None:
        benders.round_up()
    return benders.settled()
