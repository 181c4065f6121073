"""Facility location, to which the models of two papers can reduce.

Their methods ``best`` hand such a ``problem`` over. Where a demand may be split, ``split`` solves
it. For single sourcing in one stage, ``dual`` gives a Lagrangian bound, and ``tree`` proves the
optimum. Plans come from ``repair``, ``annealing`` and ``neighbourhoods``, on sets of sites that
``relaxation`` and ``diving`` propose. ``search`` lets these take turns. Both bounds choose their
sites by ``cover``. Single sourcing with plants, counts, sizes or very many customers goes to
``rounding``, which builds on ``split``.
"""

from scnd_lib.location import rounding, split
from scnd_lib.location.search import Found, solve, warm_up

__all__ = ["Found", "rounding", "solve", "split", "warm_up"]
