"""Berman & Wang (2006): send each flow to its plant directly or through one cross-dock.

- The problem: ``instance`` declares the tables, and ``network`` turns them into arrays. ``pricing``
  is the check, which evaluates a plan from the raw tables. ``picture`` draws a plan, and ``named``
  has the model in the user's labels.
- The rules: ``rules`` declares each once. ``routing`` is what their rows are written on, and
  ``violations`` is what their tests read.
  ``held`` keeps a plan's design through the cases of a what-if study.
- The paper's model and procedures: ``greedy`` is its greedy heuristic. ``lagrangian`` is its
  Lagrangian heuristic, for which ``gsp`` solves the subproblem of each lane, and ``repair`` makes
  plans. ``branch_and_bound`` is its exact search.
- Our own work: ``model`` is an exact linear form, which ``mip`` gives to the solver. ``peer`` gives
  the nonlinear form to SCIP. ``boxes`` solves a lane's subproblem faster, and ``best`` is our
  method.
- The paper's future work: ``timetable`` has whole frequencies, types of truck, part loads, milk
  runs and stock at the cross-docks. ``extras`` declares its tables, and ``endings`` its names.
- The study: ``generator`` draws instances. ``experiments`` and ``benchmark`` list the runs, and
  ``chapter`` turns them into what the notebook shows.

>>> from scnd_lib import berman
>>> instance = berman.generate("small-200", seed=3)
>>> result = berman.solve(instance, method="best", time_limit=60)
>>> result.status, berman.check(instance, result.solution).feasible
('optimal', True)
"""

from scnd_lib.core import lazy
from scnd_lib.core.lazy import Lazy
from scnd_lib.core.levels import described
from scnd_lib.core.paper import Method, Paper
from scnd_lib.papers.berman import rules
from scnd_lib.papers.berman.generator import Levels, generate
from scnd_lib.papers.berman.instance import Instance, Solution, example
from scnd_lib.papers.berman.pricing import price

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

__getattr__ = lazy.submodules(__name__)

# What the methods know. Add a rule here only once they obey it.
_PAPERS_RULES = (rules.ONE_ROUTE, rules.FULL_TRUCKS)
_TIMETABLE_RULES = (rules.FREQUENCIES, rules.TRUCK_TYPES, rules.MILK_RUNS, rules.STOCK)


def _diagnose(instance: Instance) -> None:
    """Raise ``Infeasible`` if some flow has no route, as building the arrays does."""
    from scnd_lib.papers.berman import network

    if instance.frequency_step:
        from scnd_lib.papers.berman.timetable import network as timetable

        timetable.build(instance)
    else:
        network.build(instance)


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
        "greedy": Method(Lazy(f"{__name__}.greedy:run"), version=1, handles=_PAPERS_RULES),
        "lagrangian": Method(
            Lazy(f"{__name__}.lagrangian:run"),
            version=2,
            kernel_options=("subproblems",),
            handles=_PAPERS_RULES,
        ),
        "branch-and-bound": Method(
            Lazy(f"{__name__}.branch_and_bound:run"),
            version=1,
            kernel_options=("subproblems",),
            handles=_PAPERS_RULES,
        ),
        "mip": Method(Lazy(f"{__name__}.mip:run"), version=1),
        "best": Method(
            Lazy(f"{__name__}.best:run"),
            version=1,
            prepare=Lazy(f"{__name__}.best:prepare"),
            handles=(*_PAPERS_RULES, *_TIMETABLE_RULES),
            fallback="mip",
        ),
    },
    warm_up=lambda: example("duality-gap"),
    diagnose=_diagnose,
    peers={
        "scip": Method(
            Lazy(f"{__name__}.peer:run"), version=1, needs="pyscipopt", handles=_PAPERS_RULES
        )
    },
    rules=rules.RULES,
)
read = PAPER.read
solve = PAPER.solve
check = PAPER.check
export = PAPER.export
formulate = PAPER.formulate
plot = PAPER.plot
details = PAPER.details
