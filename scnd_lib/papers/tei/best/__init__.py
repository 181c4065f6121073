"""This project's own method. The reproduction does not depend on it.

``search`` branches on sites, facilities and volumes, and ``dual`` bounds each node with the true
square root. ``designs`` turns the bound's solutions into plans.
"""

from scnd_lib.papers.tei.best.search import run

__all__ = ["run"]
