"""Capacitated location of plants and depots, for several products, where a demand may be split.

``problem`` has the arrays. ``flows`` evaluates a design by the network simplex method, ``dual``
gives a Lagrangian bound, and ``designs`` anneals the set of open sites. ``search`` lets the
annealing and a branch-and-bound take turns.
"""

from scnd_lib.location.split.problem import Problem
from scnd_lib.location.split.search import Found, Search, solve, warm_up

__all__ = ["Found", "Problem", "Search", "solve", "warm_up"]
