"""Our own method for scenarios and periods.

``pooling`` writes a relaxation that is little larger than the model of one demand, and ``covers``
strengthens it where demand may fall short. ``search`` runs
the steps of the plain ``best`` on it, evaluates their designs, and refines it where it falls short.
"""

from scnd_lib.papers.cordeau.varying.best.search import prepare, run

__all__ = ["prepare", "run"]
