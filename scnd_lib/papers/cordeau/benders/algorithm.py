"""The iterations of section 2.1, in the phases of sections 2.1.2 and 3.2."""

import contextlib
import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scnd_lib.core.arguments import require_gap, require_truth
from scnd_lib.core.arrays import Bools, Floats
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import InputError, require_choice
from scnd_lib.core.files import require_writable
from scnd_lib.core.paper import Outcome
from scnd_lib.core.solvers import open_model
from scnd_lib.papers.cordeau.benders import core_point, suppliers
from scnd_lib.papers.cordeau.benders.core_point import CORE as CORE
from scnd_lib.papers.cordeau.benders.cuts import Cuts
from scnd_lib.papers.cordeau.benders.master import Master
from scnd_lib.papers.cordeau.benders.rounding import repaired
from scnd_lib.papers.cordeau.benders.subproblem import Cut, Subproblem
from scnd_lib.papers.cordeau.calibration import calibrated, tightened
from scnd_lib.papers.cordeau.design import solution
from scnd_lib.papers.cordeau.inequalities import chosen
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.model import variables
from scnd_lib.papers.cordeau.network import Network, build

RAYS = ("least-share", "solver")
MASTER_GAP = 0.5  # the share of the gap that the integer master may leave open
_FINE_GAP = 0.15  # the same with ``stabilise``, once there is a design; and for its suppliers
_NUDGE = 1e-4  # of the way to the core point, from one that lacks flows by a rounding error
_ROUNDED = "Benders had no design: this is its master's last point, rounded up and repaired"
NOT_ROUNDED = "Benders had no design, and its master's last point could not be repaired in time"


class Options(NamedTuple):
    """The paper's variants. ``docs/cordeau.md`` says what each does."""

    inequalities: Iterable[int] | None
    pareto: bool
    lp_tolerance: float | None
    dynamic: bool
    successive: bool | None
    core: str = "feasible"
    stabilise: bool = False
    ray: str = "least-share"
    warm: bool = True

    def validate(self, **others: bool) -> None:
        """Raise ``InputError`` for a bad value, here or among some other flags."""
        flags = {"pareto": self.pareto, "dynamic": self.dynamic, "stabilise": self.stabilise}
        flags |= {"successive": self.successive or False, "warm": self.warm}
        for name, value in (flags | others).items():
            require_truth(name, value)
        require_gap(self.lp_tolerance or 0, "lp_tolerance")
        require_choice("core", self.core, core_point.CHOICES)
        require_choice("ray", self.ray, RAYS)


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


