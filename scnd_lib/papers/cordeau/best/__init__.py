"""This project's own exact method. The reproduction does not depend on it.

``reduction`` removes the routes and decisions that no optimum needs, ``formulation`` writes a
model with a far tighter relaxation than the paper's, and ``search`` solves it.
``greedy`` gives a first design at once. A network that is a problem of facility location, in one
``echelon`` or in ``two_stages``, goes to the search for that instead.
"""

from scnd_lib.papers.cordeau.best.echelon import prepare
from scnd_lib.papers.cordeau.best.search import run

__all__ = ["prepare", "run"]
