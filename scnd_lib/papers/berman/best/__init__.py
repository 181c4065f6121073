"""Our own method. The reproduction does not depend on it.

It is a Lagrangian branch-and-bound with a separate tree for each plant, since the model separates
by plant. ``search`` is the tree, and ``primal`` finds plans. The bounds come from the package
``boxes``, for which ``dual`` and ``state`` are older names.
"""

from scnd_lib.papers.berman.best.search import prepare, run

__all__ = ["prepare", "run"]
