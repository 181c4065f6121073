"""The subproblem (17)-(25): the cheapest flows for a design, and the cuts that its duals give.

With the design y fixed, its rows are A·X ≤ b − B·y, some of them equalities. Duals π that lie in
the polyhedron Δ of (27) give the bound π·(b − B·y) of (26), for every y. Three LPs are built once,
and solved again from their last basis.
"""

from collections.abc import Hashable, Sequence
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import OutOfRange
from scnd_lib.core.paper import Infeasible
from scnd_lib.core.solvers import Answer, Model, open_model
from scnd_lib.core.solvers.rows import Rows, require, stack
from scnd_lib.papers.cordeau import model as paper
from scnd_lib.papers.cordeau.mip import NO_DESIGN
from scnd_lib.papers.cordeau.model import Variables
from scnd_lib.papers.cordeau.network import Network

_OUTSIDE = 1e-6  # duals that break a row of Δ by more than this, relatively, give no cut
_SHORTFALL = 1e-7  # (35) as an exact equation is often infeasible, by rounding
_STEEPEST = 1e15  # no solver takes such a coefficient; (34) can give one when nearly unbounded
_SHALLOW = 1e-6  # of its largest coefficient: a master would not notice such a cut
_NEGLIGIBLE = 1e-9  # of a cut's largest coefficient


class Cut(NamedTuple):
    """constant + slope·y is at most 0 if ``ray``, (31); else it is at most λ, (32)."""

    ray: bool
    constant: float
    slope: Floats

    def at(self, design: Floats) -> float:
        """Return the cut's value at a design."""
        return self.constant + float(self.slope @ design)

    def without_noise(self) -> "Cut":
        """Drop the tiny coefficients, and lower the constant so that the cut is still true."""
        ray, constant, slope = self
        tiny = np.abs(slope) < _NEGLIGIBLE * max(np.abs(slope).max(initial=0), 0 if ray else 1)
        constant += np.minimum(slope[tiny], 0).sum()
        return Cut(ray, float(constant), np.where(tiny, 0, slope))


