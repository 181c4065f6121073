"""This project's own exact method. The reproduction does not depend on it.

``reduction`` removes the routes and decisions that no optimum needs, ``formulation`` writes a
model with a far tighter relaxation than the paper's, and ``search`` solves it.
A single ``echelon`` goes to the search for facility location instead.
"""

from scnd_lib.papers.cordeau.best.echelon import prepare
from scnd_lib.papers.cordeau.best.search import run

__all__ = ["prepare", "run"]
