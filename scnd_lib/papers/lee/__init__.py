"""Lee, Moon & Park (2010): open manufacturers and distribution centres, and route their vehicles.

- The problem: ``schema`` declares the tables of ``instance``, and ``plain`` makes them from
  Cordeau's. ``validation`` finds the faults across them.
  ``network`` turns them into arrays, an ``echelon`` at a time, with the lengths of ``distances``.
  ``picture`` draws a plan, and ``named`` has the model in the user's labels.
  ``held`` keeps a design through the cases of a what-if study.
- The ``rules``, each declared once. Their rows are in ``constraints`` and ``allocation``, and their
  tests in ``violations``. ``pricing`` is the check, which reads a plan into a ``ledger`` from the
  raw tables, and runs those tests.
- The paper's model and procedures: ``scnd`` is its model without routing. ``scndr`` is its model
  with routing, which ``mip`` gives to the solver. ``heuristic`` and ``step_4`` are its heuristic,
  and ``wu`` is its baseline. Both choose links by ``trunk``. ``repeated`` makes several runs of the
  heuristic at once.
- Our own work: ``routing`` routes an echelon where the solver is too slow, by ``annealing`` or by
  ``strings``. ``peer`` gives location-routing to PyVRP, and ``best`` is our method.
- The study: ``generator`` draws instances, and ``classic`` makes them from public files.
  ``experiments`` and ``benchmark`` list the runs, and ``chapter`` turns them into what the notebook
  shows.

>>> from scnd_lib import lee
>>> instance = lee.generate("8x3x3x8", seed=3)
>>> result = lee.solve(instance, method="best", time_limit=60)
>>> result.status, lee.check(instance, result.solution).feasible
('optimal', True)
"""

from scnd_lib.core.lazy import Lazy, submodules
from scnd_lib.core.levels import described
from scnd_lib.core.paper import Method, Paper
from scnd_lib.papers.lee import scnd
from scnd_lib.papers.lee.classic import from_routing
from scnd_lib.papers.lee.generator import Levels, generate
from scnd_lib.papers.lee.instance import Instance, Solution, example
from scnd_lib.papers.lee.network import build
from scnd_lib.papers.lee.pricing import price
from scnd_lib.papers.lee.rules import ONE_SIZE, RULES, WITH_FLEETS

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
__getattr__ = submodules(__name__)

PAPER = Paper(
    key="lee",
    authors="Lee, Moon & Park",
    problem="Facilities and their vehicles' routes",
    instance_type=Instance,
    solution_type=Solution,
    generate=generate,
    levels=described(Levels),
    price=price,
    rules=RULES,
    methods={
        "scnd": Method(scnd.run, version=1, handles=ONE_SIZE),
        "mip": Method(Lazy(f"{__name__}.mip:run"), version=1),
        "heuristic": Method(
            Lazy(f"{__name__}.heuristic:run"),
            version=1,
            prepare=Lazy(f"{__name__}.routing:prepare"),
            handles=WITH_FLEETS,
        ),
        "wu": Method(Lazy(f"{__name__}.wu:run"), version=1, handles=ONE_SIZE),
        "best": Method(
            Lazy(f"{__name__}.best:run"),
            version=4,
            prepare=Lazy(f"{__name__}.best:prepare"),
            warm_up=lambda: generate("7x2x2x7"),
            handles=WITH_FLEETS,
            fallback="mip",
        ),
    },
    warm_up=lambda: generate("3x2x2x3"),
    diagnose=build,
    formats={"prodhon": from_routing},
    peers={
        "pyvrp": Method(
            Lazy(f"{__name__}.peer:run"),
            version=1,
            warm_up=Lazy(f"{__name__}.peer:warm_up"),
            needs="pyvrp",
            handles=ONE_SIZE,
        )
    },
)
read = PAPER.read
solve = PAPER.solve
check = PAPER.check
export = PAPER.export
formulate = PAPER.formulate
plot = PAPER.plot
details = PAPER.details
