"""The two models that the search works with, and the best design and bound so far."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from scnd_lib.core.arrays import Floats, Ints
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.solvers import Answer, Model
from scnd_lib.papers.cordeau.best.formulation import Formulation, formulate
from scnd_lib.papers.cordeau.network import Network

WHOLE = 1e-6  # a value this near to 0 or 1 is not fractional


@dataclass(order=True)
class Node:
    """Bounds on the columns, with the LP's optimum under them."""

    bound: float
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    values: Floats = field(compare=False)
    duals: Floats = field(compare=False)

    def fractional(self, columns: Ints) -> Ints:
        """Return those of some columns that the LP leaves between 0 and 1."""
        return columns[np.abs(self.values[columns] - 0.5) < 0.5 - WHOLE]


class State:
    """``lp`` keeps its basis from node to node; ``mip`` is the same model with whole variables."""

    def __init__(
        self,
        network: Network,
        lp: Model,
        mip: Model,
        budget: Budget,
        formulation: Formulation | None = None,
    ) -> None:
        self.network, self.lp, self.mip, self.budget = network, lp, mip, budget
        self.formulation = formulation = formulation or formulate(network)
        self.x = formulation.x
        for model in (lp, mip):
            model.add_columns(self.x.cost, self.x.lower, self.x.upper)
            model.add_rows(formulation.rows)
        mip.set_integer(self.x.integer)
        self.bound, self.cost, self.effort = 0.0, math.inf, Counter[str]()
        self.best: Floats | None = None

    @property
    def proven(self) -> bool:
        """Whether the best design is within the gap."""
        return self.bound >= self.budget.cutoff(self.cost)

    def resume(self) -> None:
        """Begin with what an earlier search has found, if there was one."""

    def splits(self) -> Iterator[tuple[Formulation, Floats | None]]:
        """Yield each way to solve the suppliers and plants apart, and perhaps a start for it."""
        if self.network.is_papers:
            yield self.formulation, None

    @property
    def enough(self) -> float:
        """The cost of a design that the bound would prove."""
        return self.bound / (1 - self.budget.gap) * (1 - 1e-9)

    def columns(self, kinds: str, *stages: int) -> Ints:
        """Return the columns of some families of decisions, by letter, at some stages."""
        columns = np.concatenate([self.x.of(kind).indices for kind in kinds]).astype(np.int64)
        return columns[np.isin(self.formulation.stage[columns], stages)]

    def relax(self, lower: Floats, upper: Floats) -> Node | None:
        """Solve the LP within some bounds. Return None if it is infeasible."""
        self.lp.set_bounds(lower, upper)
        answer = self.lp.solve()
        self.effort["lps"] += 1
        if answer.infeasible:
            return None
        if answer.values is None or answer.bound is None or answer.duals is None:
            raise OutOfTime
        return Node(answer.bound, lower, upper, answer.values, answer.duals)

    def solve(
        self, lower: Floats, upper: Floats, gap: float, nodes: int, start: Floats | None = None
    ) -> Floats | None:
        """Search the MIP within some bounds, for a while, and offer what that finds."""
        self.mip.set_bounds(lower, upper)
        answer = self.mip.solve(gap=gap, nodes=nodes, start=start, enough=self.enough, report=False)
        self.effort["mips"] += 1
        self.offer(answer)
        return answer.values

    def offer(self, answer: Answer) -> None:
        """Keep a solution of ``mip`` if it is the cheapest so far."""
        if answer.values is not None and (cost := self.x.cost @ answer.values) < self.cost:
            self.best, self.cost = answer.values, float(cost)
            self.budget.report(self.cost, self.bound)

    def raise_bound(self, bound: float) -> None:
        """Keep a bound on the whole problem if it is the best so far."""
        self.bound = max(self.bound, min(bound, self.cost))
        self.budget.report(self.cost, self.bound)
