"""This project's own exact method. The reproduction does not depend on it.

Inbound costs are linear, so (P) separates by plant. ``search`` gives each plant a Lagrangian
branch-and-bound of its own, with bounds from ``dual`` and plans from ``primal``.
"""

from scnd_lib.papers.berman.best.search import run

__all__ = ["run"]
