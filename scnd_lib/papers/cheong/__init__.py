"""Cheong, Bhatnagar & Graves (2007): choose consolidation hubs, and how often each one ships.

- The problem: ``instance`` declares the tables, and ``validation`` finds the faults across them.
  ``precomputation`` turns them into the arrays of ``network``, with the formulas of ``costs``.
  ``pricing`` is the check, which evaluates a plan from the raw tables. ``picture`` draws a plan,
  and ``named`` has the model in the user's labels.
  ``held`` keeps a plan's design through the cases of a what-if study.
- The rules: ``rules`` declares each once, with its rows and its test in ``violations``.
- The paper's model and procedures: ``model`` is its integer program, which ``mip`` gives to the
  solver. ``rounding`` is its LP procedure. ``lagrangian`` is its Lagrangian procedure, for which
  ``hubs`` solves the subproblems. ``heuristics`` has H1 to H3, and ``targets`` its rules for a
  capacity.
- Our own work: ``lead_time`` models the shared lead time exactly, and ``best`` is our method.
- The study: ``generator`` draws instances, and ``classic`` makes them from public files.
  ``experiments`` and ``benchmark`` list the runs, and ``chapter`` turns them into what the notebook
  shows.

>>> from scnd_lib import cheong
>>> instance = cheong.generate("42x10x4", seed=3)
>>> result = cheong.solve(instance, method="best", time_limit=60)
>>> result.status, cheong.check(instance, result.solution).feasible
('optimal', True)
"""

from scnd_lib.core import lazy
from scnd_lib.core.lazy import Lazy
from scnd_lib.core.levels import described
from scnd_lib.core.paper import Method, Paper
from scnd_lib.papers.cheong import rules
from scnd_lib.papers.cheong.classic import from_location
from scnd_lib.papers.cheong.generator import Levels, generate
from scnd_lib.papers.cheong.instance import Instance, Solution, example
from scnd_lib.papers.cheong.precomputation import require_supply
from scnd_lib.papers.cheong.pricing import price
from scnd_lib.papers.cheong.targets import target_by_utilisation, target_by_variation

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
    "target_by_utilisation",
    "target_by_variation",
]

__getattr__ = lazy.submodules(__name__)

PAPER = Paper(
    key="cheong",
    authors="Cheong, Bhatnagar & Graves",
    problem="Consolidation hubs and their schedules",
    instance_type=Instance,
    solution_type=Solution,
    generate=generate,
    levels=described(Levels),
    price=price,
    methods={
        "mip": Method(Lazy(f"{__name__}.mip:run"), version=1),
        "lp-rounding": Method(Lazy(f"{__name__}.rounding:run"), version=1, handles=rules.BUILT_IN),
        "lagrangian": Method(Lazy(f"{__name__}.lagrangian:run"), version=2, handles=rules.BUILT_IN),
        "best": Method(
            Lazy(f"{__name__}.best:run"),
            version=3,
            warm_up=lambda: generate("3x2x2"),
            prepare=Lazy(f"{__name__}.best:prepare"),
            handles=rules.BUILT_IN,
            fallback="mip",
        ),
    },
    warm_up=lambda: example("duality-gap"),
    diagnose=require_supply,
    formats={"holmberg": from_location},
    rules=rules.RULES,
)
read = PAPER.read
solve = PAPER.solve
check = PAPER.check
export = PAPER.export
formulate = PAPER.formulate
plot = PAPER.plot
details = PAPER.details
