"""Our own method. The reproduction does not depend on it.

It is a Lagrangian branch-and-bound on the paper's relaxation, with reduced-cost fixing. ``search``
runs it on the nodes of ``tree``. ``dual`` computes the bound, on the arrays of ``layout``, and
``repair`` makes plans. If the tree grows large, the solver gets the ``core`` problem. A single
``echelon`` goes to the search for facility location instead.
"""

from scnd_lib.papers.cheong.best.echelon import prepare
from scnd_lib.papers.cheong.best.search import run

__all__ = ["prepare", "run"]
