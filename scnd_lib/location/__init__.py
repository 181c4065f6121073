"""Single-source capacitated facility location, to which the models of two papers can reduce.

Their methods ``best`` hand such an instance over. ``dual`` bounds a node by knapsacks, ``repair``
turns their solutions into plans, and ``search`` proves the optimum.
"""

from scnd_lib.location.search import Found, solve, warm_up

__all__ = ["Found", "solve", "warm_up"]
