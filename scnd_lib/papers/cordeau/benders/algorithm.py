"""The decomposition of section 2.1, with one subproblem: the method ``benders``."""

import contextlib
import math
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from scnd_lib.core.arrays import Floats
from scnd_lib.core.budget import Budget, OutOfTime
from scnd_lib.core.errors import InputError
from scnd_lib.core.files import require_writable
from scnd_lib.core.paper import Outcome
from scnd_lib.core.solvers import open_model
from scnd_lib.papers.cordeau.benders import core_point, suppliers
from scnd_lib.papers.cordeau.benders.core_point import CORE as CORE
from scnd_lib.papers.cordeau.benders.cuts import Cuts
from scnd_lib.papers.cordeau.benders.iterations import Iterations
from scnd_lib.papers.cordeau.benders.iterations import Phase as Phase
from scnd_lib.papers.cordeau.benders.iterations import Step as Step
from scnd_lib.papers.cordeau.benders.master import Master
from scnd_lib.papers.cordeau.benders.options import Options as Options
from scnd_lib.papers.cordeau.benders.options import taking_options
from scnd_lib.papers.cordeau.benders.rounding import repaired
from scnd_lib.papers.cordeau.benders.subproblem import Subproblem
from scnd_lib.papers.cordeau.calibration import calibrated, tightened
from scnd_lib.papers.cordeau.design import solution
from scnd_lib.papers.cordeau.inequalities import chosen
from scnd_lib.papers.cordeau.instance import Instance, Solution
from scnd_lib.papers.cordeau.model import build, takes, variables
from scnd_lib.papers.cordeau.network import Network
from scnd_lib.papers.cordeau.rules import PRESOLVE

MASTER_GAP = 0.5  # the share of the gap that the integer master may leave open
_FINE_GAP = 0.15  # the same with ``stabilise``, once there is a design; and for its suppliers
_ROUNDED = "Benders had no design: this is its master's last point, rounded up and repaired"
NOT_ROUNDED = "Benders had no design, and its master's last point could not be repaired in time"


class Benders(Iterations):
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
        self.cuts = cuts
        x, inequalities = variables(network), chosen(network, options.inequalities)
        self.subproblem = Subproblem(network, x, solver, budget, models)
        self.subproblem.prepare(options.ray == "solver", options.warm)
        model = models.enter_context(open_model(solver, budget))
        master = Master(model, network, x, inequalities, options.dynamic)
        master.require(self.subproblem.without_flows)
        super().__init__(network, budget, options, master, self.subproblem.hindering)
        if options.core == "feasible" or options.stabilise:
            self.core = core_point.feasible(network, inequalities, solver, budget)
        else:
            self.core = core_point.fixed(network)
        self._suppliers = suppliers.decisions(network) if options.stabilise else np.zeros(0, bool)
        self.best: Floats | None = None  # the flows, and then the design
        self._numbers = cuts.numbers(self.subproblem.rows.labels)

    def reuse_cuts(self) -> None:
        """Section 3.3: add the stored cuts whose duals still lie in Δ, and count the others."""
        for duals, ray in self.cuts.duals(self._numbers):
            cut = self.subproblem.cut(duals, ray)
            self.effort["reused_cuts" if cut else "invalid_cuts"] += 1
            if cut:
                self.master.add_cut(cut)

    def set_aside(self, design: Floats) -> bool:
        """Forbid a design that the master repeats, if it has no flows. Tell whether that was so."""
        lacks_flows = self.subproblem.solve(design).values is None
        if lacks_flows:
            self.master.forbid(design)
        return lacks_flows

    def refine(self, design: Floats, phase: Phase) -> bool:
        """With the option ``stabilise``, plan the design's suppliers afresh."""
        if not self._suppliers.any():
            return False

        def cut(point: Floats, integer: bool = False) -> float:
            cost = self.add_cuts(point, integer)
            self.count("supplier", cost)
            return cost

        gap = _FINE_GAP * self.budget.gap
        found = suppliers.replanned(self.master, design, self._suppliers, cut, self.cost, gap)
        if found is not None:
            cut(found, integer=True)
        self.budget.report(self.cost, self.bound)
        self.master.begin(phase.waived, integer=True)
        return True

    def outcome(self) -> Outcome[Solution]:
        """Return the best design and bound so far."""
        effort = self.effort + Counter(generated_rows=self.master.generated)
        found = None if self.best is None else solution(self.network, self.best)
        return Outcome(found, self.bound, dict(effort))

    def propose(self, integer: bool) -> Floats:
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

    def add_cuts(self, design: Floats, integer: bool) -> float:
        """Solve the subproblem and add its cut. Return the design's cost, or infinity."""
        subproblem, cost = self.subproblem, math.inf
        answer = subproblem.solve(design)
        if answer.values is None or answer.duals is None or answer.bound is None:
            candidates: list[Floats | None] = [self.ray(subproblem, design)]
        else:
            candidates, cost = [answer.duals], float(self.master.cost @ design) + answer.bound
            if integer and cost < self.cost:
                self.cost, self.best = cost, np.concatenate([answer.values[:-1], design])
            # A point halfway to a feasible one leaves the duals little choice.
            is_degenerate = integer or not self.options.stabilise
            if self.options.pareto and is_degenerate and not self.closed(integer, cost):
                candidates.insert(0, subproblem.pareto_optimal(design, answer.bound, self.core))
                self.effort["auxiliary_problems"] += 1
        if found := self.first_cut(subproblem, candidates, cost == math.inf):
            self.master.add_cut(found[0])
            self.cuts.add(self._numbers, found[1], cost == math.inf)
        return cost


