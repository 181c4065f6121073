"""Berman & Wang (2006): send each flow to its plant directly or through one cross-dock.

- The problem: ``instance`` declares the tables, and ``network`` turns them into arrays. ``pricing``
  is the check, which evaluates a plan from the raw tables. ``picture`` draws a plan, and ``named``
  has the model in the user's labels.
  ``held`` keeps a plan's design through the cases of a what-if study.
- The paper's model and procedures: ``greedy`` is its greedy heuristic. ``lagrangian`` is its
  Lagrangian heuristic, for which ``gsp`` solves the subproblem of each lane, and ``repair`` makes
  plans. ``branch_and_bound`` is its exact search.
- Our own work: ``model`` is an exact linear form, which ``mip`` gives to the solver. ``peer`` gives
  the nonlinear form to SCIP. ``boxes`` solves a lane's subproblem faster, and ``best`` is our
  method.
- The paper's future work: ``timetable`` has whole frequencies, types of truck, part loads, milk
  runs and stock at the cross-docks.
- The study: ``generator`` draws instances. ``experiments`` and ``benchmark`` list the runs, and
  ``chapter`` turns them into what the notebook shows.

>>> from scnd_lib.papers import berman
>>> instance = berman.generate("small-200", seed=3)
>>> result = berman.solve(instance, method="best", time_limit=60)
>>> result.status, berman.check(instance, result.solution).feasible
('optimal', True)
"""

from scnd_lib.core.levels import described
from scnd_lib.core.paper import Method, Paper
from scnd_lib.papers.berman import best, branch_and_bound, greedy, lagrangian, mip, peer
from scnd_lib.papers.berman.generator import Levels, generate
from scnd_lib.papers.berman.instance import Instance, Solution, example
from scnd_lib.papers.berman.network import build
from scnd_lib.papers.berman.pricing import price
from scnd_lib.papers.berman.timetable import network as timetable
from scnd_lib.papers.berman.timetable import search

__all__ = [
    "PAPER",
    "Instance",
    "Solution",
    "check",
    "details",
    "example",
    "export",
    "formulate",
    "generate",
    "plot",
    "read",
    "solve",
]

PAPER = Paper(
    key="berman",
    authors="Berman & Wang",
    problem="Direct trucks, or cross-docks",
    instance_type=Instance,
    solution_type=Solution,
    generate=generate,
    levels=described(Levels),
    price=price,
    methods={
        "greedy": Method(greedy.run, version=1),
        "lagrangian": Method(lagrangian.run, version=2, kernel_options=("subproblems",)),
        "branch-and-bound": Method(
            branch_and_bound.run, version=1, kernel_options=("subproblems",)
        ),
        "mip": Method(mip.run, version=1),
        "best": Method(best.run, version=1, prepare=search.prepare),
    },
    warm_up=lambda: example("duality-gap"),
    diagnose=lambda instance: (timetable.build if instance.frequency_step else build)(instance),
    peers={"scip": Method(peer.run, version=1, needs="pyscipopt")},
)
read = PAPER.read
solve = PAPER.solve
check = PAPER.check
export = PAPER.export
formulate = PAPER.formulate
plot = PAPER.plot
details = PAPER.details
