"""This project's own method. The reproduction does not depend on it.

``planning`` finds a first plan of any size. Where every vehicle load can be listed, ``search``
proves the optimum: it pairs sets of facilities, and leaves each echelon's routes to a ``problem``
of its own. Elsewhere, ``refining`` improves the plan, and ``bounding`` says how good it is.
"""

from scnd_lib.papers.lee.best.method import prepare, run

__all__ = ["prepare", "run"]