class Benders:
    """One solve. ``models`` closes its LPs."""

    def __init__(
        self,
        network: Network,
        budget: Budget,
        solver: str,
        options: Options,
        cuts: Cuts,
        models: contextlib.ExitStack,
    ) -> None:
        self.network, self.budget, self.options, self.cuts = network, budget, options, cuts
        x, inequalities = variables(network), chosen(network, options.inequalities)
        self.subproblem = Subproblem(network, x, solver, budget, models)
        self.subproblem.prepare(options.ray == "solver", options.warm)
        model = models.enter_context(open_model(solver, budget))
        self.master = Master(model, network, x, inequalities, options.dynamic)
        if options.core == "feasible" or options.stabilise:
            self.core = core_point.feasible(network, inequalities, solver, budget)
        else:
            self.core = core_point.fixed(network)
        self._suppliers = suppliers.decisions(network) if options.stabilise else np.zeros(0, bool)
        self.proposed: Floats | None = None  # the master's last point
        self.bound, self.cost = 0.0, math.inf
        self.best: Floats | None = None  # the flows, and then the design
        self.effort: Counter[str] = Counter()
        self._numbers = cuts.numbers(self.subproblem.rows.labels)

    def reuse_cuts(self) -> None:
        """Section 3.3: add the stored cuts whose duals still lie in Δ, and count the others."""
        for duals, ray in self.cuts.duals(self._numbers):
            cut = self.subproblem.cut(duals, ray)
            self.effort["reused_cuts" if cut else "invalid_cuts"] += 1
            if cut:
                self.master.add_cut(cut)

    def phases(self) -> list[Phase]:
        """By default, as in the paper, (16) is relaxed first unless modes have decisions."""
        network, successive = self.network, self.options.successive

        def waiving(kinds: str) -> Bools:
            families = network.decisions.items()
            return np.concatenate(
                [(each.minimum == 0) & (kind in kinds) for kind, each in families]
            )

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
        while not self._closed(integer, upper):
            design = self.proposed = self._propose(integer)
            if self._closed(integer, upper):
                return
            if self.options.stabilise and not integer:
                design = (design + inside) / 2
            if last is not None and np.allclose(design, last, rtol=0, atol=1e-9):
                # The last cut was too shallow for the solver's tolerance.
                if integer and self._set_aside(design):
                    continue
                if integer or self.options.ray != "solver" or self.bound <= stalled_at:
                    return
                design, stalled_at = design + _NUDGE * (core - design), self.bound
                self.effort["nudges"] += 1
            cost, last = self._counted(phase.name, self._cut(design, integer)), design
            inside, upper = (design, cost) if cost < upper else (inside, upper)
            self.budget.report(self.cost, self.bound)
            yield Step(phase.name, _kind(cost), self.budget.elapsed, self.bound, upper)
            if integer and self._suppliers.any() and not self._closed(integer, upper):
                self._replan_suppliers(design)
                self.master.begin(phase.waived, integer)
                upper = self.cost

    def _set_aside(self, design: Floats) -> bool:
        """Forbid a design that the master repeats, if it has no flows. Tell whether that was so."""
        if lacks_flows := self.subproblem.solve(design).values is None:
            self.master.forbid(design)
        return lacks_flows

    def converge(self) -> None:
        """Take the phases in turn."""
        for phase in self.phases():
            for _ in self.iterate(phase):
                pass
            self.budget.phases[phase.name] = self.budget.elapsed

    def _replan_suppliers(self, design: Floats) -> None:
        def cut(point: Floats, integer: bool = False) -> float:
            return self._counted("supplier", self._cut(point, integer))

        gap = _FINE_GAP * self.budget.gap
        found = suppliers.replanned(self.master, design, self._suppliers, cut, self.cost, gap)
        if found is not None:
            cut(found, integer=True)
        self.budget.report(self.cost, self.bound)

    def _counted(self, phase: str, cost: float) -> float:
        self.effort.update([f"{phase}_cuts", f"{_kind(cost)}_cuts"])
        return cost

    def outcome(self) -> Outcome[Solution]:
        """Return the best design and bound so far."""
        effort = self.effort + Counter(generated_rows=self.master.generated)
        found = None if self.best is None else solution(self.network, self.best)
        return Outcome(found, self.bound, dict(effort))

    def _closed(self, integer: bool, upper: float) -> bool:
        if integer:
            return self.bound >= self.budget.cutoff(upper)
        return upper - self.bound <= (self.options.lp_tolerance or 0) * self.bound

    def _propose(self, integer: bool) -> Floats:
        """Solve the master, from the best design so far if there is one."""
        start = None
        if integer and self.best is not None:
            design = self.best[len(self.network.routes) :]
            start = np.append(design, self.cost - self.master.cost @ design)
        share = _FINE_GAP if self.options.stabilise and start is not None else MASTER_GAP
        answer = self.master.solve(share * self.budget.gap, start)
        self.bound = max(self.bound, answer.bound or 0)
        if answer.values is None:
            raise OutOfTime
        return answer.values[:-1].round() if integer else answer.values[:-1].clip(0, 1)

    def _cut(self, design: Floats, integer: bool) -> float:
        """Solve the subproblem and add its cut. Return the design's cost, or infinity."""
        subproblem, cost = self.subproblem, math.inf
        answer = subproblem.solve(design)
        if answer.values is None or answer.duals is None or answer.bound is None:
            candidates: list[Floats | None] = [self._ray(subproblem, design)]
        else:
            candidates, cost = [answer.duals], float(self.master.cost @ design) + answer.bound
            if integer and cost < self.cost:
                self.cost, self.best = cost, np.concatenate([answer.values[:-1], design])
            # A point halfway to a feasible one leaves the duals little choice.
            is_degenerate = integer or not self.options.stabilise
            if self.options.pareto and is_degenerate and not self._closed(integer, cost):
                candidates.insert(0, subproblem.pareto_optimal(design, answer.bound, self.core))
                self.effort["auxiliary_problems"] += 1
        if found := self._first_cut(subproblem, candidates, cost == math.inf):
            self.master.add_cut(found[0])
            self.cuts.add(self._numbers, found[1], cost == math.inf)
        return cost

    def _ray(self, subproblem: Subproblem, design: Floats) -> Floats:
        """Return a ray for a design that the subproblem has just found to have no flows."""
        if self.options.ray == "solver":
            if (ray := subproblem.solvers_ray(design)) is not None:
                return ray
            self.effort["ray_fallbacks"] += 1
        return subproblem.ray(design)

    def _first_cut(
        self, subproblem: Subproblem, candidates: list[Floats | None], ray: bool
    ) -> tuple[Cut, Floats] | None:
        """Return the first of some duals that gives a cut, after that cut."""
        for duals in candidates:
            if duals is not None and (cut := subproblem.cut(duals, ray)):
                return cut, duals
            self.effort["lost_cuts" if duals is candidates[-1] else "pareto_fallbacks"] += 1
        return None


