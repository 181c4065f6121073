"""Lee, Moon & Park (2010): open manufacturers and distribution centres, and route their vehicles.

- The problem: ``instance`` declares the tables, ``validation`` finds the faults across them, and
  ``network`` turns them into arrays. ``pricing`` is the check, which evaluates a plan from the raw
  tables. ``picture`` draws a plan, and ``named`` has the model in the user's labels.
  ``held`` keeps a plan's design through the cases of a what-if study.
- The paper's model and procedures: ``scnd`` is its model without routing. ``scndr`` is its model
  with routing, which ``mip`` gives to the solver, and ``allocation`` has the constraints that they
  share. ``heuristic`` and ``step_4`` are its heuristic, and ``wu`` is its baseline. Both choose
  links by ``trunk``. ``repeated`` makes several runs of the heuristic at once.
- Our own work: ``routing`` and ``annealing`` route an echelon where the solver is too slow.
  ``peer`` gives location-routing to PyVRP, and ``best`` is our method.
- The study: ``generator`` draws instances, and ``classic`` makes them from public files.
  ``experiments`` and ``benchmark`` list the runs, and ``chapter`` turns them into what the notebook
  shows.

>>> from scnd_lib.papers import lee
>>> instance = lee.generate("8x3x3x8", seed=3)
>>> result = lee.solve(instance, method="best", time_limit=60)
>>> result.status, lee.check(instance, result.solution).feasible
('optimal', True)
"""

from scnd_lib.core.levels import described
from scnd_lib.core.paper import Method, Paper
from scnd_lib.papers.lee import best, heuristic, mip, peer, scnd, wu
from scnd_lib.papers.lee.classic import from_routing
from scnd_lib.papers.lee.generator import Levels, generate
from scnd_lib.papers.lee.instance import Instance, Solution, example
from scnd_lib.papers.lee.network import build
from scnd_lib.papers.lee.pricing import price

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
    "scnd",
    "solve",
]

PAPER = Paper(
    key="lee",
    authors="Lee, Moon & Park",
    problem="Facilities and their vehicles' routes",
    instance_type=Instance,
    solution_type=Solution,
    generate=generate,
    levels=described(Levels),
    price=price,
    methods={
        "scnd": Method(scnd.run, version=1),
        "mip": Method(mip.run, version=1),
        "heuristic": Method(heuristic.run, version=1),
        "wu": Method(wu.run, version=1),
        "best": Method(
            best.run, version=3, prepare=best.prepare, warm_up=lambda: generate("7x2x2x7")
        ),
    },
    warm_up=lambda: generate("3x2x2x3"),
    diagnose=build,
    formats={"prodhon": from_routing},
    peers={"pyvrp": Method(peer.run, version=1, warm_up=peer.warm_up, needs="pyvrp")},
)
read = PAPER.read
solve = PAPER.solve
check = PAPER.check
export = PAPER.export
formulate = PAPER.formulate
plot = PAPER.plot
details = PAPER.details
