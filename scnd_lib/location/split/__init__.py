"""Location of plants and depots, for several products, where a demand may be split.

``problem`` has the arrays, with the rules on counts, sizes and forced sites. ``choices`` makes
designs that keep those rules. ``flows`` evaluates a design by the network simplex method, ``dual``
gives a Lagrangian bound, and ``branching`` splits a node. ``designs`` anneals the set of open
sites, and ``swaps`` takes its place where no capacity can bind. ``coarse`` gives a start where the
customers are many. ``search`` lets these and a branch-and-bound take turns.
"""

from scnd_lib.location.split import swaps
from scnd_lib.location.split.problem import LARGE, Problem, Rules
from scnd_lib.location.split.search import Found, Search, solve, warm_up

__all__ = ["LARGE", "Found", "Problem", "Rules", "Search", "solve", "swaps", "warm_up"]
