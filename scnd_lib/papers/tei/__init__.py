"""Tei, Katayama & Yurimoto: open plants and distribution centres, with concave inventory costs.

- The problem: ``schema`` declares the tables of ``instance``, and ``plain`` writes out their
  defaults and rates. ``validation`` finds the faults across them, and
  ``network`` turns them into arrays. ``pricing`` is the check, which evaluates a plan from the raw
  tables. ``picture`` draws a plan, and ``named`` has the model in the user's labels.
  ``held`` keeps a plan's design through the cases of a what-if study.
- The paper's model and procedures: ``model`` has its constraints. ``lagrangian`` is its method, for
  which ``relaxation`` computes the bound and ``flows`` solves the linear approximation.
- Our own work: ``starts`` and ``repair`` fill two gaps in that method. ``mip`` gives the model to
  the solver with secants, and ``secants`` refines those in a user's model. ``peer`` gives it to
  SCIP, and ``best`` is our method.
- The study: ``generator`` draws instances, and ``classic`` makes them from public files.
  ``experiments`` and ``benchmark`` list the runs, and ``chapter`` turns them into what the notebook
  shows.

>>> from scnd_lib.papers import tei
>>> instance = tei.generate("small-tight-high", seed=3)
>>> result = tei.solve(instance, method="best", time_limit=60)
>>> result.status, tei.check(instance, result.solution).feasible
('optimal', True)
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from scnd_lib.core.levels import described
from scnd_lib.core.paper import Method, Paper
from scnd_lib.core.tables import Source
from scnd_lib.papers.tei import best, lagrangian, mip, peer
from scnd_lib.papers.tei.classic import from_location
from scnd_lib.papers.tei.generator import Levels, generate
from scnd_lib.papers.tei.instance import Instance, Solution, example
from scnd_lib.papers.tei.network import build
from scnd_lib.papers.tei.pricing import price

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
    key="tei",
    authors="Tei, Katayama & Yurimoto",
    problem="Plants, and centres whose stock pools",
    instance_type=Instance,
    solution_type=Solution,
    generate=generate,
    levels=described(Levels),
    price=price,
    methods={
        "mip": Method(mip.run, version=1),
        "lagrangian": Method(lagrangian.run, version=1, warm_up=lambda: example("tangent-sign")),
        "best": Method(best.run, version=1),
    },
    warm_up=lambda: generate("tiny-tight-high"),
    diagnose=build,
    formats={"orlib": from_location},
    peers={"scip": Method(peer.run, version=1, needs="pyscipopt")},
)
read = PAPER.read
solve = PAPER.solve
check = PAPER.check
export = PAPER.export
formulate = PAPER.formulate
details = PAPER.details


def plot(
    instance: Source, solution: Source, places: Mapping[str, tuple[float, float]] | None = None
) -> "Figure":
    """Draw the sites, the customers and the lanes in use: as a map, given each label's place."""
    return PAPER.plot(instance, solution, places)
