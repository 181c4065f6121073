"""Tei, Katayama & Yurimoto: open plants and distribution centres, with concave inventory costs.

- The problem: ``schema`` declares the tables of ``instance``, and ``plain`` writes out their
  defaults and rates. ``validation`` finds the faults across them, and ``no_effect`` what does
  nothing. ``network`` turns them into arrays. ``picture`` draws a plan, and ``held`` keeps its
  design through the cases of a what-if study.
- The rules: ``rules`` declares each once, with its rows from ``constraints`` and its test from
  ``violations``. ``model`` gathers the rows, and ``named`` puts them in the user's labels.
  ``pricing`` is the check, which gathers the tests and evaluates a plan from the raw tables.
- The paper's method: ``lagrangian``, for which ``relaxation`` computes the bound and ``flows``
  solves the linear approximation.
- Our own work: ``starts`` and ``repair`` fill two gaps in that method. ``mip`` gives the model to
  the solver with secants, and ``secants`` refines those in a user's model. ``peer`` gives it to
  SCIP, and ``best`` is our method.
- The study: ``generator`` draws instances, and ``classic`` makes them from public files.
  ``experiments`` and ``benchmark`` list the runs, and ``chapter`` turns them into what the notebook
  shows.

>>> from scnd_lib import tei
>>> instance = tei.generate("small-tight-high", seed=3)
>>> result = tei.solve(instance, method="best", time_limit=60)
>>> result.status, tei.check(instance, result.solution).feasible
('optimal', True)
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from scnd_lib.core.lazy import Lazy, submodules
from scnd_lib.core.levels import described
from scnd_lib.core.paper import Method, Paper
from scnd_lib.core.tables import Source
from scnd_lib.papers.tei import lagrangian, mip
from scnd_lib.papers.tei.classic import from_location
from scnd_lib.papers.tei.generator import Levels, generate
from scnd_lib.papers.tei.instance import Instance, Solution, example
from scnd_lib.papers.tei.network import build
from scnd_lib.papers.tei.pricing import price
from scnd_lib.papers.tei.rules import OF_THE_PAPER, RULES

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
    rules=RULES,
    methods={
        "mip": Method(mip.run, version=1),
        "lagrangian": Method(
            lagrangian.run,
            version=1,
            warm_up=lambda: example("tangent-sign"),
            handles=(*OF_THE_PAPER, "forced sites"),
        ),
        "best": Method(
            Lazy("scnd_lib.papers.tei.best:run"),
            version=1,
            handles=(*OF_THE_PAPER, "counts", "forced sites"),
            fallback="mip",
        ),
    },
    warm_up=lambda: generate("tiny-tight-high"),
    diagnose=build,
    formats={"orlib": from_location},
    peers={"scip": Method(Lazy("scnd_lib.papers.tei.peer:run"), version=1, needs="pyscipopt")},
)
read = PAPER.read
solve = PAPER.solve
check = PAPER.check
export = PAPER.export
formulate = PAPER.formulate
details = PAPER.details
__getattr__ = submodules(__name__)


def plot(
    instance: Source, solution: Source, places: Mapping[str, tuple[float, float]] | None = None
) -> "Figure":
    """Draw the sites, the customers and the lanes in use.

    Parameters
    ----------
    instance, solution : tables, path or dict of DataFrames
        A network, and a plan for it that passes the check.
    places : dict, optional
        Each site's and customer's (x, y). With these, or with latitudes and longitudes in the
        tables, the picture is a map.

    Returns
    -------
    matplotlib.figure.Figure
        Its ``savefig`` writes a PNG, SVG or PDF file.

    Examples
    --------
    >>> from scnd_lib import tei
    >>> instance = tei.example("local-optimum")
    >>> figure = tei.plot(instance, tei.solve(instance, "mip").solution)
    >>> figure.savefig("design.png")
    """
    return PAPER.plot(instance, solution, places)
