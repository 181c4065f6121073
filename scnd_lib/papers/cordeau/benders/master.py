"""The relaxed master problem (30)-(33), which grows by cuts and is tightened phase by phase."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
from scipy import sparse

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import OutOfTime
from scnd_lib.core.paper import Infeasible
from scnd_lib.core.solvers import Answer, Model
from scnd_lib.core.solvers.rows import Matrix, Rows, require, stack
from scnd_lib.papers.cordeau import model as paper
from scnd_lib.papers.cordeau.benders.subproblem import Cut
from scnd_lib.papers.cordeau.inequalities import FAMILIES
from scnd_lib.papers.cordeau.mip import NO_DESIGN
from scnd_lib.papers.cordeau.model import Variables
from scnd_lib.papers.cordeau.network import Network

_DYNAMIC = (49, 50)
_VIOLATED = 1e-6


class Master:
    """Its columns are the design and then λ. Erratum: λ ≥ 0, or the first master is unbounded.

    With several subproblems there may be a λ for each, and ``weights`` are their costs.
    """

    def __init__(
        self,
        model: Model,
        network: Network,
        x: Variables,
        inequalities: Iterable[int],
        dynamic: bool,
        families: Mapping[int, Callable[[Network, Variables], Rows]] = FAMILIES,
        weights: Sequence[float] = (1.0,),
    ) -> None:
        self.model, self._weights, self._zeros = model, weights, np.zeros(len(weights))
        self.whole = x.integer[x.design]
        self._cost, self.lower, self.upper = (each[x.design] for each in (x.cost, x.lower, x.upper))
        self.cost = self._cost
        blocks = {0: paper.configuration_constraints(network, x)}
        blocks |= {number: families[number](network, x) for number in inequalities}
        rows = stack(blocks.values())
        padded = [rows.matrix[:, x.design], Matrix((len(rows.side), len(weights)))]
        self._rows = rows._replace(matrix=sparse.hstack(padded, "csr"))
        self._lazy = np.concatenate(
            [
                np.full(len(each.side), dynamic and number in _DYNAMIC)
                for number, each in blocks.items()
            ]
        )
        self._added, self._in_force = np.zeros((2, len(self._rows.side)), bool)
        model.add_columns(np.append(self._cost, weights), *self._ends(self.lower, self.upper))

    @property
    def generated(self) -> int:
        """How many rows of (49)-(50) have been generated dynamically."""
        return int((self._lazy & self._added).sum())

    def require(self, rows: Rows) -> None:
        """Before the first phase, take more rows. Their columns are the last of the design."""
        count, width = rows.matrix.shape
        padded = [
            Matrix((count, len(self.cost) - width)),
            rows.matrix,
            Matrix((count, len(self._zeros))),
        ]
        self._rows = stack([self._rows, rows._replace(matrix=sparse.hstack(padded, "csr"))])
        self._lazy = np.append(self._lazy, np.zeros(count, bool))
        self._added, self._in_force = np.zeros((2, len(self._rows.side)), bool)

    def begin(self, waived: Bools, integer: bool) -> None:
        """Start a phase. ``waived`` decisions are open at no cost, and their rows are held back."""
        self.cost = np.where(waived, 0, self._cost)
        self.model.set_costs(np.append(self.cost, self._weights))
        self._restrict(np.where(waived, self.upper, self.lower), self.upper, integer)
        self._in_force = np.abs(self._rows.matrix) @ np.append(waived, self._zeros) == 0
        self._add(self._in_force & ~self._lazy)

    def within(self, lower: Floats, upper: Floats, integer: bool, gap: float) -> Answer:
        """Solve between some bounds, which stay until the next ``begin``. It may be infeasible."""
        self._restrict(lower, upper, integer)
        try:
            return self.solve(gap, None)
        except Infeasible:
            return Answer(None, None, infeasible=True)

    def add_cut(self, cut: Cut, number: int = 0) -> None:
        """Add (31), scaled by its largest coefficient, or (32) for the λ with this number."""
        scale = (np.abs(cut.slope).max(initial=0) or abs(cut.constant) or 1.0) if cut.ray else 1.0
        row = np.append(cut.slope / scale, self._zeros)
        row[len(cut.slope) + number] = 0 if cut.ray else -1
        self.model.add_rows(require(Matrix(row[None]), "<=", -cut.constant / scale))

    def forbid(self, design: Floats) -> None:
        """Cut off one 0-1 design, which its feasibility cut misses by less than the tolerance."""
        self.add_cut(Cut(True, 1 - design[self.whole].sum(), (2 * design - 1) * self.whole))

    def solve(self, gap: float, start: Floats | None) -> Answer:
        """Return the next design. The answer's bound holds for the whole problem."""
        while True:
            answer = self.model.solve(gap=gap, start=start, report=False)
            if answer.infeasible:
                raise Infeasible(NO_DESIGN)
            if answer.values is None:
                return answer
            violated = self._rows.matrix @ answer.values > self._rows.side + _VIOLATED
            try:
                if not self._add(violated & self._in_force):
                    return answer
            except OutOfTime:
                return Answer(None, answer.bound)

    def _restrict(self, lower: Floats, upper: Floats, integer: bool) -> None:
        self.model.set_bounds(*self._ends(lower, upper))
        self.model.set_integer(np.append(self.whole & integer, self._zeros > 0))

    def _ends(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        return np.append(lower, self._zeros), np.append(upper, self._zeros + np.inf)

    def _add(self, wanted: Bools) -> bool:
        new: Rows = self._rows.only(wanted & ~self._added)
        self.model.add_rows(new)
        self._added |= wanted
        return len(new.side) > 0
