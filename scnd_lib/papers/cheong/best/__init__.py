"""This project's own exact method. The reproduction does not depend on it.

``dual`` solves the paper's relaxation by a search of its own, ``repair`` turns its solutions into
plans, and ``search`` gives the solver only the ``core``: the assignments that could still pay.
"""

from scnd_lib.papers.cheong.best.search import run

__all__ = ["run"]