def _kind(cost: float) -> str:
    return "optimality" if cost < math.inf else "feasibility"


def run(
    instance: Instance,
    budget: Budget,
    *,
    solver: str,
    inequalities: Iterable[int] | None = None,
    pareto: bool = True,
    lp_tolerance: float | None = 1e-3,
    dynamic: bool = False,
    successive: bool | None = None,
    cuts: Cuts | str | os.PathLike[str] | None = None,
    core: str = "feasible",
    tighten: bool = False,
    stabilise: bool = False,
    rounding: bool = True,
    ray: str = "least-share",
    warm: bool = True,
) -> Outcome[Solution]:
    """The method ``benders``. ``cuts`` is a store, or its file, to start from and to add to."""
    options = Options(
        inequalities, pareto, lp_tolerance, dynamic, successive, core, stabilise, ray, warm
    )
    options.validate(tighten=tighten, rounding=rounding)
    network = calibrated(build(instance), budget)
    network = tightened(network) if tighten else network
    with contextlib.ExitStack() as models:
        benders = Benders(
            network, budget, solver, options, models.enter_context(_opened(cuts)), models
        )
        budget.standing = benders.outcome
        with contextlib.suppress(OutOfTime):
            benders.reuse_cuts()
            benders.converge()
    budget.report(benders.cost, benders.bound)
    outcome = benders.outcome()
    if rounding and outcome.solution is None and benders.proposed is not None:
        found = repaired(network, benders.proposed, solver, budget)
        budget.note(NOT_ROUNDED if found is None else _ROUNDED)
        return Outcome(found, outcome.bound, outcome.effort)
    return outcome


@contextlib.contextmanager
def _opened(cuts: Cuts | str | os.PathLike[str] | None) -> Iterator[Cuts]:
    """Give a store. One that is named by its file is read if it exists, and then written."""
    if cuts is None or isinstance(cuts, Cuts):
        yield Cuts() if cuts is None else cuts
    elif isinstance(cuts, str | os.PathLike):
        require_writable(Path(cuts).parent)
        store = Cuts.load(cuts) if Path(cuts).exists() else Cuts()
        yield store
        store.save(cuts)
    else:
        raise InputError(f"cuts must be a Cuts or the name of a file, not {cuts!r}")