class Flows:
    """The LPs of some rows. ``models`` closes them.

    The columns are the flows, and then the master's, which lie between 0 and 1. An equation with
    any of those is written as two inequalities, so that ``ray`` can bend it like a limit.
    """

    def __init__(
        self, rows: Rows, cost: Floats, most: Floats, solver: str, budget: Budget, models: ExitStack
    ) -> None:
        bent = rows.equal & (np.diff(rows.matrix[:, len(cost) :].indptr) > 0)
        equations = rows.only(bent)
        other_side = require(equations.matrix, ">=", equations.side, _reversed(equations.labels))
        rows = stack([rows._replace(equal=rows.equal & ~bent), other_side])
        self.rows, self.cost, self.most = rows, cost, most
        self._warm = True
        self.A, self.B = rows.matrix[:, : len(cost)], rows.matrix[:, len(cost) :]
        self._sizes = np.abs(self.A).T  # of the terms in each row of Δ
        self._open = lambda: models.enter_context(open_model(solver, budget))
        nothing = np.zeros(len(self.rows.side))
        self._flows = self._model(self.cost, nothing, 0.0)
        self._auxiliary = self._model(self.cost, nothing, 0.0)
        sizes = np.abs(self.B).sum(axis=1)
        excess = np.where(self.rows.equal, 0, -np.where(sizes > 0, sizes, 1.0))
        self._violation = self._model(0 * self.cost, excess, 1.0)

    @property
    def hindering(self) -> Bools:
        """Mark the master's columns that make some row tighter as they rise, as a minimum does."""
        return (self.B > 0).sum(axis=0) > 0

    def prepare(self, solvers_rays: bool, warm: bool) -> None:
        """Say whether ``solvers_ray`` is needed, and whether ``solve`` keeps its last basis."""
        self._warm = warm
        if solvers_rays:
            self._flows.keep_rays()

    def solve(self, design: Floats) -> Answer:
        """(17)-(25). The answer has the flows and the duals, or is infeasible."""
        if not self._warm:
            self._flows.forget()
        return _resolved(self._flows, self._sides(design))

    def ray(self, design: Floats) -> Floats:
        """Return an extreme ray of Δ that cuts off a design with no flows, (28).

        It is the dual of the least share by which all the limits of (21)-(24) must be raised.
        A penalty on each row instead would give denser and far weaker cuts.
        """
        answer = _resolved(self._violation, self._sides(design))
        if answer.duals is None:  # even without limits, the demand cannot be met
            raise Infeasible(NO_DESIGN)
        return answer.duals

    def solvers_ray(self, design: Floats) -> Floats | None:
        """Return the ray with which the solver has just found that a design has no flows.

        Return None if it gives none, or one that does not clearly cut off the design.
        """
        ray = self._flows.ray()
        if ray is None or not np.isfinite(ray).all() or not ray.any():
            return None
        ray = ray / np.abs(ray).max()
        cut = self.cut(ray, ray=True)
        if cut is None or cut.at(design) <= _SHALLOW * np.abs(cut.slope).max(initial=0):
            return None
        return ray

    def pareto_optimal(self, design: Floats, value: float, core: Floats) -> Floats | None:
        """(34)-(36), in the form of its dual: the subproblem at the core point, with a column q.

        Return the duals that are optimal at ``design`` and best at ``core``, if there are any.
        """
        column = -self._sides(design)
        column[np.abs(column) < _NEGLIGIBLE] = 0
        try:
            self._auxiliary.replace_last_column(-value * (1 - _SHORTFALL), column)
        except OutOfRange:
            return None
        return _resolved(self._auxiliary, self._sides(core), optional=True).duals  # or unbounded

    def cut(self, duals: Floats, ray: bool) -> Cut | None:
        """Turn duals into a cut, or return None if they do not lie in Δ, or are too large.

        What they miss of Δ by rounding is taken off the constant, so that the cut is always true.
        """
        duals = np.where(self.rows.equal, duals, np.minimum(duals, 0))
        cost = 0 * self.cost if ray else self.cost
        missed = np.minimum(cost - self.A.T @ duals, 0)
        if (missed < -_OUTSIDE * (1 + cost + self._sizes @ np.abs(duals))).any():
            return None
        constant, slope = duals @ self.rows.side + missed @ self.most, -(self.B.T @ duals)
        if not ray and np.abs(slope).max(initial=0) >= _STEEPEST:
            return None
        return Cut(ray, constant, slope).without_noise()

    def _sides(self, design: Floats) -> Floats:
        return self.rows.side - self.B @ design

    def _model(self, cost: Floats, extra: Floats, extra_cost: float) -> Model:
        """Build an LP of the flows, and of one extra column after them."""
        model, count = self._open(), len(cost) + 1
        ends = np.zeros(count), np.full(count, np.inf)
        model.add_columns(np.append(cost, extra_cost), *ends, np.append(self.most, np.inf))
        model.add_rows(self.rows.over(slice(len(cost)), extra))
        return model


class Subproblem(Flows):
    """The subproblem of one network. Its rows ``without_flows`` are left for the master."""

    def __init__(
        self, network: Network, x: Variables, solver: str, budget: Budget, models: ExitStack
    ) -> None:
        rows, flows = paper.flow_constraints(network, x), slice(len(network.routes))
        rows, self.without_flows = parted(rows, len(network.routes))
        super().__init__(rows, x.cost[flows], x.upper[flows], solver, budget, models)


def parted(rows: Rows, flows: int) -> tuple[Rows, Rows]:
    """Part from some rows those that bind the design alone, and write these over its columns.

    The design comes after so many columns of ``flows``.
    """
    of_design = rows.matrix[:, flows:]
    has_flows = np.diff(rows.matrix.indptr) > np.diff(of_design.indptr)
    can_bind = rows.equal | (of_design.maximum(0).sum(axis=1) > rows.side)
    alone = ~has_flows & can_bind & (np.diff(of_design.indptr) > 0)
    return rows.only(~alone), rows._replace(matrix=of_design).only(alone)


def _reversed(labels: Sequence[Hashable]) -> list[Hashable]:
    return [("reversed", *each) if isinstance(each, tuple) else each for each in labels]


def _resolved(model: Model, sides: Floats, optional: bool = False) -> Answer:
    model.set_sides(sides)
    answer = model.solve(optional=optional)
    if answer.duals is None and not answer.infeasible and not (optional and answer.failure):
        raise OutOfTime
    return answer