@taking_options
def run(instance: Instance, budget: Budget, *, solver: str, **given: Any) -> Outcome[Solution]:
    """The method ``benders``: the paper's decomposition (17)-(36).

    Parameters
    ----------
    inequalities : list of int, optional
        The families of valid inequalities in the master, as for ``mip``.
    pareto : bool
        Whether the cuts are Pareto-optimal, by (34)-(36).
    lp_tolerance : float or None
        The gap at which the LP phase ends, or None for no such phase.
    dynamic : bool
        Whether the rows of (49)-(50) are added only when they are violated.
    successive : bool, optional
        Whether single sourcing, and then the modes' costs, are waived before the LP phase. By
        default they are, unless lanes have charges.
    core : {"feasible", "fixed"}
        The core point of (34): from an LP that gives it flows, or with nearly everything open.
    stabilise : bool
        Ours: cut halfway between the master's point and the best feasible one, and plan each
        design's suppliers afresh. It does not take scenarios or periods.
    ray : {"least-share", "solver"}
        The ray of a feasibility cut: the dual of the least share by which all limits must be
        raised, or the solver's own proof.
    warm : bool
        Whether each subproblem starts from the last one's basis.
    cuts : Cuts or path, optional
        A store of cuts, or its file, to start from and to add to. It does not take scenarios or
        periods.
    tighten : bool
        Ours: cap each limit at what the demands could use.
    rounding : bool
        Ours: if the run is stopped before it has a design, round its master's last point up.
    by : {"period", "scenario"}
        With stock, whether each period is a subproblem, or each scenario.
    multicut : bool
        With scenarios or periods, whether each subproblem has cuts of its own.
    """
    options = Options(**given)
    options.validate()
    network = calibrated(build(instance, budget), budget)
    if options.tighten and takes(PRESOLVE, network, budget):
        network = tightened(network)
    with contextlib.ExitStack() as models:
        cuts = models.enter_context(_opened(options.cuts))
        benders = Benders(network, budget, solver, options, cuts, models)
        budget.standing = benders.outcome
        with contextlib.suppress(OutOfTime):
            benders.reuse_cuts()
            benders.converge()
    budget.report(benders.cost, benders.bound)
    outcome = benders.outcome()
    if options.rounding and outcome.solution is None and benders.proposed is not None:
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
