"""This project's own exact method. The reproduction does not depend on it.

``dual`` solves the paper's relaxation by a search of its own, ``repair`` turns its solutions into
plans, and ``search`` gives the solver only the ``core``: the assignments that could still pay.
A single ``echelon`` goes to the search for facility location instead.
"""

from scnd_lib.papers.cheong.best.echelon import prepare
from scnd_lib.papers.cheong.best.search import run

__all__ = ["prepare", "run"]
