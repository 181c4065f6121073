"""Cordeau, Pasin & Solomon (2006): choose suppliers, plants, warehouses, modes and flows together.

- The problem: ``schema`` declares the tables of ``instance``, with the names of ``vocabulary``.
  ``plain`` writes out their defaults and rates, ``validation`` finds the faults across them, and
  ``no_effect`` names the settings and limits that can change nothing. ``network`` and
  ``decisions`` turn them into arrays, with ``totals`` and ``stand_ins`` for what the paper lacks.
  ``calibration`` tames extreme numbers, and ``shortages`` says why an instance has no design.
  ``pricing`` is the check, which evaluates a plan from the raw tables. ``picture`` draws a plan,
  and ``named`` has the model in the user's labels.
  ``held`` keeps a plan's design through the cases of a what-if study.
- The rules: ``rules`` lists them, each with its rows from ``constraints`` and its test from
  ``checks``. ``model`` gathers the rows for every method. ``service`` is a rule in a file of its
  own, and ``service_limit`` says how much of it an infeasible instance could meet.
- The paper's procedures: ``mip`` gives the model and its ``inequalities`` to the solver.
  ``benders`` is its decomposition. ``design`` turns a solver's answer into a solution.
- Our own work: ``best`` is our method. ``varying`` adds scenarios and periods to all of this.
  ``peer`` gives the model to SCIP.
- The study: ``generator`` draws instances, which ``feasibility`` tests, and ``classic`` makes them
  from public files. ``experiments`` and ``benchmark`` list the runs, and ``chapter`` turns them
  into what the notebook shows.

>>> from scnd_lib import cordeau
>>> instance = cordeau.generate("100cfv-scenario3", seed=3)
>>> result = cordeau.solve(instance, method="best", gap=0.01)
>>> result.status, cordeau.check(instance, result.solution).feasible
('optimal', True)
"""

from functools import partial
from typing import Any

import pandas as pd

from scnd_lib.core.lazy import Lazy, submodules
from scnd_lib.core.levels import described
from scnd_lib.core.paper import Method, Paper
from scnd_lib.core.result import Result
from scnd_lib.core.tables import Source
from scnd_lib.papers.cordeau import mip, service, shortages
from scnd_lib.papers.cordeau.benders import Cuts
from scnd_lib.papers.cordeau.classic import from_location
from scnd_lib.papers.cordeau.generator import Levels
from scnd_lib.papers.cordeau.instance import Instance, Solution, example
from scnd_lib.papers.cordeau.pricing import price
from scnd_lib.papers.cordeau.rules import BUILT_IN, RULES
from scnd_lib.papers.cordeau.stand_ins import constant
from scnd_lib.papers.cordeau.varying.generator import generate
from scnd_lib.papers.cordeau.varying.given import mean_demand, with_design
from scnd_lib.papers.cordeau.varying.methods import benders_run, either
from scnd_lib.papers.cordeau.varying.shortages import require_supply

__all__ = [
    "PAPER",
    "Cuts",
    "Instance",
    "Solution",
    "check",
    "details",
    "evaluate",
    "example",
    "export",
    "formulate",
    "generate",
    "mean_demand",
    "plot",
    "read",
    "solve",
    "stochastic_values",
    "with_design",
]

__getattr__ = submodules(__name__)
_BEST, _VARYING = f"{__name__}.best", f"{__name__}.varying"


def _diagnose(instance: Instance) -> None:
    either(shortages.require_supply, require_supply)(instance)
    if service.applies(instance):
        Lazy(f"{__name__}.service_limit:require_reach")(instance)


PAPER = Paper(
    key="cordeau",
    authors="Cordeau, Pasin & Solomon",
    problem="Suppliers, plants, warehouses and modes",
    instance_type=Instance,
    solution_type=Solution,
    generate=generate,
    levels=described(Levels),
    price=price,
    rules=RULES,
    methods={
        "lp": Method(either(mip.relax, Lazy(f"{_VARYING}.mip:relax")), version=1),
        "mip": Method(either(mip.run, Lazy(f"{_VARYING}.mip:run")), version=1),
        "benders": Method(benders_run, version=3),
        "best": Method(
            either(Lazy(f"{_BEST}:run"), Lazy(f"{_VARYING}.best:run")),
            version=2,
            prepare=either(Lazy(f"{_BEST}:prepare"), Lazy(f"{_VARYING}.best:prepare")),
        ),
    },
    warm_up=lambda: example("zero-capacity-use"),
    constant=constant,
    with_design=with_design,
    diagnose=_diagnose,
    formats=dict.fromkeys(("orlib", "holmberg"), from_location),
    peers={
        "scip": Method(
            Lazy("scnd_lib.papers.cordeau.peer:run"),
            version=1,
            needs="pyscipopt",
            handles=(BUILT_IN | {"service share"}) - {"scenarios", "periods"},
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


def evaluate(instance: Source, solution: Source, **options: Any) -> Result[Solution]:
    """Price a solution's design under an instance's demand, which need not be its own.

    The design is kept and paid for, as ``with_design`` says, and the flows are planned afresh. The
    status is "infeasible" if it cannot serve some scenario or period.

    Parameters
    ----------
    instance : Instance or source
        The network, or anything that ``read`` takes.
    solution : Solution or source
        The plan whose design is kept.
    **options
        They go to ``solve``, as ``time_limit`` and ``gap`` do.

    Returns
    -------
    Result
        The cheapest flows for that design, and their cost with the design's.

    Examples
    --------
    >>> from scnd_lib import cordeau
    >>> network = cordeau.example("coffee")
    >>> best = cordeau.solve(network, "mip")
    >>> round(cordeau.evaluate(network, best.solution, method="mip").objective - best.objective)
    0
    """
    return solve(with_design(instance, solution), **options)


def stochastic_values(instance: Source, **options: Any) -> pd.DataFrame:
    """Return the value of the stochastic solution and of perfect information, and their parts.

    The rows are RP, EV, EEV, WS, VSS and EVPI, each with its ``meaning``. ``value`` comes from the
    plans that were found, and the true figure lies from ``least`` to ``most``. EEV and VSS are of
    the one design that was found for the mean demand. An infeasible problem costs infinity.

    Parameters
    ----------
    instance : Instance or source
        A network with scenarios.
    **options
        They go to ``solve``, each time that it is called.

    Returns
    -------
    DataFrame
        A row for each measure, with ``meaning``, ``value``, ``least`` and ``most``.

    Examples
    --------
    >>> from scnd_lib import cordeau
    >>> network = cordeau.generate("10cfv-2scenarios")
    >>> cordeau.stochastic_values(network, method="mip", gap=0.01).index.tolist()
    ['RP', 'EV', 'EEV', 'WS', 'VSS', 'EVPI']
    """
    from scnd_lib.papers.cordeau.varying import information

    return information.stochastic_values(instance, partial(solve, **options))
