"""Our own method. The reproduction does not depend on it.

It is a spatial branch-and-bound on a Lagrangian relaxation that keeps the true square root.
``search`` runs it on the nodes of ``state``, which ``branching`` splits and ``propagation``
narrows. ``dual`` bounds each node, with ``selection`` where sites are counted or unlimited.
``designs`` turns the relaxed solutions into plans, and ``greedy`` gives a first plan at once.
"""

from scnd_lib.papers.tei.best.search import run

__all__ = ["run"]
