"""Choose a solver and open a model on it. Neither solver is imported until it is needed.

``model`` is the common face of the back ends ``highs`` and ``gurobi``, and ``rows`` builds its
sparse blocks. ``scaling`` and ``exactness`` guard it against the solvers' tolerances. ``naming``
keeps a model's names, and ``export`` writes it to a file. ``algebra`` serves the notebooks' own
models, and ``scip`` is a peer.
"""

from functools import cache
from importlib import import_module, metadata
from typing import Literal

from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import SolverError, require_choice
from scnd_lib.core.solvers.model import Answer, Model

__all__ = ["CHOICES", "Answer", "Model", "explain", "open_model", "resolve", "version"]

CHOICES = ("auto", "highs", "gurobi")
_PACKAGES = {"highs": "highspy", "gurobi": "gurobipy"}


@cache
def gurobi_licence() -> tuple[Literal["full", "limited", "none"], str]:
    """Probe Gurobi once. Return what its licence allows, and that in words."""
    try:
        from scnd_lib.core.solvers import gurobi
    except ImportError:
        return "none", "gurobipy is not installed"
    return gurobi.probe()


def resolve(choice: str) -> str:
    """Turn a choice into "highs" or "gurobi". "auto" takes Gurobi only with a full licence."""
    require_choice("solver", choice, CHOICES)
    if choice == "highs":
        return choice
    licence, words = gurobi_licence()
    if choice == "auto":
        return "gurobi" if licence == "full" else "highs"
    if licence == "none":
        raise SolverError(f"cannot use Gurobi: {words}. Choose the solver highs instead")
    return choice


def explain(choice: str) -> str:
    """Say which solver a choice resolves to, and why."""
    solver = resolve(choice)
    return f"solver: {solver}" + ("" if choice == "highs" else f" ({gurobi_licence()[1]})")


def version(solver: str) -> str:
    """Return the installed version of "highs" or "gurobi"."""
    return metadata.version(_PACKAGES[solver])


def open_model(solver: str, budget: Budget | None = None) -> Model:
    """Return an empty model, to be used in a ``with`` block."""
    return import_module(f"{__name__}.{resolve(solver)}").Backend(budget or Budget())
