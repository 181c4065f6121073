"""Our own method. The reproduction does not depend on it.

``reduction`` is a presolve, and ``formulation`` writes a model whose linear relaxation is far
stronger than the paper's. ``search`` solves it in steps that share one ``state``: a ``dive``, a
large ``neighbourhood`` search, and a Lagrangian relaxation that leaves the ``upstream`` stages.
``greedy`` gives a first design at once, by passes of ``filling`` under a ``steering`` that keeps
the rules. Where customers have many lanes, the search begins on the ``nearest``, with a bound from
a ``first_order`` method. A network that is a problem of facility location, in one ``echelon`` or in
``two_stages``, goes to the package ``location`` instead, with its sites as ``candidates``.
"""

from scnd_lib.papers.cordeau.best.search import prepare, run

__all__ = ["prepare", "run"]
