"""Cordeau, Pasin & Solomon (2006): choose suppliers, plants, warehouses, modes and flows together.

- The problem: ``instance`` declares the tables, with the names of ``vocabulary``. ``plain`` writes
  out their defaults and rates, and ``validation`` finds the faults across them. ``network`` and
  ``decisions`` turn them into arrays, with ``totals`` and ``stand_ins`` for what the paper lacks.
  ``calibration`` tames extreme numbers, and ``shortages`` says why an instance has no design.
  ``pricing`` is the check, which evaluates a plan from the raw tables. ``picture`` draws a plan,
  and ``named`` has the model in the user's labels.
- The paper's model and procedures: ``model`` and ``inequalities`` are its integer program, which
  ``mip`` gives to the solver. ``benders`` is its decomposition. ``design`` turns a solver's answer
  into a solution.
- Our own work: ``best`` is our method. ``varying`` adds scenarios and periods to all of this.
- The study: ``generator`` draws instances, which ``feasibility`` tests, and ``classic`` makes them
  from public files. ``experiments`` and ``benchmark`` list the runs, and ``chapter`` turns them
  into what the notebook shows.

>>> from scnd_lib.papers import cordeau
>>> instance = cordeau.generate("100cfv-scenario3", seed=3)
>>> result = cordeau.solve(instance, method="best", gap=0.01)
>>> result.status, cordeau.check(instance, result.solution).feasible
('optimal', True)
"""

from scnd_lib.core.paper import Method, Paper
from scnd_lib.papers.cordeau import best, mip, shortages
from scnd_lib.papers.cordeau.benders import Cuts
from scnd_lib.papers.cordeau.classic import from_location
from scnd_lib.papers.cordeau.instance import Instance, Solution, example
from scnd_lib.papers.cordeau.pricing import price
from scnd_lib.papers.cordeau.stand_ins import constant
from scnd_lib.papers.cordeau.varying import best as varying_best
from scnd_lib.papers.cordeau.varying import mip as varying_mip
from scnd_lib.papers.cordeau.varying.generator import generate
from scnd_lib.papers.cordeau.varying.methods import benders_run, either
from scnd_lib.papers.cordeau.varying.shortages import require_supply

__all__ = [
    "PAPER",
    "Cuts",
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
    key="cordeau",
    authors="Cordeau, Pasin & Solomon",
    problem="Suppliers, plants, warehouses and modes",
    instance_type=Instance,
    solution_type=Solution,
    generate=generate,
    price=price,
    methods={
        "lp": Method(either(mip.relax, varying_mip.relax), version=1),
        "mip": Method(either(mip.run, varying_mip.run), version=1),
        "benders": Method(benders_run, version=3),
        "best": Method(either(best.run, varying_best.run), version=2, prepare=best.prepare),
    },
    warm_up=lambda: example("zero-capacity-use"),
    constant=constant,
    diagnose=either(shortages.require_supply, require_supply),
    formats=dict.fromkeys(("orlib", "holmberg"), from_location),
)
read = PAPER.read
solve = PAPER.solve
check = PAPER.check
export = PAPER.export
formulate = PAPER.formulate
plot = PAPER.plot
details = PAPER.details
