"""This project's own exact method. The reproduction does not depend on it.

``reduction`` removes the routes and decisions that no optimum needs, ``formulation`` writes a
model with a far tighter relaxation than the paper's, and ``search`` solves it.
"""

from scnd_lib.papers.cordeau.best.search import run

__all__ = ["run"]
