"""What programs may rely on, besides each paper's package. The book's reference lists it.

``scnd_lib`` reads the imports below, and offers the same names without loading the others.
"""

from scnd_lib.core.budget import Budget
from scnd_lib.core.errors import Disagreement, InputError, InputWarning, ScndError, SolverError
from scnd_lib.core.levels import Level
from scnd_lib.core.opened.formulation import Formulation
from scnd_lib.core.opened.terms import Terms
from scnd_lib.core.paper import Infeasible, Method, Outcome, Paper
from scnd_lib.core.result import Check, Point, Result
from scnd_lib.core.rules import Rule
from scnd_lib.core.solvers.algebra import (
    binary,
    continuous,
    duals,
    minimise,
    new_model,
    temporarily,
    values,
)
from scnd_lib.core.tables import Tables
from scnd_lib.registry import paper
from scnd_lib.report.build import reproduce
from scnd_lib.report.decisions import cases_table, compare_plans, sweep_chart
from scnd_lib.report.library import write_instances
from scnd_lib.report.page import read_parameters, require_same, say, show, show_rows
from scnd_lib.report.publishing import write_summary
from scnd_lib.report.tables import table
from scnd_lib.study.comparison import Comparison, compare
from scnd_lib.study.contributing import contribute
from scnd_lib.study.questions import what_if
from scnd_lib.study.rerun import Rerun, list_claims, rerun_claim
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study, recorded_runs
from scnd_lib.study.trial import Trial, compare_methods

__all__ = [  # noqa: RUF022 (the order of the reference)
    "paper",
    "Paper",
    "Tables",
    "Result",
    "Point",
    "Check",
    "what_if",
    "cases_table",
    "sweep_chart",
    "compare_plans",
    "list_claims",
    "rerun_claim",
    "Rerun",
    "Level",
    "Formulation",
    "Terms",
    "binary",
    "continuous",
    "new_model",
    "minimise",
    "values",
    "duals",
    "temporarily",
    "Budget",
    "Outcome",
    "compare_methods",
    "Trial",
    "write_summary",
    "write_instances",
    "contribute",
    "recorded_runs",
    "Method",
    "Rule",
    "Settings",
    "Study",
    "reproduce",
    "compare",
    "Comparison",
    "read_parameters",
    "say",
    "show",
    "show_rows",
    "table",
    "require_same",
    "ScndError",
    "InputError",
    "InputWarning",
    "SolverError",
    "Infeasible",
    "Disagreement",
]
