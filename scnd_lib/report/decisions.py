"""The pages that help to decide between designs: a what-if study, and two plans side by side."""

from scnd_lib.report.answers.cases import cases_table, notes, what_if_page
from scnd_lib.report.answers.plans import PLANS_TITLE, compare_plans, plans_page
from scnd_lib.report.answers.sweeps import sweep_chart

__all__ = [
    "PLANS_TITLE",
    "cases_table",
    "compare_plans",
    "notes",
    "plans_page",
    "sweep_chart",
    "what_if_page",
]
