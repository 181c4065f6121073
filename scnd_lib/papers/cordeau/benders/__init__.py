"""Benders decomposition, sections 2.1 and 3.2-3.3 of the paper.

``subproblem`` evaluates a design, ``master`` proposes one, and ``iterations`` takes them through
the paper's phases. ``algorithm`` joins the three, under some ``options``. ``cuts`` keeps the duals
from one solve for the next, and ``core_point`` serves the Pareto-optimal cuts. ``suppliers`` and
``rounding`` are steps of our own, for two options.
"""

from scnd_lib.papers.cordeau.benders.algorithm import run
from scnd_lib.papers.cordeau.benders.cuts import Cuts

__all__ = ["Cuts", "run"]
