"""This project's own method. The reproduction does not depend on it.

``planning`` finds good plans of any size, and ``edges`` and ``estimates`` a bound. Where every
vehicle load can be listed, ``search`` proves the optimum: it pairs sets of facilities, and leaves
each echelon's routes to a ``problem`` of its own.
"""

from scnd_lib.papers.lee.best.method import run

__all__ = ["run"]
