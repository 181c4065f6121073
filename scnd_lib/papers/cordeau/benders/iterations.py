"""The iterations of section 2.1, in the phases of sections 2.1.2 and 3.2."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import Budget
from scnd_lib.papers.cordeau.benders.master import Master
from scnd_lib.papers.cordeau.benders.options import Options
from scnd_lib.papers.cordeau.benders.subproblem import Cut, Flows
from scnd_lib.papers.cordeau.network import Network

_NUDGE = 1e-4  # of the way to the core point, from one that lacks flows by a rounding error


class Phase(NamedTuple):
    """A relaxation of the master: "relaxation" waives some decisions, and "lp" none."""

    name: str
    waived: Bools


class Step(NamedTuple):
    """The state after one cut. ``upper`` is of the phase's problem; ``lower`` is always true."""

    phase: str
    cut: str
    seconds: float
    lower: float
    upper: float


class Iterations(ABC):
    """The loop of any decomposition of the model. A subclass has the subproblems.

    ``hindering`` marks the master's columns that can cost a subproblem its flows by being 1.
    """

    core: Floats  # the core point of (34)

    def __init__(
        self, network: Network, budget: Budget, options: Options, master: Master, hindering: Bools
    ) -> None:
        self.network, self.budget, self.options, self.master = network, budget, options, master
        self._hindering = hindering
        self.proposed: Floats | None = None  # the master's last point
        self.bound, self.cost = 0.0, math.inf
        self.effort: Counter[str] = Counter()

    @abstractmethod
    def propose(self, integer: bool) -> Floats:
        """Solve the master, raise the bound, and return the master's point."""

    @abstractmethod
    def add_cuts(self, design: Floats, integer: bool) -> float:
        """Solve the subproblems and add their cuts. Return the design's cost, or infinity."""

    @abstractmethod
    def set_aside(self, design: Floats) -> bool:
        """Deal with a whole design that the master repeats. Tell whether it is now forbidden."""

    def refine(self, design: Floats, phase: Phase) -> bool:
        """Look for a better design near a whole one. Tell whether there was such a search."""
        return False

    def phases(self) -> list[Phase]:
        """By default, as in the paper, (16) is relaxed first unless modes have decisions."""
        network, successive = self.network, self.options.successive
        sizes = [len(family) for family in network.decisions.values()]
        before_design = [""] * (len(self._hindering) - sum(sizes))
        letters = np.append(before_design, np.repeat(list(network.decisions), sizes))

        def waiving(kinds: str) -> Bools:
            return np.isin(letters, list(kinds)) & ~self._hindering

        if self.options.lp_tolerance is None:
            return [Phase("mip", waiving(""))]
        if successive is None:
            successive = not len(network.Z) and not network.Y.cost.any()
        steps = [kinds for kinds, size in (("YZ", len(network.Y)), ("Z", len(network.Z))) if size]
        first = [Phase("relaxation", waiving(kinds)) for kinds in steps if successive]
        return [*first, Phase("lp", waiving("")), Phase("mip", waiving(""))]

    def iterate(self, phase: Phase) -> Iterator[Step]:
        """Add cuts until the phase's bounds meet. Raise ``OutOfTime`` if the budget ends first."""
        integer, upper, last = phase.name == "mip", math.inf, None
        stalled_at = -math.inf  # the bound when the master last repeated a point
        inside = core = np.where(phase.waived, self.master.upper, self.core)
        self.master.begin(phase.waived, integer)
        while not self.closed(integer, upper):
            design = self.proposed = self.propose(integer)
            if self.closed(integer, upper):
                return
            if self.options.stabilise and not integer:
                design = (design + inside) / 2
            if last is not None and np.allclose(design, last, rtol=0, atol=1e-9):
                # The last cut was too shallow for the solver's tolerance.
                if integer and self.set_aside(design):
                    continue
                if integer or self.options.ray != "solver" or self.bound <= stalled_at:
                    return
                design, stalled_at = design + _NUDGE * (core - design), self.bound
                self.effort["nudges"] += 1
            cost, last = self.add_cuts(design, integer), design
            self.count(phase.name, cost)
            if cost < upper:
                inside, upper = design, cost
            self.budget.report(self.cost, self.bound)
            yield Step(phase.name, _kind(cost), self.budget.elapsed, self.bound, upper)
            if integer and not self.closed(integer, upper) and self.refine(design, phase):
                upper = self.cost

    def converge(self) -> None:
        """Take the phases in turn."""
        for phase in self.phases():
            for _ in self.iterate(phase):
                pass
            self.budget.phases[phase.name] = self.budget.elapsed

    def count(self, phase: str, cost: float) -> None:
        """Count the cut at a design of some cost, by its phase and by its kind."""
        self.effort.update([f"{phase}_cuts", f"{_kind(cost)}_cuts"])

    def closed(self, integer: bool, upper: float) -> bool:
        """Tell whether the bound has met the least cost of a phase."""
        if integer:
            return self.bound >= self.budget.cutoff(upper)
        return upper - self.bound <= (self.options.lp_tolerance or 0) * self.bound

    def ray(self, subproblem: Flows, design: Floats) -> Floats:
        """Return a ray for a design that the subproblem has just found to have no flows."""
        if self.options.ray == "solver":
            if (ray := subproblem.solvers_ray(design)) is not None:
                return ray
            self.effort["ray_fallbacks"] += 1
        return subproblem.ray(design)

    def first_cut(
        self, subproblem: Flows, candidates: list[Floats | None], ray: bool
    ) -> tuple[Cut, Floats] | None:
        """Return the first of some duals that gives a cut, after that cut."""
        for duals in candidates:
            if duals is not None and (cut := subproblem.cut(duals, ray)):
                return cut, duals
            self.effort["lost_cuts" if duals is candidates[-1] else "pareto_fallbacks"] += 1
        return None


def _kind(cost: float) -> str:
    return "optimality" if cost < math.inf else "feasibility"
