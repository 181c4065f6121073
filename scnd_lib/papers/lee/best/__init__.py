"""Our own method. The reproduction does not depend on it.

``method`` chooses among three ways. ``planning`` finds the first plans, and keeps the best.

- Where every vehicle load can be listed, it is an exact set-partitioning method. ``pool`` lists the
  routes, and ``search`` takes the ``pairs`` of facility sets in turn. Each echelon is a ``problem``
  of its own, solved by the column generation of ``master`` and ``columns``, the cuts of
  ``separation``, the enumeration of ``partitions``, and ``branching``.
- Elsewhere, ``refining`` improves the plan, by a ``race`` of depots whose routes are annealed.
  ``bounding`` takes its bound from the column ``generation`` of a ``relaxation``, which extends the
  ``assignment``, is solved by ``saddle``, and is priced by ``shares`` and ``labels``. A ``tree``
  branches on it. With few stops, ``closing`` then gives the exact search a ``listing`` of routes.
  The simpler ``edges`` and ``estimates`` stand in where all that would take too long.
- With thousands of stops, ``by_districts`` anneals ``districts`` of them, and never lists all arcs.

``router`` and ``strings`` only keep names of release 0.1.
"""

from scnd_lib.papers.lee.best.method import prepare, run

__all__ = ["prepare", "run"]
