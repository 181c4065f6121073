"""Choose a solver and open a model on it. Neither solver is imported until it is needed.

``model`` is the common face of the back ends ``highs`` and ``gurobi``, and ``rows`` builds its
sparse blocks. ``answers`` has what a solve is asked and gives back. ``retries``, ``scaling`` and
``exactness`` guard it against the solvers' failures and tolerances. ``naming`` keeps a model's
names, and ``export`` writes it to a file. ``algebra`` serves the notebooks' own models, and
``scip`` is a peer. ``session`` holds Gurobi's licence.
"""

from importlib import import_module, metadata
from typing import Literal

from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import Refused, SolverError, require_choice
from scnd_lib.core.solvers import session
from scnd_lib.core.solvers.model import Answer, Model

__all__ = ["CHOICES", "Answer", "Model", "explain", "open_model", "resolve", "version"]

CHOICES = ("auto", "highs", "gurobi")
_PACKAGES = {"highs": "highspy", "gurobi": "gurobipy"}


Licence = tuple[Literal["full", "limited", "none"], str]
_granted: list[Licence] = []


def gurobi_licence() -> Licence:
    """Return what Gurobi's licence allows, and that in words. A failure is not remembered."""
    if _granted:
        return _granted[0]
    try:
        from scnd_lib.core.solvers import gurobi
    except ImportError:
        return "none", "gurobipy is not installed"
    kind, words = licence = gurobi.probe()
    if kind == "limited" or words == gurobi.FULL:
        _granted.append(licence)
    return licence


def resolve(choice: str) -> str:
    """Turn a choice into "highs" or "gurobi". "auto" takes Gurobi only with a full licence.

    For Gurobi it takes a session, and waits for one if it must: no solve's clock has yet started.
    """
    require_choice("solver", choice, CHOICES)
    if choice == "highs" or (choice == "auto" and gurobi_licence()[0] != "full"):
        return "highs"
    try:
        session.environment()
    except Refused:
        raise
    except (SolverError, ImportError) as cause:
        words = cause if isinstance(cause, SolverError) else "gurobipy is not installed"
        raise SolverError(f"cannot use Gurobi: {words}. Choose the solver highs instead") from None
    return "gurobi"


def explain(choice: str) -> str:
    """Say which solver a choice resolves to, and why."""
    if (solver := resolve(choice)) == choice == "highs":
        return "solver: highs"
    return f"solver: {solver} ({gurobi_licence()[1]})"


def version(solver: str) -> str:
    """Return the installed version of "highs" or "gurobi"."""
    return metadata.version(_PACKAGES[solver])


def open_model(solver: str, budget: Budget | None = None) -> Model:
    """Return an empty model, to be used in a ``with`` block."""
    return import_module(f"{__name__}.{resolve(solver)}").Backend(budget or Budget())
